"""Private. Errors, units, times and text, with nothing heavier than the standard library."""
