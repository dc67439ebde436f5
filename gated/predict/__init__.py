"""Private. Orbits, keep-out volumes and the crossing search."""
