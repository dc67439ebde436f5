"""The space that aircraft may fill, and whether a beam touches it.

Each keep-out is an upright cylinder, worked out in the level frame under its aircraft: east, north
and up from the ellipsoid. The Earth's curve and the turning of north are so allowed for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from gated.planning.aircraft.flight import Fix
from gated.planning.aircraft.heights import Level
from gated.planning.aircraft.limits import CEILING_M
from gated.search.beam import Beam
from gated.sky.arrays import Floats
from gated.sky.site import WGS84_ECCENTRICITY_SQUARED, WGS84_RADIUS_KM, Site

_FIX, _LEVEL = len(Fix._fields), len(Level._fields)


@dataclass(frozen=True)
class KeepOuts:
    """The last axis of each array runs over the keep-outs."""

    names: NDArray[np.object_]
    fixes: Floats
    levels: Floats
    site_m: Floats
    """The site's place in each aircraft's frame."""
    turn: Floats
    """Matrices from the site's east, north and up to each aircraft's."""

    @classmethod
    def around(
        cls,
        site: Site,
        places: Sequence[tuple[float, ...]],
        names: Sequence[str],
        shift_s: float = 0.0,
    ) -> "KeepOuts":
        table = np.fromiter(chain.from_iterable(places), float).reshape(-1, _FIX + _LEVEL).T.copy()
        if not np.isfinite(table).all():
            raise ValueError("an aircraft's place is not finite")
        table[[0, _FIX]] += shift_s
        latitude, longitude = np.radians(table[1:3])
        sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
        sin_lon, cos_lon = np.sin(longitude), np.cos(longitude)
        axes = np.array(
            [
                [-sin_lon, cos_lon, np.zeros_like(sin_lon)],
                [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
                [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
            ]
        )
        normal_km = WGS84_RADIUS_KM / np.sqrt(1 - WGS84_ECCENTRICITY_SQUARED * sin_lat**2)
        foot_km = axes[2] * normal_km
        foot_km[2] *= 1 - WGS84_ECCENTRICITY_SQUARED
        return cls(
            np.array(names, dtype=object),
            table[:_FIX],
            table[_FIX:],
            np.einsum("ijn,jn->in", axes, site.position_km - foot_km) * 1000,
            np.einsum("ijn,kj->ikn", axes, site.east_north_up),
        )

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: NDArray[np.intp]) -> "KeepOuts":
        parts = (self.fixes, self.levels, self.site_m, self.turn)
        return KeepOuts(self.names[rows], *(part[..., rows] for part in parts))

    def expected_m(self, time_s: float) -> Floats:
        """East, north and up from the site, on a straight line, at the middle of the band."""
        east_m, north_m, low_m, high_m = self._expected_m(time_s)
        local_m = np.array([east_m, north_m, (low_m + high_m) / 2])
        from_site_m: Floats = np.einsum("ikn,in->kn", self.turn, local_m)
        return from_site_m

    def radius_m(self, from_s: Floats | float, to_s: Floats | float) -> Floats:
        """The greatest between two times, about the straight line."""
        fixed_s, *_, radius_m, growth_m_s, acceleration_m_s2 = self.fixes
        age_s = np.maximum(to_s - fixed_s, fixed_s - from_s)
        grown_m: Floats = radius_m + growth_m_s * age_s + acceleration_m_s2 * age_s**2 / 2
        return grown_m

    def touched(
        self,
        beam: Beam,
        min_angle_deg: float,
        from_s: Floats,
        to_s: Floats,
        direction: Floats,
        spread_rad: Floats,
    ) -> NDArray[np.bool_]:
        """False only where a keep-out is sure to be clear of the beam from `from_s` to `to_s`.

        Meanwhile the axis stays within `spread_rad` of `direction`: east, north and up at the
        site. The arguments broadcast against the keep-outs.
        """
        axis = [sum(row[part] * direction[part] for part in range(3)) for row in self.turn]
        half_s = (to_s - from_s) / 2
        east_m, north_m, low_m, high_m = self._expected_m(from_s + half_s)
        level_m = np.hypot(east_m, north_m)
        along_m = east_m * axis[0] + north_m * axis[1]
        swept_m = np.hypot(self.fixes[3], self.fixes[4]) * half_s

        # The least angle, from the beam's edge to the height in the band that is nearest the axis.
        up_m = np.clip(axis[2] * level_m**2 / np.maximum(along_m, 1e-9), low_m, high_m)
        range_m = np.maximum(np.hypot(level_m, up_m), 1e-3)
        moved_m = swept_m + np.abs(self.levels[3]) * half_s
        edge_m = moved_m + _width_m(beam, range_m - moved_m, range_m + moved_m)
        edge_rad = np.where(edge_m < range_m, np.arcsin(np.minimum(edge_m / range_m, 1)), np.pi)
        angle_rad = np.arccos(np.clip((along_m + up_m * axis[2]) / range_m, -1, 1))
        outside_angle = angle_rad > math.radians(min_angle_deg) + edge_rad + spread_rad

        # The cylinder, widened by the beam, against the part of the axis that is level with it.
        radius_m = self.radius_m(from_s, to_s) + swept_m
        bottom_m, top_m = self._band_m(from_s, to_s)
        near_m = np.maximum(level_m - radius_m, bottom_m)
        far_m = np.hypot(level_m + radius_m, np.maximum(top_m, -bottom_m))
        width_m = _width_m(beam, near_m, far_m) + far_m * spread_rad
        rise = np.where(np.abs(axis[2]) < 1e-9, 1e-9, axis[2])
        ends_m = (bottom_m - width_m) / rise, (top_m + width_m) / rise
        first_m, last_m = np.maximum(np.minimum(*ends_m), 0), np.maximum(*ends_m)
        out_m = np.clip(along_m / np.maximum(axis[0] ** 2 + axis[1] ** 2, 1e-18), first_m, last_m)
        miss_m = np.hypot(east_m - out_m * axis[0], north_m - out_m * axis[1])
        outside_cylinder = (last_m < 0) | (miss_m > radius_m + width_m)

        touched: NDArray[np.bool_] = ~(outside_angle & outside_cylinder)
        return touched

    def _expected_m(self, time_s: Floats | float) -> tuple[Floats, Floats, Floats, Floats]:
        """East, north, and the band's two heights, all from the site."""
        flown_s = time_s - self.fixes[0]
        measured_s, low_m, high_m, climb_m_s = self.levels[:4]
        climbed_m = climb_m_s * (time_s - measured_s) - self.site_m[2]
        return (
            self.fixes[3] * flown_s - self.site_m[0],
            self.fixes[4] * flown_s - self.site_m[1],
            low_m + climbed_m,
            high_m + climbed_m,
        )

    def _band_m(self, from_s: Floats, to_s: Floats) -> tuple[Floats, Floats]:
        """It holds both the climb as reported and a levelling off."""
        measured_s, low_m, high_m, climb_m_s, error_m, growth_m_s = self.levels
        age_s = np.maximum(to_s - measured_s, measured_s - from_s)
        doubt_m = error_m + growth_m_s * age_s
        bottom_m = low_m + np.minimum(climb_m_s, 0) * age_s - doubt_m
        top_m = high_m + np.maximum(climb_m_s, 0) * age_s + doubt_m
        top_m = np.minimum(top_m, np.maximum(high_m + error_m, CEILING_M))
        return bottom_m - self.site_m[2], top_m - self.site_m[2]


def _width_m(beam: Beam, near_m: Floats, far_m: Floats) -> Floats:
    return beam.radius_bounds_km(np.maximum(near_m, 0) / 1000, far_m / 1000)[1] * 1000
