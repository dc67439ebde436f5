"""Keep-out volumes sized from the measured errors of element sets. See docs/model.md."""

from gated.orbits.calibrated.model import calibrated_keep_out

__all__ = ["calibrated_keep_out"]
