"""Files of directions and of targets: one kind a file."""
