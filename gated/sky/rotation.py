"""The Earth's angle of rotation, from the IERS table of UT1. Polar motion (10 m) is left out."""

from functools import cache
from pathlib import Path

import numpy as np
from astropy_iers_data import IERS_A_FILE

from gated.base.times import DAY_S, format_time
from gated.sky.arrays import Floats

EARTH_RATE_RAD_S = 7.292116e-5
_MOST_UT1_MINUS_UTC_S = 0.9
_MJD_OF_POSIX_EPOCH = 40587
_J2000_S = 946_728_000.0
_MJD_COLUMNS = slice(7, 15)
_UT1_COLUMNS = slice(58, 68)


@cache
def _ut1_table() -> tuple[float, Floats]:
    """The first midnight in the table, and UT1 - UTC in seconds at each midnight."""
    lines = Path(IERS_A_FILE).read_bytes().splitlines()
    first_s = (float(lines[0][_MJD_COLUMNS]) - _MJD_OF_POSIX_EPOCH) * DAY_S
    cells = (line[_UT1_COLUMNS] for line in lines)
    return first_s, np.array([float(cell) for cell in cells if cell.strip()])


def ut1_warning(time_s: float) -> str | None:
    """What to tell the user if `time_s` is past the installed table, whose last value is held."""
    first_s, offsets_s = _ut1_table()
    last_s = first_s + (len(offsets_s) - 1) * DAY_S
    if time_s <= last_s:
        return None
    until = format_time(last_s)[:10]
    return f"UT1 is known only until {until}: upgrade the package astropy-iers-data"


def angle_doubt_rad(time_s: float) -> float:
    """The worst error of the Earth's angle from holding the last value; 0 within the table."""
    if ut1_warning(time_s) is None:
        return 0.0
    return EARTH_RATE_RAD_S * (_MOST_UT1_MINUS_UTC_S + abs(float(_ut1_table()[1][-1])))


def ut1_minus_utc_s(times_s: Floats) -> Floats:
    first_s, offsets_s = _ut1_table()
    days = np.clip((times_s - first_s) / DAY_S, 0, len(offsets_s) - 1)
    day = np.minimum(days.astype(np.int64), len(offsets_s) - 2)
    change_s = offsets_s[day + 1] - offsets_s[day]
    # A leap second is a step at midnight, and no part of the day's drift.
    offset_s: Floats = offsets_s[day] + (change_s - np.round(change_s)) * (days - day)
    return offset_s


def sidereal_angle_rad(times_s: Floats) -> Floats:
    """Greenwich mean sidereal time of 1982, which turns TEME into the Earth-fixed frame."""
    elapsed_s = times_s - _J2000_S + ut1_minus_utc_s(times_s)
    centuries = elapsed_s / (36525 * DAY_S)
    gain_s = (
        67310.54841 + (8640184.812866 + (0.093104 - 6.2e-6 * centuries) * centuries) * centuries
    )
    angle_rad: Floats = (elapsed_s % DAY_S + gain_s) % DAY_S * (2 * np.pi / DAY_S)
    return angle_rad
