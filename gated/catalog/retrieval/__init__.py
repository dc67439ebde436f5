"""Brings catalogs into the archive, from files or within the providers' rules."""
