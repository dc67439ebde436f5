"""Polynomial interpolation in a table of vectors."""

import numpy as np

from gated.sky.arrays import Floats


def lagrange(knots_s: Floats, vectors: Floats, times_s: Floats, points: int) -> Floats:
    """Through the `points` knots around each time. `vectors` has shape (3, knots)."""
    first = np.clip(np.searchsorted(knots_s, times_s) - points // 2, 0, len(knots_s) - points)
    offsets_s = [knots_s[first + index] - times_s for index in range(points)]
    total = np.zeros((3, len(times_s)))
    for index, offset_s in enumerate(offsets_s):
        weight = np.ones(len(times_s))
        for other_s in offsets_s[:index] + offsets_s[index + 1 :]:
            weight *= other_s / (other_s - offset_s)
        total += weight * vectors[:, first + index]
    return total


def even_knots_s(start_s: float, end_s: float, step_s: float, spare: int = 0) -> Floats:
    """Multiples of `step_s` that enclose a period, so that they do not depend on the period."""
    first, last = np.floor(start_s / step_s) - spare, np.floor(end_s / step_s) + 1 + spare
    return np.arange(first, last + 1, dtype=np.float64) * step_s
