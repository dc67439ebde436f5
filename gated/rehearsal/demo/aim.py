"""Finds a point among the stars that a satellite is about to cross, in the planner's process."""

import time
from dataclasses import dataclass

import numpy as np

from gated.daemon.planning.in_worker import orbit_cache
from gated.orbits.orbits import Orbits
from gated.orbits.sightings import sightings
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup, PlanSettings
from gated.sky.directions import AzEl
from gated.sky.site import Site
from gated.sky.steady import Steady

SOONEST_S, LATEST_S = 8.0, 16.0
"""When the closure should start. Before it the mount must slew and settle, and the gate open."""
_BRIEF_S = 14.0
_LOOK_AHEAD_S = 120.0
# A wide keep-out closes the beam long before the satellite itself arrives.
_PASSES_IN_S = (14.0, 20.0, 28.0, 10.0, 40.0, 60.0)
_TRIED_PER_PASS = 6
_SETS_BY_DEG = 1.0


@dataclass(frozen=True)
class Pass:
    star: Steady
    satellite: str
    start_s: float
    end_s: float
    """Of the closure."""


def star_at(site: Site, direction: AzEl, time_s: float) -> Steady:
    """A made-up star, which is seen in that direction at that time."""
    return Steady(time_s, direction.directions_teme(site, np.array([time_s])), np.zeros((3, 1)))


def aim_at_a_pass(plan_settings: PlanSettings) -> tuple[Pass, str] | None:
    """With the star as a target is spelt."""
    orbit_cache(plan_settings.catalog).update()
    orbits = orbit_cache(plan_settings.catalog).orbits(plan_settings.policy)
    setup = plan_settings.setup_for(None)
    found = find_pass(orbits, setup, time.time())
    return (found, found.star.star(setup.site).label) if found else None


def find_pass(orbits: Orbits, setup: BeamSetup, time_s: float) -> Pass | None:
    """One whose star is clear now and closes soon, as briefly as may be."""
    found: list[Pass] = []
    for ahead_s in _PASSES_IN_S:
        above = sightings(orbits, setup.site, AzEl(0, 90), time_s + ahead_s)
        lowest_deg = setup.min_elevation_deg + _SETS_BY_DEG
        high = [seen for seen in above if seen.elevation_deg > lowest_deg]
        for seen in sorted(high, key=lambda seen: seen.range_km)[:_TRIED_PER_PASS]:
            star = star_at(setup.site, AzEl(seen.azimuth_deg, seen.elevation_deg), time_s + ahead_s)
            plan = make_plan(orbits, setup, time_s, time_s + _LOOK_AHEAD_S, star)
            first = plan.next_closure(time_s)
            if first and first.crossings and SOONEST_S <= first.start_s - time_s <= LATEST_S:
                found.append(Pass(star, first.crossings[0].name, first.start_s, first.end_s))
                if first.end_s - first.start_s <= _BRIEF_S:
                    break
        if found:
            return min(found, key=lambda each: each.end_s - each.start_s)
    return None
