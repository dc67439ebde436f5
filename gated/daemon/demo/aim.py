"""Finds a direction that a satellite is about to cross. It runs in the planner's process."""

import time
from dataclasses import replace

from gated.daemon.planning.jobs import Subject
from gated.daemon.planning.work import library
from gated.gate.planner import make_plan
from gated.predict.look import look
from gated.sky.targets import AzEl

_SOONEST_S, _LATEST_S = 5.0, 14.0
_MOST_TRIED = 12


def aim_at_a_pass(subject: Subject) -> tuple[str, str] | None:
    """A target that is clear now and closes briefly in a few seconds, and the satellite's name."""
    library(subject.catalog).update()
    orbits, setup = library(subject.catalog).orbits(subject.policy), subject.setup
    time_s = time.time()
    sightings = look(orbits, setup.site, AzEl(0, 90), time_s + (_SOONEST_S + _LATEST_S) / 2)
    high = [seen for seen in sightings if seen.elevation_deg > setup.min_elevation_deg + 1]
    for seen in sorted(high, key=lambda seen: seen.range_km)[:_MOST_TRIED]:
        target = f"azel:{seen.azimuth_deg:.2f},{seen.elevation_deg:.2f}"
        plan = make_plan(orbits, replace(setup, target=target), time_s, time_s + _LATEST_S + 5)
        first = plan.next_closure(time_s)
        if first and time_s + _SOONEST_S <= first.start_s and first.end_s <= time_s + _LATEST_S:
            return target, seen.name
    return None
