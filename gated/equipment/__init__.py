"""Private. Mounts, aircraft receivers and shutters: one protocol a file, and no decisions."""
