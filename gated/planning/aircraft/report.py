"""What any feed says about one aircraft."""

import math
import re
from typing import NamedTuple

from gated.planning.aircraft.limits import TIMING_S

FOOT_M = 0.3048
KNOT_M_S = 1852 / 3600
FOOT_PER_MINUTE_M_S = FOOT_M / 60
ROUGH_ERROR_M = 1000.0
"""For a position from multilateration or radar, or one whose sender vouches for nothing."""

_EARTH_RADIUS_M = 6_371_000.0
_NOT_PLAIN = re.compile(r"[^0-9A-Za-z~-]")


class Position(NamedTuple):
    time_s: float
    latitude_deg: float
    longitude_deg: float
    error_m: float = 0.0
    timing_s: float = TIMING_S
    dated: bool = True
    """False if the feed repeats an old position as though it were new."""


class Report(NamedTuple):
    """None stands for all that this report does not say. Every number is finite."""

    address: str
    heard_s: float
    position: Position | None = None
    pressure_height_m: float | None = None
    geometric_height_m: float | None = None
    speed_m_s: float | None = None
    track_deg: float | None = None
    climb_m_s: float | None = None
    on_ground: bool | None = None
    callsign: str = ""


def plain(text: object) -> str:
    """An address or callsign. Anyone can transmit one, so only harmless characters are kept."""
    return _NOT_PLAIN.sub("", text[:64])[:8].lstrip("-") if isinstance(text, str) else ""


def on_earth(latitude_deg: float, longitude_deg: float) -> bool:
    return -90 <= latitude_deg <= 90 and -180 <= longitude_deg <= 360


def offset_m(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """East and north from one latitude and longitude to another that is near, poles included."""
    turn_rad = math.radians(second[1] - first[1])
    across_m = math.cos(math.radians(second[0])) * _EARTH_RADIUS_M
    north_m = math.radians(second[0] - first[0]) * _EARTH_RADIUS_M
    north_m += across_m * (1 - math.cos(turn_rad)) * math.sin(math.radians(first[0]))
    return across_m * math.sin(turn_rad), north_m
