"""The folder of retrieved catalogs, and what it knew at each instant."""
