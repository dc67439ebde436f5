"""What a driver says, and what the daemon is told."""

import re
from dataclasses import dataclass

from gated.equipment.mounts.settings import Frame, Refracted

POLL_S = 0.1

_SEXAGESIMAL = re.compile(r"([-+]?)(\d+)[:; ]+(\d+\.?\d*)(?:[:; ]+(\d+\.?\d*))?")


@dataclass(frozen=True)
class MountReading:
    measured_s: float
    """POSIX, and no later than the direction was true. With no direction, that of the last one."""
    azimuth_deg: float
    elevation_deg: float
    """Airless, apparent and topocentric. NaN if unknown."""
    slewing: bool = False
    """The driver's word. Not every driver reports every move."""
    problem: str | None = None
    """Why the reading must not be relied on, in words that last as long as the trouble."""


@dataclass(frozen=True)
class Sample:
    """One look at a mount, in the mount's own terms."""

    measured_s: float
    """No later than the position was true."""
    likely_s: float
    """The best guess of that instant."""
    radec_deg: tuple[float, float] | None = None
    azel_deg: tuple[float, float] | None = None
    frame: Frame | None = None
    refracted: Refracted | None = None
    slewing: bool = False
    tracking: bool = True
    """False only if the mount is known to stand still."""


class MountTrouble(Exception):
    """Its text is a reading's `problem`. A driver yields it if the link is still of use."""


def parse_number(text: str) -> float:
    """Decimal or sexagesimal. Raises `ValueError`."""
    match = _SEXAGESIMAL.fullmatch(text.strip())
    if match is None:
        return float(text)
    sign, whole, minutes, seconds = match.groups(default="0")
    return (-1 if sign == "-" else 1) * (float(whole) + float(minutes) / 60 + float(seconds) / 3600)
