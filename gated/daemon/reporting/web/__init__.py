"""Private. The read-only HTTP side: status page, its JSON, metrics and health."""
