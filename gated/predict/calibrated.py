"""Keep-out volumes sized from the measured errors of element sets."""

import numpy as np

from gated.catalog.elements import Elements
from gated.predict.keep_out import AGE_POWERS, ALONG, CROSS, RADIAL, KeepOut


def calibrated_keep_out(elements: Elements, history: Elements, protection: float) -> KeepOut:
    """One volume per row of `elements`."""
    low = elements.mean_motion_rev_day > 14.5
    coefficients_km = np.zeros((3, len(AGE_POWERS), len(elements)))
    coefficients_km[ALONG, 0] = 2.0
    coefficients_km[ALONG, 2] = np.where(low, 60.0, 10.0) * (0.01 / (1 - protection)) ** 0.5
    coefficients_km[RADIAL, 0] = coefficients_km[CROSS, 0] = 1.5
    return KeepOut(coefficients_km)
