"""A set that breaks with a steady history may be the wrong one, so the one before it stays."""

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.orbits.secular import secular_terms
from gated.sky.arrays import Bools, Floats, Ints, wrapped

_LONGEST_GAP_S = 3 * DAY_S
_JUMP_KM = 50.0
_STEADY_KM = 5.0
# A tube is this many times narrower across the track than along it.
_PLANE_WEIGHT = 5.0


def sets_before_jumps(newest: Elements, history: Elements) -> Elements:
    """`newest` has one set for each object. Both are sorted by object and epoch."""
    last = np.searchsorted(history.catalog_number, newest.catalog_number, side="right") - 1
    rows = np.flatnonzero(last >= 1)
    rows = rows[history.catalog_number[last[rows] - 1] == newest.catalog_number[rows]]
    rows = rows[newest.epoch_s[rows] < history.epoch_s[last[rows]] + _LONGEST_GAP_S]
    before: Ints = last[rows]
    before = before[_jumps_km(history.take(before), newest.take(rows)) > _JUMP_KM]
    was_steady: Bools = _jumps_km(history.take(before - 1), history.take(before)) < _STEADY_KM
    return history.take(before[was_steady])


@np.errstate(all="ignore")
def _jumps_km(earlier: Elements, later: Elements) -> Floats:
    """How far the later set is from where any one burn between the two could have put it."""
    first, second = secular_terms(earlier), secular_terms(later)
    gap_s, inclination_rad = later.epoch_s - earlier.epoch_s, second.inclination_rad

    def gained_rad(old: Floats, new: Floats) -> Floats:
        """Over a change of rate halfway between the epochs."""
        return wrapped(new[0] - old[0] - (old[1] + new[1]) / 2 * gap_s)

    node_rad = gained_rad(first.node_rad, second.node_rad)
    along_rad = gained_rad(first.phase_rad, second.phase_rad) + np.cos(inclination_rad) * node_rad
    along_rad = np.abs(wrapped(along_rad))
    along_rad -= np.abs((second.phase_rad[1] - first.phase_rad[1]) * gap_s) / 2
    tilt_rad = np.hypot(inclination_rad - first.inclination_rad, np.sin(inclination_rad) * node_rad)
    jumps_km: Floats = second.semi_major_km * np.maximum(along_rad, _PLANE_WEIGHT * tilt_rad)
    return jumps_km
