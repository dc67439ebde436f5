"""The planned direction as a table, so that the command loop can check a mount's report cheaply."""

import math
from array import array
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from gated.sky.arrays import Floats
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
