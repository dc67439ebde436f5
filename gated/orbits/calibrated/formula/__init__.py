"""A fixed formula, for the sets that the networks cannot be trusted with."""
