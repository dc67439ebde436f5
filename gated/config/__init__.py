"""Private. The one schema, for every command that takes a config, and what it is turned into."""
