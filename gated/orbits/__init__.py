"""Private. Where each object is, and its keep-out, from its best sources."""
