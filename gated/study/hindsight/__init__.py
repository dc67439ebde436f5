"""Past plans, scored against what came to be known."""
