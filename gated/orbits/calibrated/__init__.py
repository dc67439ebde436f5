"""Keep-out volumes sized from the measured errors of element sets. See docs/model.md."""
