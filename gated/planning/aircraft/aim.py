"""The path of the beam over a short time."""

import math
from dataclasses import dataclass

import numpy as np

from gated.planning.track import Track
from gated.sky.arrays import Floats, angle_rad, unit

SLACK_RAD = math.radians(0.1)
"""Every check allows this much, and so holds for any path that stays as near."""


@dataclass(frozen=True, eq=False)
class Aim:
    """Straight between its knots, and still before the first and after the last."""

    times_s: Floats
    directions: Floats
    """East, north and up."""

    @classmethod
    def along(cls, track: Track, start_s: float, end_s: float) -> "Aim | None":
        """None if the track has no direction then. The plan is closed wherever it has none."""
        times_s = np.frombuffer(track.times_s)
        first, last = np.searchsorted(times_s, [start_s, end_s])
        part = slice(max(first - 1, 0), last + 1)
        north, east, up = (np.frombuffer(axis)[part] for axis in track.axes)
        known = np.isfinite(up)
        if not known.any():
            return None
        return cls(times_s[part][known], np.array([east, north, up])[:, known])

    def at(self, times_s: Floats) -> Floats:
        return unit(np.array([np.interp(times_s, self.times_s, part) for part in self.directions]))

    def cones(self, from_s: Floats, to_s: Floats) -> tuple[Floats, Floats]:
        """For each period, a direction and an angle about it that the path does not leave."""
        steps_rad = angle_rad(self.directions[:, :-1], self.directions[:, 1:])
        turned_rad = np.concatenate([[0.0], np.cumsum(steps_rad)])
        middle_s = (from_s + to_s) / 2
        before, middle, after = np.interp([from_s, middle_s, to_s], self.times_s, turned_rad)
        # Along a chord the direction turns a little unevenly.
        return self.at(middle_s), 1.05 * np.maximum(middle - before, after - middle) + SLACK_RAD

    def covers(self, other: "Aim", start_s: float, end_s: float) -> bool:
        """Whether a check of this path holds for the other one too."""
        knots_s = np.concatenate([self.times_s, other.times_s, [start_s, end_s]])
        knots_s = np.clip(knots_s, start_s, end_s)
        return bool((angle_rad(self.at(knots_s), other.at(knots_s)) <= 0.9 * SLACK_RAD).all())
