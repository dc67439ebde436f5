"""ADS-B receivers and recordings of them."""
