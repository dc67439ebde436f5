"""Positions from an ephemeris file."""

import numpy as np

from gated.base.errors import InputError
from gated.catalog.formats.segment import Ephemeris
from gated.orbits.secular import EARTH_RADIUS_KM, MU_KM3_S2
from gated.sky.arrays import Floats, norm
from gated.sky.frames import fixed_to_teme
from gated.sky.interpolate import lagrange

_POINTS = 10  # As the ILRS prescribes for CPF.
_WORST_INTERPOLATION_KM = 10.0


class Tabulated:
    def __init__(self, ephemeris: Ephemeris) -> None:
        times_s = ephemeris.times_s
        self.ephemeris = ephemeris
        self.span = float(times_s[0]), float(times_s[-1])
        self._knots_s = times_s - times_s[0]
        self._points = min(_POINTS, len(times_s))
        self._positions_km = _in_teme(ephemeris)

        radius_km, steps_s = norm(self._positions_km), np.diff(times_s)
        what = f"the ephemeris of object {ephemeris.catalog_number}"
        if not (np.isfinite(radius_km) & (radius_km > 0.99 * EARTH_RADIUS_KM)).all():
            raise InputError(f"{what} has a position that is not finite or is inside the Earth")
        # Lagrange's remainder, for the fastest orbit that stays bound at each radius.
        steps_rad = steps_s * np.sqrt(2 * MU_KM3_S2 / radius_km[1:] ** 3)
        remainders_km = radius_km[1:] * steps_rad**self._points / (4 * self._points)
        if len(times_s) < 3 or remainders_km.max() > _WORST_INTERPOLATION_KM:
            raise InputError(f"{what} has too few points, or too far apart, to interpolate")
        self.radius_km = ephemeris.uncertainty_km + float(remainders_km.max())

        # A burn, or the Moon's pull, can exceed the Earth's gravity.
        velocities_km_s = np.diff(self._positions_km) / steps_s
        pulls_km_s2 = 2 * norm(np.diff(velocities_km_s)) / (steps_s[:-1] + steps_s[1:])
        self.gravities = 2 * max(1.0, float((pulls_km_s2 * radius_km[1:-1] ** 2).max()) / MU_KM3_S2)
        self.least_radius_km = float(radius_km.min())

    def positions_km(self, origin_s: float, at_s: Floats) -> Floats:
        return lagrange(
            self._knots_s, self._positions_km, origin_s - self.span[0] + at_s, self._points
        )


def _in_teme(ephemeris: Ephemeris) -> Floats:
    if ephemeris.frame == "ITRF":
        return fixed_to_teme(ephemeris.positions_km, ephemeris.times_s)
    if ephemeris.frame == "GCRF":
        from gated.sky.heavens import gcrf_to_teme

        return gcrf_to_teme(ephemeris.positions_km, ephemeris.times_s)
    return ephemeris.positions_km
