"""Reads a mount, and never moves it. `watch.py` is the way in."""
