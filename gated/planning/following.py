"""Finds from a mount's reports what it is doing: fixed, sidereal, at a rate of its own, or none.

A wrong guess is safe. A plan screens a corridor around the guess, and the gate's `pointing` rule
holds each report and each lease to that corridor. A good guess only saves plans.
"""

import math
from bisect import bisect_right
from collections import deque

import numpy as np

from gated.sky.arrays import Floats, norm, unit
from gated.sky.directions import AzEl
from gated.sky.frames import azel_to_fixed, fixed_to_azel, fixed_to_teme, teme_to_fixed
from gated.sky.rotation import EARTH_RATE_RAD_S
from gated.sky.site import Site
from gated.sky.steady import Steady
from gated.sky.target import Target

CORRIDOR_PER_TOLERANCE = 2.0
"""The guess may rest on one extreme of a dither, and the next be at the other."""
FASTEST_DEG_S = 60 / 3600
"""Against the stars or the ground, whichever is less. Anything faster is taken for a slew."""

_SETTLE_S = 0.35
_FEWEST_REPORTS = 3
_LEAST_GAP_S = 0.04
_DRIFT_BASE_S = 2.0
_RATE_BASE_S = 10.0
_RATE_PIECES = 5
_LEAST_OWN_RATE_RAD_S = math.radians(0.05 / 3600)
_RECENTRE_PER_TOLERANCE = 0.6


def is_mount(target: str) -> bool:
    return target.strip().lower() == "mount"


