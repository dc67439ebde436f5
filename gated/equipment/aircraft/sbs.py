"""The SBS (BaseStation) lines that a decoder sends on port 30003."""

from datetime import datetime
from typing import NamedTuple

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
_FOLLOWED_S = 2.0
_MOST_CLOCKS = 8


class _Clock(NamedTuple):
    """The last line that one clock has dated."""

    sent_s: float
    arrived_s: float
    late_s: float

    def lost_s(self, sent_s: float, arrived_s: float) -> float:
        return (arrived_s - self.arrived_s) * (1 - _DRIFT) - (sent_s - self.sent_s)


class Delay:
    """How much later than at its best one connection delivers.

    A line's time has no zone, and decoders differ on it, so only its changes mean anything. A time
    that jumps may be a step, a merged feed or a damaged line, so both clocks are followed a while.
    """

    def __init__(self) -> None:
        self.late_s = 0.0
        """The worst among the clocks."""
        self._clocks: list[_Clock] = []

    def note(self, line: bytes, arrived_s: float) -> float:
        """Returns how late this line is."""
        try:
            day, time = line.decode("ascii", "replace").split(",")[8:10]
            sent_s = datetime.fromisoformat(f"{day.replace('/', '-')}T{time}Z").timestamp()
        except ValueError:
            return self.late_s
        for clock in self._clocks:
            if sent_s == clock.sent_s:
                return clock.late_s
        # Lines keep their order, so a time that falls is another clock's and no delay.
        fitting = [each for each in self._clocks if sent_s > each.sent_s - TIMING_S]
        late_s, last = self.late_s, self._clocks[-1:]
        if fitting:
            own = min(fitting, key=lambda each: abs(each.lost_s(sent_s, arrived_s)))
            lost_s = own.lost_s(sent_s, arrived_s)
            late_s = max(own.late_s + lost_s, 0.0)
            if lost_s > -TIMING_S:
                self._clocks.remove(own)
        # The last is kept through any silence, in case this line is the damaged one.
        since_s = arrived_s - _FOLLOWED_S
        kept = [each for each in self._clocks if each in last or each.arrived_s > since_s]
        self._clocks = [*kept, _Clock(sent_s, arrived_s, late_s)][-_MOST_CLOCKS:]
        self.late_s = max(each.late_s for each in self._clocks)
        return late_s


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
