"""Finds a direction that a satellite is about to cross. It runs in the planner's process."""

import time
from dataclasses import replace

from gated.daemon.planning.in_worker import orbit_cache
from gated.orbits.orbits import Orbits
from gated.orbits.sightings import sightings
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup, PlanSettings
from gated.sky.directions import AzEl

SOONEST_S, LATEST_S = 4.0, 12.0
"""When the closure should start."""
_BRIEF_S = 14.0
_LOOK_AHEAD_S = 120.0
# A wide keep-out closes the beam long before the satellite itself arrives.
_PASSES_IN_S = (13.0, 22.0, 8.0, 35.0, 60.0)
_TRIED_PER_PASS = 6


def aim_at_a_pass(plan_settings: PlanSettings) -> tuple[str, str] | None:
    orbit_cache(plan_settings.catalog).update()
    return find_pass(
        orbit_cache(plan_settings.catalog).orbits(plan_settings.policy),
        plan_settings.setup,
        time.time(),
    )


def find_pass(orbits: Orbits, setup: BeamSetup, time_s: float) -> tuple[str, str] | None:
    """A target that is clear now and closes soon, as briefly as may be, and who closes it."""
    found = []
    for ahead_s in _PASSES_IN_S:
        above = sightings(orbits, setup.site, AzEl(0, 90), time_s + ahead_s)
        high = [seen for seen in above if seen.elevation_deg > setup.min_elevation_deg + 0.1]
        for seen in sorted(high, key=lambda seen: seen.range_km)[:_TRIED_PER_PASS]:
            target = f"azel:{seen.azimuth_deg:.2f},{seen.elevation_deg:.2f}"
            plan = make_plan(orbits, replace(setup, target=target), time_s, time_s + _LOOK_AHEAD_S)
            first = plan.next_closure(time_s)
            if first and first.crossings and SOONEST_S <= first.start_s - time_s <= LATEST_S:
                found.append((first.end_s - first.start_s, target, first.crossings[0].name))
                if min(found)[0] <= _BRIEF_S:
                    break
        if found:
            return min(found)[1:]
    return None
