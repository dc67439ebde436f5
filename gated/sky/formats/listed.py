"""One entry of a target list, and the look-up of a name."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.base.times import DAY_S
from gated.sky.directions import RaDec
from gated.sky.sheets.equinox import Frame

_J2000_S = 946_728_000.0
# Barnard's star, the fastest, moves 10.4 arcsec a year.
_FASTEST_DEG_PER_YEAR = 15 / 3600


@dataclass(frozen=True)
class Listed:
    name: str
    """Empty if the list gives none."""
    line: int
    spelling: str
    """As a TARGET. For a star, its ICRS place at `epoch`."""
    reading: str = ""
    """How its row was understood."""
    motion_deg_per_year: tuple[float, float] = (0.0, 0.0)
    """Of the right ascension and of the declination."""
    epoch: float = 2000.0
    problem: str = ""
    """Why it cannot be used. The rest of its list can."""

    def spelling_at(self, time_s: float) -> str:
        """A star is moved to the start of the day, so that its spelling holds for that day."""
        if self.problem:
            raise InputError(f"line {self.line}: {self.problem}")
        if not any(self.motion_deg_per_year):
            return self.spelling
        years = 2000 + (time_s // DAY_S * DAY_S - _J2000_S) / (365.25 * DAY_S) - self.epoch
        ra_deg, dec_deg = map(float, self.spelling.removeprefix("radec:").split(","))
        ra_rate, dec_rate = self.motion_deg_per_year
        ra_deg, dec_deg = (ra_deg + ra_rate * years) % 360, dec_deg + dec_rate * years
        return RaDec(round(ra_deg, 6), round(max(-90, min(90, dec_deg)), 6)).label


def listed_star(
    name: str, line: int, place: RaDec, frame: Frame, motion: tuple[float, float], reading: str
) -> Listed:
    """`motion` is that of the two coordinates in `frame`, in degrees a year."""
    on_sky = math.hypot(motion[0] * math.cos(math.radians(place.dec_deg)), motion[1])
    if not on_sky <= _FASTEST_DEG_PER_YEAR:
        raise InputError(f"no star moves {on_sky * 3600:.3g} arcsec a year: check the unit")
    ra_deg, dec_deg = frame.to_icrs_deg(place.ra_deg, place.dec_deg)
    reading = f"{frame}, {reading}"
    if any(motion):
        later = frame.to_icrs_deg(place.ra_deg + motion[0], place.dec_deg + motion[1])
        motion = (later[0] - ra_deg + 180) % 360 - 180, later[1] - dec_deg
        reading += f", moving {on_sky * 3600:.3g} arcsec a year since {frame.epoch:g}"
    return Listed(name, line, RaDec(ra_deg, dec_deg).label, reading, motion, frame.epoch)


def find_listed(entries: Sequence[Listed], name: str) -> Listed:
    """Case, blanks and underscores do not count, unless they tell two entries apart."""
    found = [each for each in entries if each.name and each.name == name.strip()] or [
        each for each in entries if each.name and _key(each.name) == _key(name)
    ]
    if not found:
        raise InputError(f"no target is named {excerpt(name.strip())}")
    for other in found:
        if other.spelling != found[0].spelling:
            raise InputError(
                f"{excerpt(name.strip())} names different targets, on lines {found[0].line} "
                f"and {other.line}"
            )
    return found[0]


def _key(name: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name)).casefold()
