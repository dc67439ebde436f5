"""Makes a beam's plan from the orbits: satellites with their guards, and the limits of the sky."""

from collections.abc import Sequence

import numpy as np

from gated.base.spans import Span, clip, complement, intersect, merge
from gated.gate import plan as causes
from gated.gate.crossing import Crossing
from gated.gate.plan import Closure, Plan, Reason
from gated.orbits.followed import LIGHT_SPEED_KM_S
from gated.orbits.orbits import Orbits
from gated.planning.census import take_census
from gated.planning.resolve import resolve_target
from gated.planning.setup import BeamSetup
from gated.planning.sky_limits import sky_closures
from gated.search.crossings import (
    chunks,
    join_crossings,
    join_searches,
    search_along,
)
from gated.sky.rotation import ut1_warning
from gated.sky.target import Target

# Light reaches the Lagrange points of the Sun and Earth, and so any satellite, within this.
_LONGEST_LIGHT_TIME_S = 6.0


def make_plan(
    orbits: Orbits, setup: BeamSetup, start_s: float, end_s: float, target: Target | None = None
) -> Plan:
    """The plan's crossings are cut to its period and to the minimum elevation.

    The search looks a little beyond both, because the guards of a crossing there reach in.
    `target` stands in for the setup's, where it has no spelling.
    """
    setup = setup.allowing_for_ut1(end_s)
    target = target or resolve_target(setup.target, orbits)
    reach_s = max(setup.lag_s, setup.lead_s + _LONGEST_LIGHT_TIME_S)
    closures: list[Closure] = []
    searches, in_view, crossings = [], [], []
    for chunk in chunks(orbits, start_s, end_s):
        axis = target.axis(setup.site, chunk[0] - reach_s, chunk[1] + reach_s)
        above_horizon = axis.spans_above(0.0)
        high = (
            axis.spans_above(setup.min_elevation_deg) if setup.min_elevation_deg else above_horizon
        )
        core = clip(high, *chunk)
        wide = [(first_s - reach_s, last_s + reach_s) for first_s, last_s in core]
        fringe = intersect(
            intersect(wide, above_horizon), complement(core, axis.start_s, axis.end_s)
        )
        search = search_along(orbits, axis, setup.beam, sorted(core + fringe), target.exempt)
        searches.append(search)
        crossings += _within(search.crossings, core)
        closures += sky_closures(setup, axis, high, chunk)
        in_view += core

    whole = join_searches(searches)
    unprotected, census = take_census(orbits, whole.unprotected, start_s, end_s)
    plan = Plan(
        start_s,
        end_s,
        target.label,
        closures=(),
        crossings=join_crossings(crossings),
        unprotected=unprotected,
        objects=orbits.objects,
        median_epoch_s=orbits.median_epoch_s,
        catalog_sha256=orbits.catalog_sha256,
        in_view=tuple(merge(in_view)),
        ut1_warning=ut1_warning(end_s),
        census=census,
    )
    return plan.with_closures([*closures, *(_guarded(each, setup) for each in whole.crossings)])


def _within(crossings: Sequence[Crossing], spans: Sequence[Span]) -> list[Crossing]:
    """Each crossing lies wholly inside or wholly outside the spans."""
    middles_s = [(crossing.enter_s + crossing.leave_s) / 2 for crossing in crossings]
    edges_passed = np.searchsorted(np.ravel(spans), middles_s)
    return [each for each, passed in zip(crossings, edges_passed, strict=True) if passed % 2]


def _guarded(crossing: Crossing, setup: BeamSetup) -> Closure:
    margin = crossing.margin
    if margin.along_km == 0 and margin.radial_km == margin.cross_km:
        size = f"a sphere of radius {margin.radial_km:.3g} km"
    else:
        ahead, behind = (f"{arm_km:.1f} km" for arm_km in margin.arms_km)
        along = ahead if ahead == behind else f"{ahead} ahead and {behind} behind"
        size = (
            f"{along} along the track, {margin.radial_km:.1f} km radial, "
            f"{margin.cross_km:.1f} km across"
        )
    who = (
        f"{crossing.name} ({crossing.catalog_number})" if crossing.name else crossing.catalog_number
    )
    return Closure(
        crossing.enter_s - setup.lead_s - crossing.range_km / LIGHT_SPEED_KM_S,
        crossing.leave_s + setup.lag_s,
        (Reason(causes.SATELLITE, f"satellite {who}, margin {size}"),),
        (crossing,),
    )
