"""What successive retrievals add up to. A later one can add protection but not remove it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.sky.arrays import Bools, Floats, Ints

AGE_OUT_S = 30 * DAY_S
"""An object that is no longer listed stays until its epoch is this old."""
HISTORY_S = 7 * DAY_S
FURTHEST_AHEAD_S = 7 * DAY_S
"""Real epochs run up to a few days past their retrieval. One beyond this is a last resort."""
_NEWEST_KEPT = 4


@dataclass(frozen=True)
class Memory:
    """How long sets are kept."""

    history_s: float = HISTORY_S
    age_out_s: float = AGE_OUT_S
    spacing_s: float = 0.0
    """If given, the older history keeps one set for each stretch of this length."""


SUPPLEMENTAL_MEMORY = Memory(3 * DAY_S, 7 * DAY_S, spacing_s=4 * 3600.0)
"""Shorter, since operators' lists hold numbers that stand only until a launch is catalogued."""


def split_current(sets: Elements, listed_s: Floats | float) -> tuple[Elements, Elements]:
    """Each object's set to use, and its earlier ones. `sets` is sorted by object and epoch."""
    current, credible = _choose(sets.catalog_number, sets.epoch_s, listed_s)
    return sets.take(current), sets.take(credible & ~current)


def _choose(numbers: Ints, epochs_s: Floats, listed_s: Floats | float) -> tuple[Bools, Bools]:
    credible = epochs_s <= listed_s + FURTHEST_AHEAD_S
    current = np.ones(len(numbers), dtype=bool)
    current[:-1] = numbers[1:] != numbers[:-1]
    if not credible[current].all():
        ranks = np.arange(len(numbers)) + credible * len(numbers)
        current[:] = False
        current[np.maximum.reduceat(ranks, _firsts(numbers)) % len(numbers)] = True
    return current, credible


def _firsts(numbers: Ints) -> Ints:
    return np.flatnonzero(np.diff(numbers, prepend=-1))


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The sets still of use after some retrievals, sorted by object and epoch."""

    sets: Elements = field(default_factory=Elements.empty)
    listed_s: Floats = field(default_factory=lambda: np.empty(0))
    """The last retrieval that held each set."""
    displaced: Elements = field(default_factory=Elements.empty)
    """Sets that a later retrieval withdrew, or replaced under the same epoch."""
    twins: Elements = field(default_factory=Elements.empty)
    """Other orbits that an object's last retrieval gave under one of its epochs."""

    def after(self, retrievals: Sequence[tuple[Elements, float]], memory: Memory) -> "Knowledge":
        """Takes one or more retrievals, in order, each with its time."""
        parts = [self.sets, *(sets for sets, _ in retrievals)]
        times_s = np.array([time_s for _, time_s in retrievals])
        sets = Elements.concatenate(parts)
        steps = np.repeat(np.arange(-1, len(times_s)), [len(part) for part in parts])
        listed_s = np.append(self.listed_s, times_s[steps[len(self.sets) :]])

        order, latest_copies, rows = sets.copies()
        replaced = sets.differing(order, latest_copies)
        twins = self.twins
        for part in parts[1:]:
            stays = ~np.isin(twins.catalog_number, part.catalog_number)
            twins = Elements.concatenate([twins.take(stays), part.twins()])

        now_s = times_s[-1]
        is_withdrawn = _is_withdrawn(sets, rows, listed_s, steps, times_s)
        since_s = np.minimum(sets.epoch_s[rows], listed_s[rows])
        has_aged_out = (since_s < now_s - memory.age_out_s) & (listed_s[rows] < now_s)
        displaced = Elements.concatenate(
            [self.displaced, sets.take(np.append(replaced, rows[is_withdrawn]))]
        )
        rows = rows[~is_withdrawn & ~has_aged_out]
        current, _ = _choose(sets.catalog_number[rows], sets.epoch_s[rows], listed_s[rows])
        rows = rows[current | (listed_s[rows] >= now_s - memory.history_s)]
        if memory.spacing_s:
            # All that an object was last listed with is in use, however close together.
            is_past = ~_is_last_listed(sets.catalog_number[rows], listed_s[rows])
            is_crowded = _is_crowded(
                sets.catalog_number[rows], sets.epoch_s[rows], memory.spacing_s
            )
            rows = rows[~(is_past & is_crowded)]
        is_recent = np.abs(displaced.epoch_s - now_s) <= memory.history_s
        return Knowledge(sets.take(rows), listed_s[rows], displaced.take(is_recent), twins)

    def latest(self) -> Elements:
        """All the sets that each object was last listed with, and its newest."""
        current, _ = _choose(self.sets.catalog_number, self.sets.epoch_s, self.listed_s)
        return self.sets.take(current | _is_last_listed(self.sets.catalog_number, self.listed_s))


def _is_last_listed(numbers: Ints, listed_s: Floats) -> Bools:
    firsts = _firsts(numbers)
    counts = np.diff(firsts, append=len(numbers))
    is_last: Bools = listed_s == np.repeat(np.maximum.reduceat(listed_s, firsts), counts)
    return is_last


def _is_crowded(numbers: Ints, epochs_s: Floats, spacing_s: float) -> Bools:
    """The sets that have a later one in their stretch, but for each object's newest few."""
    is_crowded = np.zeros(len(numbers), dtype=bool)
    count = max(len(numbers) - _NEWEST_KEPT, 0)
    is_crowded[:count] = (numbers[:count] == numbers[_NEWEST_KEPT:]) & (
        np.diff(epochs_s // spacing_s)[:count] == 0
    )
    return is_crowded


def _is_withdrawn(
    sets: Elements, rows: Ints, listed_s: Floats, steps: Ints, times_s: Floats
) -> Bools:
    """A set dated in the future stands only until the source lists another in its place."""
    is_ahead: Bools = sets.epoch_s[rows] > np.maximum(listed_s[rows], times_s[0])
    ahead = rows[is_ahead]
    is_listing = (steps >= 0) & (sets.epoch_s <= listed_s + FURTHEST_AHEAD_S)
    listings = np.sort(sets.catalog_number[is_listing] * len(times_s) + steps[is_listing])
    own = sets.catalog_number[ahead] * len(times_s) + steps[ahead]
    following = np.append(listings, -1)[np.searchsorted(listings, own, side="right")]
    numbers, next_steps = np.divmod(following, len(times_s))
    is_ahead[is_ahead] = (numbers == sets.catalog_number[ahead]) & (
        sets.epoch_s[ahead] > times_s[next_steps]
    )
    return is_ahead
