"""Private. Laser Clearinghouse reports (PAM) and requests (PRM)."""
