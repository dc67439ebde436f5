"""Talking to CelesTrak and Space-Track, within their rules."""
