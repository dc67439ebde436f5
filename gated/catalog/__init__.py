"""Private. Element sets and ephemerides, their sources and their archive."""
