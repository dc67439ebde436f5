"""Missions simulated in jobs, which run on one core, on many or on a cluster."""
