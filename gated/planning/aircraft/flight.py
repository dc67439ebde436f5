"""All the places where one aircraft may be, by its reports so far.

A report replaces only what it agrees with. One that the aircraft could not have flown to stands
beside the earlier ones, so a glitch adds a keep-out and takes none away.
"""

import math
from typing import NamedTuple

from gated.planning.aircraft import limits as can
from gated.planning.aircraft.ground import PACE_OVER_S, Ground, pace_m_s
from gated.planning.aircraft.heights import Heights
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.report import Position, Report, offset_m

_CONTRADICTED_POSITION_S = 10.0
_POSITION_NOISE_M = 100.0
_FRESH_SPEED_S = 10.0

Motion = tuple[float, float, float | None]
"""A time, and the speed and track at that time."""


class Fix(NamedTuple):
    """A disc that moves in a straight line and grows."""

    time_s: float
    latitude_deg: float
    longitude_deg: float
    east_m_s: float
    north_m_s: float
    radius_m: float
    growth_m_s: float
    acceleration_m_s2: float


class Flight:
    def __init__(self, address: str) -> None:
        self.address = address
        self.callsign = ""
        self.heard_s = -math.inf
        self.fixes: list[Fix] = []
        """The newest comes last."""
        self.places: list[tuple[float, ...]] = []
        """Each fix followed by each level."""
        self._position: Position | None = None
        self._motion: Motion | None = None
        self._was_flying = False
        self._trail: list[Position] = []
        self._heights = Heights()
        self._ground = Ground()

    @property
    def name(self) -> str:
        return f"{self.address} ({self.callsign})" if self.callsign else self.address

    @property
    def on_ground(self) -> bool:
        return self._ground.believed

    @property
    def is_unlocated(self) -> bool:
        return not (self.fixes or self._ground.claimed)

    def note(self, report: Report, limits: AircraftLimits, site_height_m: float) -> None:
        position = report.position
        # A feed dates only the position. What comes with it may be as old.
        time_s = position.time_s if position else report.heard_s
        self.heard_s = max(self.heard_s, report.heard_s)
        self.callsign = report.callsign or self.callsign
        lacked_speed = self._motion is None
        if report.speed_m_s is not None and (self._motion is None or time_s > self._motion[0] - 1):
            self._motion = time_s, abs(report.speed_m_s), report.track_deg
        if (height_m := self._heights.note(report, time_s)) is not None:
            self._ground.note_height(height_m)
        self._note_ground(report, time_s, site_height_m)
        if position is None and lacked_speed and self._motion is not None:
            position = self._position
        if position is not None:
            self._note_position(position, limits)
        self._combine()

    def forget_before(self, time_s: float) -> None:
        self.fixes = [fix for fix in self.fixes if fix.time_s > time_s]
        self._combine()

    def _combine(self) -> None:
        levels = self._heights.levels(self.heard_s)
        self.places = [fix + level for fix in self.fixes for level in levels]

    def _note_ground(self, report: Report, time_s: float, site_height_m: float) -> None:
        if report.on_ground is None and report.position is None:
            return
        was_on_ground = self.on_ground
        top_m = self._ground.note(report, time_s, site_height_m)
        if self.on_ground:
            self._heights.land(top_m, time_s)
        elif was_on_ground:
            self._heights.take_off()

    def _note_position(self, position: Position, limits: AircraftLimits) -> None:
        motion, last = self._motion_at(position), self._position
        new = self._fix(position, motion, limits)
        flying = not self.on_ground and (motion is None or motion[1] > can.TAXI_M_S)
        if last is None or position.dated or position[1:3] != last[1:3]:
            self._position, self._was_flying = position, flying
            new = self._checked(new, position)
        elif flying or (self._was_flying and not self.on_ground):
            # Either the feed is stuck while the aircraft flies on, or the speed is wrong.
            self.fixes = [*(fix for fix in self.fixes if fix.time_s <= last.time_s), new]
            return
        kept = []
        for old in self.fixes:
            if not _agree(old, new):
                kept += [old] * (old.time_s > new.time_s - _CONTRADICTED_POSITION_S)
            elif old.time_s > new.time_s:
                return
        self.fixes = sorted([*kept, new])

    def _checked(self, fix: Fix, position: Position) -> Fix:
        """Where the positions belie the reported velocity, the disc grows to hold both."""
        trail = self._trail
        if not trail or position.time_s >= trail[-1].time_s + 1:
            trail.append(position)
        while len(trail) > 1 and position.time_s - trail[1].time_s >= PACE_OVER_S:
            del trail[0]
        apart_s = position.time_s - trail[0].time_s
        if self.on_ground or not 1 <= apart_s <= 3 * PACE_OVER_S:
            return fix
        east_m_s, north_m_s = (part / apart_s for part in offset_m(trail[0][1:3], position[1:3]))
        wrong_m_s = math.hypot(east_m_s - fix.east_m_s, north_m_s - fix.north_m_s)
        noise_m = _POSITION_NOISE_M + position.error_m + math.hypot(*fix[3:5]) * can.TIMING_S
        allowed_m_s = fix.growth_m_s + noise_m / apart_s + can.ACCELERATION_M_S2 * apart_s / 2
        # A jump that no aircraft can make is a false position, and says nothing of the velocity.
        if wrong_m_s <= allowed_m_s or math.hypot(east_m_s, north_m_s) > 1.25 * can.FASTEST_M_S:
            return fix
        radius_m = fix.radius_m + wrong_m_s * position.timing_s
        return fix._replace(radius_m=radius_m, growth_m_s=fix.growth_m_s + wrong_m_s)

    def _motion_at(self, position: Position) -> Motion | None:
        """As reported lately, or else as the positions show it, with no track."""
        reported, shown_m_s = self._motion, self._ground.pace_m_s
        if reported and abs(position.time_s - reported[0]) <= _FRESH_SPEED_S:
            return reported
        if shown_m_s is None or self._position is None:
            return reported
        # It is the mean over some seconds, whose ends are each dated only roughly.
        speed_m_s = max(shown_m_s, pace_m_s(self._position, position))
        return position.time_s - PACE_OVER_S, speed_m_s * (1 + can.TIMING_S / PACE_OVER_S), None

    def _fix(self, position: Position, motion: Motion | None, limits: AircraftLimits) -> Fix:
        time_s, latitude_deg, longitude_deg, error_m, timing_s, _ = position
        radius_m = max(limits.min_distance_m, error_m + can.HALF_SPAN_M)
        if self.on_ground:
            return Fix(time_s, latitude_deg, longitude_deg, 0.0, 0.0, radius_m, can.TAXI_M_S, 0.0)
        east_m_s, north_m_s, growth_m_s, acceleration_m_s2 = 0.0, 0.0, can.FASTEST_M_S, 0.0
        if motion is not None:
            moved_s, speed_m_s, track_deg = motion
            doubt_m_s = can.SPEED_ERROR_M_S + can.ACCELERATION_M_S2 * abs(time_s - moved_s)
            if doubt_m_s < can.FASTEST_M_S and speed_m_s < 3 * can.FASTEST_M_S:
                growth_m_s, acceleration_m_s2 = doubt_m_s, can.ACCELERATION_M_S2
                if track_deg is None:
                    growth_m_s += speed_m_s
                else:
                    east_m_s = speed_m_s * math.sin(math.radians(track_deg))
                    north_m_s = speed_m_s * math.cos(math.radians(track_deg))
        radius_m += (math.hypot(east_m_s, north_m_s) + growth_m_s) * timing_s
        return Fix(
            time_s,
            latitude_deg,
            longitude_deg,
            east_m_s,
            north_m_s,
            radius_m,
            growth_m_s,
            acceleration_m_s2,
        )


def _agree(old: Fix, new: Fix) -> bool:
    """Whether the new position lies in the old disc, with a velocity that was within reach."""
    apart_s = new.time_s - old.time_s
    east_m, north_m = offset_m(old[1:3], new[1:3])
    miss_m = math.hypot(east_m - old.east_m_s * apart_s, north_m - old.north_m_s * apart_s)
    grown_m = old.growth_m_s * abs(apart_s) + old.acceleration_m_s2 * apart_s**2 / 2
    change_m_s = math.hypot(new.east_m_s - old.east_m_s, new.north_m_s - old.north_m_s)
    reach_m_s = old.growth_m_s + new.growth_m_s + can.ACCELERATION_M_S2 * (abs(apart_s) + 1)
    return miss_m <= old.radius_m + grown_m and change_m_s <= reach_m_s
