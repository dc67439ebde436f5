"""Drives a shutter through a PLC. Nothing here imports numpy."""
