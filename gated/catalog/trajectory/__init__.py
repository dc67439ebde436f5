"""The path between the rows of an ephemeris, and how far the object may be from it."""
