"""The planned direction as a table, so that the command loop can check a mount's report cheaply."""

import math
from array import array
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from gated.sky.arrays import Floats, unit
from gated.sky.axis import Axis
from gated.sky.frames import fixed_to_teme
from gated.sky.site import Site
from gated.sky.target import Target

_FINEST_STEP_S = 0.01
_MOST_POINTS = 200_000


@dataclass(frozen=True)
class Track:
    times_s: "array[float]"
    axes: "tuple[array[float], ...]"
    """North, east and up parts of the unit vector. NaN where the target has no direction."""

    def offset_deg(self, time_s: float, azimuth_deg: float, elevation_deg: float) -> float:
        """The angle from the planned direction, or NaN if that is not known at `time_s`."""
        after = bisect_right(self.times_s, time_s)
        if not 0 < after < len(self.times_s):
            return math.nan
        first_s, second_s = self.times_s[after - 1], self.times_s[after]
        share = (time_s - first_s) / (second_s - first_s)
        planned = [axis[after - 1] + share * (axis[after] - axis[after - 1]) for axis in self.axes]
        length = math.hypot(*planned)
        if not length > 0.5:
            return math.nan
        azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
        level = math.cos(elevation)
        measured = (level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation))
        chord = math.dist([part / length for part in planned], measured)
        return math.degrees(2 * math.asin(min(chord / 2, 1.0)))


@dataclass(frozen=True, eq=False)
class Tracked(Target):
    """A track as a target, for code that has neither the orbits nor the target's file."""

    track: Track

    @property
    def label(self) -> str:
        return "the planned direction"

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        knots_s = np.asarray(self.track.times_s)
        fixed = [np.interp(times_s, knots_s, part, np.nan, np.nan) for part in self._fixed(site)]
        return fixed_to_teme(unit(np.array(fixed)), times_s)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        knots_s, fixed = np.asarray(self.track.times_s), self._fixed(site)
        is_known = np.isfinite(fixed).all(axis=0)
        edges = np.flatnonzero(np.diff(is_known, prepend=False, append=False))
        known = list(
            zip(knots_s[edges[::2]].tolist(), knots_s[edges[1::2] - 1].tolist(), strict=True)
        )
        directions = np.where(is_known, fixed, site.east_north_up[2][:, None])
        return Axis(site, (start_s, end_s), knots_s, directions, earth_fixed=True, known=known)

    def _fixed(self, site: Site) -> Floats:
        north, east, up = map(np.asarray, self.track.axes)
        fixed: Floats = site.east_north_up.T @ np.array([east, north, up])
        return fixed


def make_track(
    target: Target, site: Site, start_s: float, end_s: float, step_s: float, error_deg: float
) -> Track:
    """Steps are halved until interpolation misses each midpoint by under `error_deg`."""

    def directions(times_s: Floats) -> Floats:
        azimuth, elevation = np.radians(target.azel_deg(site, times_s))
        level = np.cos(elevation)
        return np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])

    times_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / step_s) + 1)
    vectors = directions(times_s)
    doubtful = np.arange(len(times_s) - 1)
    while len(doubtful) and len(times_s) < _MOST_POINTS:
        middles_s = (times_s[doubtful] + times_s[doubtful + 1]) / 2
        exact = directions(middles_s)
        guess = vectors[:, doubtful] + vectors[:, doubtful + 1]
        guess /= np.maximum(np.linalg.norm(guess, axis=0), 1e-12)
        missed = np.linalg.norm(guess - exact, axis=0) > math.radians(error_deg)
        at_an_edge = np.isnan(vectors[0, doubtful]) != np.isnan(vectors[0, doubtful + 1])
        split = (missed | at_an_edge) & (middles_s - times_s[doubtful] > _FINEST_STEP_S)
        places = doubtful[split] + 1
        times_s = np.insert(times_s, places, middles_s[split])
        vectors = np.insert(vectors, places, exact[:, split], axis=1)
        added = places + np.arange(len(places))
        doubtful = np.sort(np.concatenate([added - 1, added]))
    return Track(array("d", times_s.tobytes()), tuple(array("d", row.tobytes()) for row in vectors))
