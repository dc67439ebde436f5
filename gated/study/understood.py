"""What gated understands by a target, for a person to check before the laser is on."""

from dataclasses import dataclass

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.sky.arrays import Floats, unit
from gated.sky.directions import RaDec, parse_target
from gated.sky.formats.listed import Listed
from gated.sky.site import Site
from gated.sky.table import DirectionTable
from gated.sky.target import Target


@dataclass(frozen=True)
class Understood:
    name: str
    target: str
    reading: str
    span: Span | None
    """A table's first and last instants."""
    time_s: float
    """The instant of the four angles."""
    ra_deg: float
    dec_deg: float
    azimuth_deg: float
    elevation_deg: float


def understand(entry: Listed, site: Site, start_s: float | None, now_s: float) -> Understood:
    """Without `start_s`, a table is shown at its first row and all else at `now_s`."""
    time_s = now_s if start_s is None else start_s
    spelling = entry.spelling_at(time_s)
    if spelling.lower().startswith("satellite"):
        raise InputError(f"{spelling} needs a catalog: use `gated snapshot`")
    target, reading, span = parse_target(spelling), entry.reading, None
    if isinstance(target, DirectionTable):
        reading, span = target.reading, (target.spans[0][0], target.spans[-1][1])
        if start_s is None or not any(first <= start_s <= last for first, last in target.spans):
            time_s = span[0]
    at_s = np.array([time_s])
    azimuth_deg, elevation_deg = (float(angle[0]) for angle in target.azel_deg(site, at_s))
    star = target if isinstance(target, RaDec) else _star_behind(target, site, at_s)
    angles_deg = star.ra_deg, star.dec_deg, azimuth_deg, elevation_deg
    return Understood(entry.name, target.label, reading, span, time_s, *angles_deg)


def _star_behind(target: Target, site: Site, at_s: Floats) -> RaDec:
    """The ICRS place that is seen in the target's direction, to 0.01 arcsec."""
    wanted = target.directions_teme(site, at_s)
    guess = wanted
    for _ in range(4):
        guess = unit(guess + wanted - _star(guess).directions_teme(site, at_s))
    return _star(guess)


def _star(direction: Floats) -> RaDec:
    x, y, z = direction[:, 0]
    ra_deg, dec_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).tolist()
    return RaDec(ra_deg % 360, dec_deg)
