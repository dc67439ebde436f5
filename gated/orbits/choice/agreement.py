"""Whether two sources put an object in the same place, as far as their keep-outs can tell."""

from typing import NamedTuple

import numpy as np

from gated.orbits.keep_out import CROSS, RADIAL, KeepOut
from gated.sky.arrays import Bools, Floats, Ints, cross, dot, norm, unit


class Reach(NamedTuple):
    """How far keep-outs reach from their predicted positions."""

    ahead_km: Floats
    behind_km: Floats
    radial_km: Floats
    cross_km: Floats

    @classmethod
    def of(cls, keep_out: KeepOut, rows: Ints, age_s: Floats) -> "Reach":
        sizes_km = keep_out.sizes_km(rows, age_s)
        ahead_km, behind_km = keep_out.arms_km(rows, age_s)
        return cls(ahead_km, behind_km, sizes_km[RADIAL], sizes_km[CROSS])

    @classmethod
    def sphere(cls, radius_km: Floats) -> "Reach":
        return cls(0 * radius_km, 0 * radius_km, radius_km, radius_km)


def offsets_km(state: Floats, other_km: Floats) -> Floats:
    """Of a position from a position and velocity: round the orbit, in height, and across."""
    position_km, normal = state[:3], unit(cross(state[:3], state[3:]))
    ahead_rad = np.arctan2(dot(cross(position_km, other_km), normal), dot(position_km, other_km))
    radius_km = norm(position_km)
    return np.array([ahead_rad * radius_km, norm(other_km) - radius_km, dot(other_km, normal)])


@np.errstate(all="ignore")
def overlap(offsets_km: Floats, first: Reach, second: Reach) -> Bools:
    """The offsets are those of the second from the first: along, radial, cross. NaN is no."""
    along_km, radial_km, cross_km = offsets_km
    gap_km = np.maximum(
        along_km - first.ahead_km - second.behind_km, -along_km - first.behind_km - second.ahead_km
    )
    high_km, wide_km = first.radial_km + second.radial_km, first.cross_km + second.cross_km
    along = 2 * np.maximum(gap_km, 0) / (high_km + wide_km)
    overlaps: Bools = along**2 + (radial_km / high_km) ** 2 + (cross_km / wide_km) ** 2 <= 1
    return overlaps
