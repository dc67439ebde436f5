"""`gated demo`: the real daemon between an embedded broker and a subscriber that prints."""
