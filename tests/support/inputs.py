"""Input files that shut a beam at the zenith of latitude 0 and longitude 0, or leave it open."""

import math
import time

from sgp4.propagation import gstime

from gated.base.times import format_time
from gated.catalog.elements import Elements
from tests.support.pam import pam_text


def hovering_oem(number, step_s=60, time_s=None):
    """An object that stays 1,000 km above the site."""
    time_s = time_s or time.time()
    times = [format_time(time_s + step * step_s)[:-1] for step in range(-20, 21)]
    return (
        f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {format_time(time_s)[:-1]}\nORIGINATOR = TEST\n"
        f"META_START\nOBJECT_NAME = HOVER\nOBJECT_ID = {number}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = ITRF\nTIME_SYSTEM = UTC\nSTART_TIME = {times[0]}\nSTOP_TIME = {times[-1]}\n"
        "META_STOP\n"
    ) + "".join(f"{moment} 7378.137 0 0 0 0 0\n" for moment in times)


def stationary(longitudes_deg, time_s=None):
    """Geostationary satellites, by catalog number. The one at longitude 0 is overhead."""
    time_s = round(time_s or time.time())
    sidereal_deg = math.degrees(gstime(time_s / 86400 + 2440587.5))
    return Elements.from_rows(
        [
            (
                number,
                f"GEO {number}",
                time_s,
                1.0027,
                1e-6,
                0.0,
                0.0,
                0.0,
                (sidereal_deg + east_deg) % 360,
                0,
                0,
            )
            for number, east_deg in longitudes_deg.items()
        ]
    )


def report(is_open, issued_s, target="azel:0,90"):
    """For the hour on either side of now."""
    span = time.time() - 3600, time.time() + 3600
    return pam_text(*span, [(target, [span] * is_open)], site=(0, 0, 0), issued_s=issued_s)
