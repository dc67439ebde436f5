"""Private. Sites, targets, frames and time scales."""
