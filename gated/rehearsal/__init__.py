"""Private. The demo, and replays played to a broker."""
