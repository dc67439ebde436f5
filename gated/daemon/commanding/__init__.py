"""Decides, and sends the commands."""
