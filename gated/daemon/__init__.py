"""Private. The service: `service.py` wires inputs, planning, commanding and reporting."""
