"""What successive retrievals add up to. A later one can add protection but not remove it."""

from dataclasses import dataclass, field

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.sky.arrays import Bools, Floats

AGE_OUT_S = 30 * DAY_S
"""An object that is no longer listed stays until its epoch is this old."""
HISTORY_S = 7 * DAY_S
FURTHEST_AHEAD_S = 7 * DAY_S
"""Real epochs run up to a few days past their retrieval. One beyond this is a last resort."""


def split_current(sets: Elements, listed_s: Floats | float) -> tuple[Elements, Elements]:
    """Each object's set to use, and its earlier ones. `sets` is sorted by object and epoch."""
    current, credible = _choose(sets, listed_s)
    return sets.take(current), sets.take(credible & ~current)


def _choose(sets: Elements, listed_s: Floats | float) -> tuple[Bools, Bools]:
    credible = sets.epoch_s <= listed_s + FURTHEST_AHEAD_S
    order = np.lexsort((sets.epoch_s, credible, sets.catalog_number))
    current = np.zeros(len(sets), dtype=bool)
    current[order[np.diff(sets.catalog_number[order], append=-1) != 0]] = True
    return current, credible


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The sets still of use after some retrievals, sorted by object and epoch."""

    sets: Elements = field(default_factory=Elements.empty)
    listed_s: Floats = field(default_factory=lambda: np.empty(0))
    """The last retrieval that held each set."""

    def after(self, retrieved: Elements, retrieved_s: float) -> "Knowledge":
        credible = retrieved.epoch_s <= retrieved_s + FURTHEST_AHEAD_S
        # A set dated in the future stands only until the source lists another in its place.
        withdrawn = (self.sets.epoch_s > retrieved_s) & np.isin(
            self.sets.catalog_number, retrieved.catalog_number[credible]
        )
        aged_out = np.minimum(self.sets.epoch_s, self.listed_s) < retrieved_s - AGE_OUT_S
        kept = ~withdrawn & ~aged_out
        sets = Elements.concatenate([self.sets.take(kept), retrieved])
        listed_s = np.concatenate([self.listed_s[kept], np.full(len(retrieved), retrieved_s)])
        # Rounding differs between formats, so sets under a millisecond apart are one set.
        order = np.lexsort((sets.epoch_s, sets.catalog_number))
        starts_set = (np.diff(sets.catalog_number[order], prepend=-1) != 0) | (
            np.diff(sets.epoch_s[order], prepend=0.0) > 1e-3
        )
        latest_copies = np.maximum.reduceat(order, np.flatnonzero(starts_set))
        sets, listed_s = sets.take(latest_copies), listed_s[latest_copies]
        current, _ = _choose(sets, listed_s)
        useful = current | (listed_s >= retrieved_s - HISTORY_S)
        return Knowledge(sets.take(useful), listed_s[useful])
