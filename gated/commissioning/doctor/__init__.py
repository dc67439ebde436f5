"""`gated doctor`. No check changes the storage, gives an order that has an effect, or downloads."""
