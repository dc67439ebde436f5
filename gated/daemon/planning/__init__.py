"""Keeps the catalog fresh and each beam's plan ahead of the clock, in worker processes."""
