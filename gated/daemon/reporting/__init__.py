"""Status, metrics, logs, the record and the page. No command depends on them."""
