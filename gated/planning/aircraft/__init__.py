"""Reports of aircraft and a path of the beam in; closures out. No I/O and no clock."""
