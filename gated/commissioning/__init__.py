"""Private. Sets a site up, and checks that it is fit to fire."""
