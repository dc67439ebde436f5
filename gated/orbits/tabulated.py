"""Positions from an ephemeris file, and the bounds that the search needs of them."""

from itertools import pairwise

import numpy as np

from gated.base.spans import Span
from gated.catalog.formats.segment import Ephemeris
from gated.catalog.trajectory.coast import turns_rad
from gated.sky.arrays import Floats, norm

_GROWTH_IN_A_PART = 1.5
_SURFACE_KM = 6350.0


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
        # Between two rows, an orbit dips by no more than a straight line would.
        knots_km = self._path.positions_km(0.0, self._path.knots_s)
        radii_km, turns = norm(knots_km), turns_rad(self._path.knots_s, knots_km)
        dips = turns**2 * (1 + self._path.thrusts) / 8
        self.least_radius_km = max(
            float((np.minimum(radii_km[:-1], radii_km[1:]) * (1 - dips)).min()), _SURFACE_KM
        )

    def positions_km(self, origin_s: float, at_s: Floats) -> Floats:
        return self._path.positions_km(origin_s, at_s)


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
