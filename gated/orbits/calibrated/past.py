"""An object's earlier element sets, and how each differs from a later one in its mean orbit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.orbits.secular import secular_terms
from gated.sky.arrays import Floats, Ints, wrapped

# Sets closer than this are one fit issued again, and say nothing new.
_SHORTEST_STEP_S = 3600
LONGEST_STEP_S = 8 * 86400
# A set stands for a step if its distance is within these factors of it.
_STEP_RANGE = (0.6, 1.4)
# One sortable integer holds the catalog number and the epoch in whole seconds.
_EPOCH_BITS = 33


class Track(NamedTuple):
    """Mean orbits, as far as the place along the track goes."""

    key: Ints
    epoch_s: Floats
    radius_km: Floats
    cos_inclination: Floats
    phase_rad: Floats
    phase_rad_day: Floats
    node_rad: Floats
    node_rad_day: Floats
    drag_km_day2: Floats
    """How far drag moves the object ahead in the first day."""
    eccentricity: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, sets: Elements) -> "Track":
        secular = secular_terms(sets)
        return cls(
            sort_keys(sets),
            sets.epoch_s,
            secular.semi_major_km,
            np.cos(secular.inclination_rad),
            secular.phase_rad[0],
            secular.phase_rad[1] * DAY_S,
            secular.node_rad[0],
            secular.node_rad[1] * DAY_S,
            secular.phase_rad[2] * DAY_S**2 * secular.semi_major_km,
            sets.eccentricity,
        )

    def take(self, rows: Ints) -> "Track":
        return Track(*(column.take(rows) for column in self))  # type: ignore[arg-type]

    @property
    def rate_rad_day(self) -> Floats:
        return self.phase_rad_day + self.cos_inclination * self.node_rad_day


class Step(NamedTuple):
    """From an earlier set to a later one. Ahead is positive."""

    days: Floats
    error_km: Floats
    """The later set at its epoch, against what the earlier one predicted."""
    hindsight_km: Floats
    """The earlier set at its epoch, against the later one run backwards."""
    mean_rate_km_day: Floats
    """The pace kept between the two, against the later set's own."""
    rate_change_km_day: Floats
    reshaping_km: Floats
    """The change of eccentricity, as a height. Thrust changes it and drag hardly does."""


@np.errstate(all="ignore")
def step_between(earlier: Track, later: Track) -> Step:
    days, radius_km = (later.epoch_s - earlier.epoch_s) / DAY_S, later.radius_km
    # Whole turns are counted at the mean of the two rates, which holds under steady thrust.
    node_rad = later.node_rad - earlier.node_rad
    node_rad -= (earlier.node_rad_day + later.node_rad_day) / 2 * days
    phase_rad = later.phase_rad - earlier.phase_rad
    phase_rad -= (earlier.phase_rad_day + later.phase_rad_day) / 2 * days
    gained_km = radius_km * wrapped(phase_rad + later.cos_inclination * wrapped(node_rad))
    change_km_day = radius_km * (later.rate_rad_day - earlier.rate_rad_day)
    return Step(
        days,
        gained_km + (change_km_day / 2 - earlier.drag_km_day2 * days) * days,
        -gained_km + (change_km_day / 2 - later.drag_km_day2 * days) * days,
        gained_km / days - change_km_day / 2,
        change_km_day,
        radius_km * (later.eccentricity - earlier.eccentricity),
    )


class Past:
    """Finds earlier sets of an object. Rows count in `sets`, sorted by object and epoch."""

    def __init__(self, history: Elements) -> None:
        keys = sort_keys(history)
        if (keys[1:] < keys[:-1]).any():
            order = np.argsort(keys, kind="stable")
            history, keys = history.take(order), keys[order]
        # Names play no part, and are the slowest column to copy.
        self.sets = replace(history, name=np.zeros(len(keys), np.bool_))
        self._track = Track(keys, *np.empty((len(Track._fields) - 1, len(keys))))
        self._is_ready = np.zeros(len(keys), dtype=bool)
        # The ends answer the searches that find nothing.
        self._keys = np.concatenate([[-(1 << 40)], keys, [np.iinfo(np.int64).max]])

    def track(self, rows: Ints) -> Track:
        """Works out only the rows that are asked for, and each of them once."""
        is_new = np.zeros(len(self.sets), dtype=bool)
        is_new[rows] = True
        if len(new := np.flatnonzero(is_new & ~self._is_ready)):
            for column, values in zip(self._track, Track.of(self.sets.take(new)), strict=True):
                column[new] = values
            self._is_ready[new] = True
        return self._track.take(rows)

    def choose(self, later: Track, steps_days: tuple[float, ...]) -> list[Ints]:
        """For the last two sets and then each step: a row for each of `later`, or -1."""
        last = self.last(later)
        before_last = np.where(last >= 0, self._before(self._keys[last + 1], later.key), -1)
        return [last, before_last, *(self.nearest(later, days) for days in steps_days)]

    def last(self, later: Track) -> Ints:
        """The row before each of `later`, or -1 for a set that has no history."""
        return self._before(later.key, later.key)

    def _before(self, keys: Ints, newest_keys: Ints) -> Ints:
        at = np.maximum(np.searchsorted(self._keys, keys - _SHORTEST_STEP_S) - 1, 0)
        return np.where(newest_keys - self._keys[at] <= LONGEST_STEP_S, at - 1, -1)

    def nearest(self, later: Track, days: float) -> Ints:
        """The row nearest to that much older than each of `later`, or -1 if none is near."""
        wanted = later.key - round(days * DAY_S)
        at = np.searchsorted(self._keys, wanted)
        at -= wanted - self._keys[at - 1] < self._keys[at] - wanted
        share = (later.key - self._keys[at]) / (days * DAY_S)
        return np.where((share >= _STEP_RANGE[0]) & (share <= _STEP_RANGE[1]), at - 1, -1)


def sort_keys(sets: Elements) -> Ints:
    epoch_s = np.clip(np.nan_to_num(sets.epoch_s), 0, 1 << (_EPOCH_BITS - 1))
    return (sets.catalog_number << _EPOCH_BITS) + epoch_s.astype(np.int64)