class Follower:
    def __init__(self, site: Site, tolerance_deg: float, longest_gap_s: float) -> None:
        self.aim: Target | None = None
        """What to plan for; None until the mount has settled. A new guess is a new object."""
        self.is_moving = False
        """Without an aim: the reports show a slew, and are not merely too few."""
        self._site = site
        self._tolerance_rad = math.radians(tolerance_deg)
        self.longest_gap_s = longest_gap_s
        self._times_s: deque[float] = deque()
        self._directions: deque[Floats] = deque()

    def forget(self) -> None:
        self.aim, self.is_moving = None, False
        self._keep(0)

    def note(self, time_s: float, azimuth_deg: float, elevation_deg: float) -> None:
        gap_s = time_s - self._times_s[-1] if self._times_s else _LEAST_GAP_S
        if not 0 <= gap_s <= self.longest_gap_s:
            self.forget()
        elif gap_s < _LEAST_GAP_S:
            return
        fixed = azel_to_fixed(self._site, np.array([azimuth_deg]), np.array([elevation_deg]))
        self._times_s.append(time_s)
        self._directions.append(fixed_to_teme(fixed, np.array([time_s])))
        self._keep(self._count(_RATE_BASE_S))
        if self.aim is not None:
            _, offsets = self._offsets(self.aim, _SETTLE_S)
            if not norm(offsets)[-1] <= CORRIDOR_PER_TOLERANCE * self._tolerance_rad:
                self.aim, self.is_moving = None, True
                self._keep(1)
            elif (
                np.linalg.norm(offsets.mean(axis=1)) > _RECENTRE_PER_TOLERANCE * self._tolerance_rad
            ):
                self.aim = self._guess() or self.aim
        elif len(self._times_s) >= _FEWEST_REPORTS and time_s - self._times_s[0] >= _SETTLE_S:
            self._keep(self._count(_SETTLE_S))
            self.aim = self._guess()
            self.is_moving = self.aim is None

    def drift_deg_s(self, aim: Target) -> float:
        """How fast the mount has lately been leaving `aim`; NaN if the reports are too few."""
        if len(self._times_s) < _FEWEST_REPORTS:
            return math.nan
        at_s, offsets = self._offsets(aim, _DRIFT_BASE_S, _FEWEST_REPORTS + 1)
        rate_rad_s = norm(_slope(at_s, offsets)[0])[0]
        if len(at_s) > _FEWEST_REPORTS:
            # A fit takes a dither for a rate, and the median of three steps takes noise for one.
            # A true drift shows in both.
            picked = np.linspace(0, len(at_s) - 1, 4).round().astype(np.int64)
            steps = np.diff(offsets[:, picked]) / np.diff(at_s[picked])
            rate_rad_s = min(rate_rad_s, np.linalg.norm(np.median(steps, axis=1)))
        return math.degrees(rate_rad_s)

    def _guess(self) -> Target | None:
        at_s, directions = self._recent(_SETTLE_S)
        centre = unit(directions.mean(axis=1, keepdims=True))
        with_ground = EARTH_RATE_RAD_S * np.array([-centre[1], centre[0], [0.0]])
        usual = (np.zeros((3, 1)), with_ground)

        def beyond_usual(rate: Floats) -> list[float]:
            return [float(norm(rate - each)[0]) for each in usual]

        present, doubt = _slope(at_s, directions)
        if min(beyond_usual(present)) - 2 * doubt > math.radians(FASTEST_DEG_S):
            return None
        rate, scatter = _typical_rate(*self._recent(_RATE_BASE_S))
        from_stars, from_ground = beyond_usual(rate)
        own = min(from_stars, from_ground)
        epoch_s = np.array([self._times_s[-1] + at_s.mean()])
        guess: Target
        if own > 2 * scatter + _LEAST_OWN_RATE_RAD_S:
            if own > math.radians(FASTEST_DEG_S):
                return None
            guess = Steady(float(epoch_s[0]), centre, rate)
        elif from_stars <= from_ground:
            guess = Steady(float(epoch_s[0]), centre, usual[0])
        else:
            azel_deg = fixed_to_azel(self._site, teme_to_fixed(centre, epoch_s))
            guess = AzEl(*(round(float(angle[0]), 6) for angle in azel_deg))
        fits = norm(self._offsets(guess, _SETTLE_S)[1]).max() <= self._tolerance_rad
        return guess if fits else None

    def _count(self, span_s: float, fewest: int = _FEWEST_REPORTS) -> int:
        """How many of the last reports it takes to span `span_s`."""
        older = bisect_right(self._times_s, self._times_s[-1] - span_s)
        return min(max(len(self._times_s) - older + 1, fewest), len(self._times_s))

    def _keep(self, count: int) -> None:
        while len(self._times_s) > count:
            self._times_s.popleft()
            self._directions.popleft()

    def _recent(self, span_s: float, fewest: int = _FEWEST_REPORTS) -> tuple[Floats, Floats]:
        """Times, counted from the last report, and directions in TEME."""
        count = self._count(span_s, fewest)
        at_s = np.array(self._times_s)[-count:] - self._times_s[-1]
        return at_s, np.hstack(list(self._directions)[-count:])

    def _offsets(
        self, aim: Target, span_s: float, fewest: int = _FEWEST_REPORTS
    ) -> tuple[Floats, Floats]:
        at_s, directions = self._recent(span_s, fewest)
        return at_s, directions - aim.directions_teme(self._site, self._times_s[-1] + at_s)


def _slope(at_s: Floats, vectors: Floats) -> tuple[Floats, float]:
    """The least-squares rate, and its standard error."""
    from_middle_s = at_s - at_s.mean()
    weight = from_middle_s @ from_middle_s
    centred = vectors - vectors.mean(axis=1, keepdims=True)
    rate = (centred @ from_middle_s / weight)[:, None]
    misses = centred - rate * from_middle_s
    return rate, math.sqrt((misses**2).sum() / (len(at_s) - 2) / weight)


def _typical_rate(at_s: Floats, vectors: Floats) -> tuple[Floats, float]:
    """The median of the rates between pieces, which one dither does not move, and their scatter."""
    pieces = np.array_split(np.arange(len(at_s)), min(_RATE_PIECES, len(at_s)))
    times_s = np.array([at_s[piece].mean() for piece in pieces])
    means = np.array([vectors[:, piece].mean(axis=1) for piece in pieces]).T
    rates = np.diff(means) / np.diff(times_s)
    rate = np.median(rates, axis=1, keepdims=True)
    return rate, float(np.median(norm(rates - rate)))
