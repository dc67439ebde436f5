"""Positions from an ephemeris file, and the bounds that the search needs of them."""

import math
from functools import reduce
from itertools import pairwise

import numpy as np

from gated.base.spans import Span
from gated.catalog.formats.segment import Ephemeris
from gated.catalog.trajectory.coast import turns_rad
from gated.catalog.trajectory.path import Trajectory
from gated.sky.arrays import Floats, norm

_GROWTH_IN_A_PART = 1.5
_SURFACE_KM = 6350.0
_SAMPLED_TURN_RAD = 0.04


class Tabulated:
    def __init__(self, ephemeris: Ephemeris) -> None:
        self.ephemeris = ephemeris
        self.span = ephemeris.span
        self._path = ephemeris.trajectory
        error_km = ephemeris.interpolation_error_km()
        self.radius_km = ephemeris.uncertainty_km + error_km
        """The largest, which holds over the whole span."""
        self.parts = [(span, stated_km + error_km) for span, stated_km in _parts(ephemeris)]
        """Periods that fill the span, each with the radius that holds in it."""

        # A burn, or the Moon's pull, adds to the Earth's gravity.
        self.gravities = 2 * (1 + float(self._path.thrusts.max()))
        self.least_radius_km = _least_radius_km(self._path)

    def positions_km(self, origin_s: float, at_s: Floats) -> Floats:
        return self._path.positions_km(origin_s, at_s)


def _least_radius_km(path: Trajectory) -> float:
    turns = turns_rad(path.knots_s, path.positions_km(0.0, path.knots_s))
    pieces = math.ceil(turns.max() / _SAMPLED_TURN_RAD)
    powers = np.vander(np.linspace(-1, 1, pieces + 1), len(path.arcs_km), increasing=True)
    radii_km = reduce(np.minimum, (norm(np.tensordot(each, path.arcs_km, 1)) for each in powers))
    # Between two samples, an orbit dips by no more than its whole acceleration allows.
    dips = (turns / pieces) ** 2 * (1 + path.thrusts) / 8
    return max(float((radii_km * (1 - dips)).min()), _SURFACE_KM)


def _parts(ephemeris: Ephemeris) -> list[tuple[Span, float]]:
    times_s, radii_km = ephemeris.times_s, ephemeris.uncertainties_km
    start_s, end_s = ephemeris.span
    if radii_km is None or radii_km[0] == radii_km[-1]:
        return [(ephemeris.span, ephemeris.uncertainty_km)]
    levels = np.ceil(np.log(np.maximum(radii_km, 1e-3)) / np.log(_GROWTH_IN_A_PART))
    rows = np.flatnonzero(np.diff(levels))
    rows = rows[(times_s[rows] > start_s) & (times_s[rows] < end_s)]
    spans = pairwise([start_s, *times_s[rows].tolist(), end_s])
    return list(zip(spans, [*radii_km[rows].tolist(), ephemeris.uncertainty_km], strict=True))
