"""What crossed the beams, as far as the element sets nearest in time can tell."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.elements import Elements
from gated.gate.crossing import Crossing
from gated.orbits.best_source import nearest_epoch_orbits
from gated.orbits.orbits import Orbits
from gated.planning.resolve import resolve_target
from gated.planning.setup import BeamSetup
from gated.search.crossings import find_crossings
from gated.sky.arrays import Floats

# The sets of this long a period are in memory at once.
_WINDOW_S = 7 * DAY_S
# Longer than this before its first set, an object may still have been on the ground.
_BEFORE_FIRST_SET_S = DAY_S
_SMALLEST_CONSTELLATION = 100


@dataclass(frozen=True, eq=False)
class Truth:
    """One beam's crossings, with no keep-out and no guards."""

    crossings: tuple[Crossing, ...]
    sets: Elements
    """The set that gave each crossing."""

    @property
    def spans_s(self) -> Floats:
        """Entries and exits, shape (2, crossings)."""
        return np.array([(each.enter_s, each.leave_s) for each in self.crossings]).reshape(-1, 2).T


def find_truth(
    archive: Archive,
    setups: Sequence[BeamSetup],
    start_s: float,
    end_s: float,
    on_progress: Callable[[float], None],
) -> list[Truth]:
    crossings: list[list[Crossing]] = [[] for _ in setups]
    sets: list[list[Elements]] = [[] for _ in setups]
    edges_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _WINDOW_S) + 1).tolist()
    for done, window in enumerate(pairwise(edges_s)):
        orbits = nearest_epoch_orbits(archive.all_elements(*window))
        for beam, setup in enumerate(setups):
            target = resolve_target(setup.target, orbits)
            search = find_crossings(
                orbits, setup.site, target, setup.beam, *window, setup.min_elevation_deg
            )
            found = [
                (crossing, row)
                for crossing in search.crossings
                if (row := _witness(orbits, crossing)) is not None
            ]
            crossings[beam] += [crossing for crossing, _ in found]
            sets[beam].append(orbits.elements.take(np.array([row for _, row in found], np.int64)))
            on_progress((done + (beam + 1) / len(setups)) / (len(edges_s) - 1))
    return [
        Truth(tuple(found), Elements.concatenate(parts))
        for found, parts in zip(crossings, sets, strict=True)
    ]


def _witness(orbits: Orbits, crossing: Crossing) -> int | None:
    """The row that gave the crossing, or None if its object may not have been launched yet."""
    number = crossing.catalog_number
    first, end = np.searchsorted(orbits.catalog_number, [number, number + 1])
    if crossing.enter_s < orbits.epoch_s[first] - _BEFORE_FIRST_SET_S:
        return None
    return int(first + np.argmin(np.abs(orbits.epoch_s[first:end] - crossing.enter_s)))


def groups(elements: Elements) -> dict[int, str]:
    """By catalog number: the constellation, if many share the name's first word; else the orbit."""
    families = [re.split(r"[^A-Z]", name.upper(), maxsplit=1)[0] for name in elements.name]
    members = Counter(families)
    orbits = np.select(
        [
            elements.eccentricity > 0.1,
            elements.mean_motion_rev_day < 1.2,
            elements.mean_motion_rev_day < 11.25,
        ],
        ["eccentric orbits", "geosynchronous orbits", "medium orbits"],
        "other low orbits",
    ).tolist()
    return {
        number: family if family and members[family] >= _SMALLEST_CONSTELLATION else orbit
        for number, family, orbit in zip(
            elements.catalog_number.tolist(), families, orbits, strict=True
        )
    }
