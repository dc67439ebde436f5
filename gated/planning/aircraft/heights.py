"""The heights at which one aircraft may be."""

from typing import NamedTuple

from gated.planning.aircraft import limits as can
from gated.planning.aircraft.report import Report

_CONTRADICTED_HEIGHT_S = 60.0
_HEIGHT_NOISE_M = 100.0
_CONFIRMED_BY = 3


class Level(NamedTuple):
    """A band of heights. It is a single height where one was reported."""

    time_s: float
    low_m: float
    high_m: float
    climb_m_s: float
    error_m: float
    growth_m_s: float


class Heights:
    def __init__(self) -> None:
        self._levels: list[Level] = []
        self._climb_m_s = 0.0
        self._agreements = 0
        self._is_unsure = False
        """It has flown without a height, and those that it gave were too few to be trusted."""

    def levels(self, time_s: float) -> list[Level]:
        """The newest comes last."""
        if self._is_unsure or not self._levels:
            return [_any_height(time_s), *self._levels]
        return self._levels

    def note(self, report: Report, time_s: float) -> float | None:
        """Returns the report's height, if it has one that an aircraft can have."""
        if report.climb_m_s is not None:
            self._climb_m_s = max(-100.0, min(report.climb_m_s, 100.0))
        pressure_m, geometric_m = report.pressure_height_m, report.geometric_height_m
        heights = [] if geometric_m is None else [(geometric_m, can.GEOMETRIC_ERROR_M)]
        if pressure_m is not None:
            error_m = can.pressure_error_m(pressure_m)
            if geometric_m is None or abs(geometric_m - pressure_m) > error_m:
                heights.append((pressure_m, error_m))
        possible_m = None
        for height_m, error_m in heights:
            level = Level(
                time_s, height_m, height_m, self._climb_m_s, error_m, can.CLIMB_CHANGE_M_S
            )
            if can.FLOOR_M <= height_m <= can.CEILING_M:
                possible_m = height_m
                self._agreements += self._add(level)
            else:
                outlasted = self._has_height(time_s)
                self._add(level)
                self._agreements *= outlasted
        lacks = possible_m is None and report.position is not None
        self._is_unsure = (self._is_unsure or lacks) and self._agreements < _CONFIRMED_BY
        return possible_m

    def land(self, top_m: float, time_s: float) -> None:
        self._levels = [each for each in self._levels if each.high_m > top_m + _HEIGHT_NOISE_M]
        self._add(Level(time_s, can.FLOOR_M, top_m, 0, can.pressure_error_m(top_m), 0))
        self._agreements, self._is_unsure = _CONFIRMED_BY, False

    def take_off(self) -> None:
        self._levels = [each._replace(growth_m_s=can.CLIMB_CHANGE_M_S) for each in self._levels]

    def _has_height(self, time_s: float) -> bool:
        """Whether a height that an aircraft can have would outlast one that it cannot."""
        return any(
            can.FLOOR_M <= level.high_m < can.CEILING_M
            and level.time_s > time_s - _CONTRADICTED_HEIGHT_S
            for level in self._levels
        )

    def _add(self, new: Level) -> bool:
        """Whether it agrees with an earlier one."""
        kept, agrees = [], False
        for old in self._levels:
            apart_s = abs(new.time_s - old.time_s)
            reach_m = _HEIGHT_NOISE_M + (can.CLIMB_CHANGE_M_S + abs(old.climb_m_s)) * apart_s
            if abs(new.high_m - old.high_m) > reach_m:
                kept += [old] * (old.time_s > new.time_s - _CONTRADICTED_HEIGHT_S)
            elif old.time_s > new.time_s + can.TIMING_S:
                return False
            else:
                agrees = True
        self._levels = sorted([*kept, new], key=lambda level: level.time_s)
        return agrees


def _any_height(time_s: float) -> Level:
    return Level(time_s, can.FLOOR_M, can.CEILING_M, 0.0, 0.0, 0.0)
