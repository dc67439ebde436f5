"""From the time systems of ephemerides and direction tables to UTC."""

from functools import cache
from pathlib import Path

import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.base.times import DAY_S
from gated.sky.arrays import Floats
from gated.sky.rotation import ut1_minus_utc_s

MJD_OF_POSIX_EPOCH = 40587
# TDB is within 2 ms of TT, which is 13 m along a low orbit.
_AHEAD_OF_TAI_S = {
    "TAI": 0.0,
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), -19.0),
    "BDT": -33.0,
    **dict.fromkeys(("TT", "TDT", "TDB"), 32.184),
}


@cache
def leap_seconds() -> tuple[Floats, Floats]:
    """The instants at which TAI - UTC changed, and its value from each on."""
    lines = Path(IERS_LEAP_SECOND_FILE).read_text().splitlines()
    table = np.array([line.split() for line in lines if line.strip() and line[0] != "#"], float)
    return (table[:, 0] - MJD_OF_POSIX_EPOCH) * DAY_S, table[:, 4]


def tai_s(utc_s: float) -> float:
    changes_s, offsets_s = leap_seconds()
    return utc_s + float(offsets_s[np.searchsorted(changes_s[1:], utc_s, side="right")])


def to_utc_s(readings_s: Floats, system: str) -> Floats:
    """`readings_s` count the seconds since 1970 on the calendar of `system`."""
    if system == "UTC":
        return readings_s
    if system == "UT1":
        return readings_s - ut1_minus_utc_s(readings_s)
    if system not in _AHEAD_OF_TAI_S:
        known = ", ".join(["UTC", "UT1", *_AHEAD_OF_TAI_S])
        raise InputError(f"the time system {excerpt(system)} is not one of {known}")
    atomic_s = readings_s - _AHEAD_OF_TAI_S[system]
    changes_s, offsets_s = leap_seconds()
    era = np.maximum(np.searchsorted(changes_s + offsets_s, atomic_s, side="right") - 1, 0)
    utc_s: Floats = atomic_s - offsets_s[era]
    return utc_s
