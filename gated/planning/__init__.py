"""Private. Orbits, a target and limits in; a plan out."""
