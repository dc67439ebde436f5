"""Whether to believe that an aircraft is on the ground. The flag alone is often wrong."""

import math

from gated.planning.aircraft.limits import TAXI_M_S
from gated.planning.aircraft.report import Position, Report, offset_m

_LANDED_AFTER_S = 10.0
PACE_OVER_S = 4.0
_HIGHEST_FIELD_M = 500.0
"""Above the site. No terrain is known, so this stands for it."""


class Ground:
    """Believed once the aircraft has said so for a while, is slow, and was last seen low."""

    def __init__(self) -> None:
        self.claimed = self.believed = False
        self._height_m = -math.inf
        self._airborne_s: float | None = None
        self._mark: Position | None = None
        self.pace_m_s: float | None = None
        """The speed that its last few seconds of positions show."""

    def note_height(self, height_m: float) -> None:
        # From the ground, one report of a height is a glitch. A second one is a flight.
        if not self.believed:
            self._height_m = height_m

    def note(self, report: Report, time_s: float, site_height_m: float) -> float:
        """Returns how high that ground may be."""
        self._note_pace(report.position)
        # Feeds repeat the speed of the landing for as long as the aircraft taxis.
        speed_m_s = (report.speed_m_s or 0.0) if self.pace_m_s is None else self.pace_m_s
        low = self._height_m < site_height_m + _HIGHEST_FIELD_M
        self.claimed = bool(report.on_ground) and low and speed_m_s <= TAXI_M_S
        if self._airborne_s is None:
            self._airborne_s = time_s
        elif not self.claimed:
            self._airborne_s = max(self._airborne_s, time_s)
        self.believed = time_s - self._airborne_s >= _LANDED_AFTER_S
        return max(self._height_m, site_height_m)

    def _note_pace(self, position: Position | None) -> None:
        mark = self._mark = self._mark or position
        if mark and position and (apart_s := position.time_s - mark.time_s) >= PACE_OVER_S:
            # In a long gap it may have flown in a circle.
            self.pace_m_s = pace_m_s(mark, position) if apart_s <= 3 * PACE_OVER_S else None
            self._mark = position


def pace_m_s(first: Position, second: Position) -> float:
    apart_s = max(abs(second.time_s - first.time_s), 1.0)
    return math.hypot(*offset_m(first[1:3], second[1:3])) / apart_s
