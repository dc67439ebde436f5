"""Whether to believe that an aircraft is on the ground. The flag alone is often wrong."""

import math

from gated.planning.aircraft.limits import TAXI_M_S
from gated.planning.aircraft.report import Position, Report, offset_m

_LANDED_AFTER_S = 10.0
_PACE_OVER_S = 4.0
_HIGHEST_FIELD_M = 500.0
"""Above the site. No terrain is known, so this stands for it."""


class Ground:
    """Believed once the aircraft has said so for a while, is slow, and was last seen low."""

    def __init__(self) -> None:
        self.believed = False
        self._height_m = -math.inf
        self._airborne_s = -math.inf
        self._mark: Position | None = None
        self._pace_m_s: float | None = None

    def note_height(self, height_m: float, report: Report) -> None:
        if not (self.believed and report.on_ground):
            self._height_m = height_m

    def note(self, report: Report, time_s: float, site_height_m: float) -> float:
        """Returns how high that ground may be."""
        self._note_pace(report.position)
        # Feeds repeat the speed of the landing for as long as the aircraft taxis.
        pace_m_s = (report.speed_m_s or 0.0) if self._pace_m_s is None else self._pace_m_s
        low = self._height_m < site_height_m + _HIGHEST_FIELD_M
        if not (report.on_ground and low and pace_m_s <= TAXI_M_S):
            self._airborne_s = max(self._airborne_s, time_s)
        self.believed = time_s - self._airborne_s >= _LANDED_AFTER_S
        return max(self._height_m, site_height_m)

    def _note_pace(self, position: Position | None) -> None:
        mark = self._mark = self._mark or position
        if mark and position and (apart_s := position.time_s - mark.time_s) >= _PACE_OVER_S:
            self._pace_m_s = math.hypot(*offset_m(mark[1:3], position[1:3])) / apart_s
            self._mark = position
