"""Private. All that waits: MQTT, HTTP, schedules, the worker, systemd and the record."""
