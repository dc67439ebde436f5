"""The SBS (BaseStation) lines that a decoder sends on port 30003."""

import math
from datetime import datetime

from gated.planning.aircraft.limits import FORESIGHT_S, TIMING_S
from gated.planning.aircraft.report import (
    FOOT_M,
    FOOT_PER_MINUTE_M_S,
    KNOT_M_S,
    ROUGH_ERROR_M,
    Position,
    Report,
    on_earth,
    plain,
)

_FIELDS = 22
_DRIFT = 5e-4
"""The most by which one clock gains on another, even while it is being corrected."""


class Delay:
    """How much later than at its best one connection delivers.

    A line's time has no zone, and decoders differ on it, so only its changes mean anything.
    """

    def __init__(self) -> None:
        self.late_s = 0.0
        self._sent_s = -math.inf
        self._arrived_s = -math.inf

    def note(self, line: bytes, arrived_s: float) -> float:
        try:
            day, time = line.decode("ascii", "replace").split(",")[8:10]
            sent_s = datetime.fromisoformat(f"{day.replace('/', '-')}T{time}Z").timestamp()
        except ValueError:
            return self.late_s
        if sent_s != self._sent_s:
            # Lines keep their order, so a time that falls is a step of the clock and no delay.
            if sent_s > self._sent_s - TIMING_S and self._arrived_s > -math.inf:
                waited_s = (arrived_s - self._arrived_s) * (1 - _DRIFT)
                self.late_s = max(self.late_s + waited_s - (sent_s - self._sent_s), 0.0)
            self._sent_s, self._arrived_s = sent_s, arrived_s
        return self.late_s


def parse_line(line: bytes, arrived_s: float, late_s: float = 0.0) -> Report | None:
    """None for a heartbeat, or whatever else no aircraft has sent."""
    heard_s = arrived_s - late_s
    fields = line.decode("ascii", "replace").strip().split(",")
    if fields[0] not in ("MSG", "MLAT") or len(fields) < 11:
        return None
    fields += [""] * (_FIELDS - len(fields))
    if not (address := plain(fields[4]).lower()):
        return None
    latitude_deg, longitude_deg = _number(fields[14]), _number(fields[15])
    position = None
    if not (latitude_deg is None or longitude_deg is None) and on_earth(
        latitude_deg, longitude_deg
    ):
        rough = fields[0] == "MLAT" or address.startswith("~")
        # A delay cannot be told from a clock's error, so the position is given both.
        timing_s = TIMING_S + min(late_s, FORESIGHT_S)
        position = Position(heard_s, latitude_deg, longitude_deg, ROUGH_ERROR_M * rough, timing_s)
    height_m, geometric = _number(fields[11], FOOT_M), fields[11].endswith("H")
    return Report(
        address,
        heard_s,
        position,
        None if geometric else height_m,
        height_m if geometric else None,
        _number(fields[12], KNOT_M_S),
        _number(fields[13]),
        _number(fields[16], FOOT_PER_MINUTE_M_S),
        True if fields[1] == "2" else {"-1": True, "1": True, "0": False}.get(fields[21]),
        plain(fields[10]),
    )


def _number(field: str, unit: float = 1.0) -> float | None:
    if not field:
        return None
    try:
        value = float(field.removesuffix("H"))
    except ValueError:
        return None
    return value * unit if abs(value) < 1e15 else None
