"""The config file: its keys, and what they are turned into."""
