"""Private. When objects cross a beam: screens and the solver, on arrays."""
