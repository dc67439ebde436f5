"""`gated init`: a whole site, made from the shipped files."""
