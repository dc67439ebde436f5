"""Private. Closures, rules and the decision, with no I/O and no clock."""
