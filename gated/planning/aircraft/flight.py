"""All the places where one aircraft may be, by its reports so far.

A report replaces only what it agrees with. One that the aircraft could not have flown to stands
beside the earlier ones, so a glitch adds a keep-out and takes none away.
"""

import math
from typing import NamedTuple

from gated.planning.aircraft import limits as can
from gated.planning.aircraft.ground import PACE_OVER_S, Ground, pace_m_s
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.report import Position, Report, offset_m

_CONTRADICTED_POSITION_S = 10.0
_CONTRADICTED_HEIGHT_S = 60.0
_HEIGHT_NOISE_M = 100.0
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


class Level(NamedTuple):
    """A band of heights. It is a single height where one was reported."""

    time_s: float
    low_m: float
    high_m: float
    climb_m_s: float
    error_m: float
    growth_m_s: float


class Flight:
    def __init__(self, address: str) -> None:
        self.address = address
        self.callsign = ""
        self.heard_s = -math.inf
        self.fixes: list[Fix] = []
        """The newest comes last, as in `levels`."""
        self.levels: list[Level] = []
        self.places: list[tuple[float, ...]] = []
        """Each fix followed by each level."""
        self._position: Position | None = None
        self._motion: Motion | None = None
        self._was_flying = False
        self._climb_m_s = 0.0
        self._ground = Ground()

    @property
    def name(self) -> str:
        return f"{self.address} ({self.callsign})" if self.callsign else self.address

    @property
    def on_ground(self) -> bool:
        return self._ground.believed

    def note(self, report: Report, limits: AircraftLimits, site_height_m: float) -> None:
        position = report.position
        # A feed dates only the position. What comes with it may be as old.
        time_s = position.time_s if position else report.heard_s
        self.heard_s = max(self.heard_s, report.heard_s)
        self.callsign = report.callsign or self.callsign
        lacked_speed = self._motion is None
        if report.speed_m_s is not None and (self._motion is None or time_s > self._motion[0] - 1):
            self._motion = time_s, abs(report.speed_m_s), report.track_deg
        if report.climb_m_s is not None:
            self._climb_m_s = max(-100.0, min(report.climb_m_s, 100.0))
        self._note_heights(report, time_s)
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
        levels = self.levels or [Level(self.heard_s, can.FLOOR_M, can.CEILING_M, 0.0, 0.0, 0.0)]
        self.places = [fix + level for fix in self.fixes for level in levels]

    def _note_heights(self, report: Report, time_s: float) -> None:
        pressure_m, geometric_m = report.pressure_height_m, report.geometric_height_m
        heights = [] if geometric_m is None else [(geometric_m, can.GEOMETRIC_ERROR_M)]
        if pressure_m is not None:
            error_m = can.pressure_error_m(pressure_m)
            if geometric_m is None or abs(geometric_m - pressure_m) > error_m:
                heights.append((pressure_m, error_m))
        for height_m, error_m in heights:
            if can.FLOOR_M <= height_m <= can.CEILING_M:
                self._ground.note_height(height_m)
            elif not self._has_height(time_s):
                self._add_level(Level(time_s, can.FLOOR_M, can.CEILING_M, 0.0, 0.0, 0.0))
                continue
            self._add_level(
                Level(time_s, height_m, height_m, self._climb_m_s, error_m, can.CLIMB_CHANGE_M_S)
            )

    def _has_height(self, time_s: float) -> bool:
        """Whether a height that an aircraft can have would outlast one that it cannot."""
        return any(
            can.FLOOR_M <= level.high_m < can.CEILING_M
            and level.time_s > time_s - _CONTRADICTED_HEIGHT_S
            for level in self.levels
        )

    def _note_ground(self, report: Report, time_s: float, site_height_m: float) -> None:
        if report.on_ground is None and report.position is None:
            return
        was_on_ground = self.on_ground
        top_m = self._ground.note(report, time_s, site_height_m)
        if self.on_ground:
            self.levels = [each for each in self.levels if each.high_m > top_m + _HEIGHT_NOISE_M]
            self._add_level(Level(time_s, can.FLOOR_M, top_m, 0, can.pressure_error_m(top_m), 0))
        elif was_on_ground:
            self.levels = [each._replace(growth_m_s=can.CLIMB_CHANGE_M_S) for each in self.levels]

    def _add_level(self, new: Level) -> None:
        kept = []
        for old in self.levels:
            apart_s = abs(new.time_s - old.time_s)
            reach_m = _HEIGHT_NOISE_M + (can.CLIMB_CHANGE_M_S + abs(old.climb_m_s)) * apart_s
            if abs(new.high_m - old.high_m) > reach_m:
                kept += [old] * (old.time_s > new.time_s - _CONTRADICTED_HEIGHT_S)
            elif old.time_s > new.time_s + can.TIMING_S:
                return
        self.levels = sorted([*kept, new], key=lambda level: level.time_s)

    def _note_position(self, position: Position, limits: AircraftLimits) -> None:
        motion, last = self._motion_at(position), self._position
        new = self._fix(position, motion, limits)
        flying = not self.on_ground and (motion is None or motion[1] > can.TAXI_M_S)
        if last is None or position.dated or position[1:3] != last[1:3]:
            self._position, self._was_flying = position, flying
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
    """Whether the new position lies in the old disc."""
    apart_s = new.time_s - old.time_s
    east_m, north_m = offset_m(old[1:3], new[1:3])
    miss_m = math.hypot(east_m - old.east_m_s * apart_s, north_m - old.north_m_s * apart_s)
    grown_m = old.growth_m_s * abs(apart_s) + old.acceleration_m_s2 * apart_s**2 / 2
    return miss_m <= old.radius_m + grown_m
