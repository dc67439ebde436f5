"""Which sources speak for an object, and when. Where they disagree, each is protected."""
