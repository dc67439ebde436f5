"""The functions that run in the planner's process, and what they return."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gated.catalog.retrieval.source import CatalogFiles
from gated.daemon.reporting.web.sky import sky_view
from gated.daemon.reporting.web.views import SkyView
from gated.gate.plan import Plan
from gated.orbits.followed import Followed
from gated.orbits.orbits import Orbits
from gated.orbits.policy import Policy
from gated.planning.closures import make_plan
from gated.planning.orbit_cache import CatalogSummary, OrbitCache
from gated.planning.resolve import resolve_target
from gated.planning.setup import BeamSetup, PlanSettings
from gated.planning.track import Track, Tracked, make_track
from gated.sky.directions import AzEl, RaDec, parse_target
from gated.sky.site import Site
from gated.sky.steady import Steady
from gated.sky.table import DirectionTable
from gated.sky.target import Target

# A mount's report is compared with the direction at the time it was measured.
_TRACK_BEFORE_S = 60.0
_caches: list[OrbitCache] = []


@dataclass(frozen=True)
class Planned:
    plan: Plan
    track: Track
    catalog: CatalogSummary
    direction: Target
    """For matching the Clearinghouse's targets; it needs no orbit and no file."""
    stray_deg: float
    """How far the light may be from that direction."""
    aim: Target | None = None
    """The guess at the mount's motion that was planned for, if the mount leads."""
    widening_note: str | None = None
    """Set while the keep-outs are wider than fitted, as in a storm."""


def orbit_cache(files: CatalogFiles) -> OrbitCache:
    if not _caches or _caches[0].files != files:
        _caches[:] = [OrbitCache(files)]
    return _caches[0]


def plan(
    plan_settings: PlanSettings,
    requested: str | None,
    start_s: float,
    end_s: float,
    aim: Target | None = None,
) -> Planned:
    """`requested` is an operator's target, which takes the place of the config's."""
    setup = plan_settings.setup_at(requested, start_s)
    catalog = orbit_cache(plan_settings.catalog).update()
    orbits = orbit_cache(plan_settings.catalog).orbits(plan_settings.policy)
    target = _target(setup, orbits, aim)
    made = make_plan(orbits, setup, start_s, end_s, target)
    may_be_fast = isinstance(target, DirectionTable | Followed)
    error_deg = plan_settings.pointing_tolerance_deg / 100
    track = make_track(
        target,
        setup.site,
        start_s - _TRACK_BEFORE_S,
        end_s + 1,
        1.0 if may_be_fast else 30.0,
        error_deg,
    )
    stray_deg = setup.allowing_for_ut1(end_s).stray_deg
    direction: Target = target
    if not isinstance(target, RaDec | AzEl):
        direction, stray_deg = Tracked(track), stray_deg + error_deg
    return Planned(made, track, catalog, direction, stray_deg, aim, orbits.widening_note)


def sky(
    plan_settings: PlanSettings, requested: str | None, aim: Target | None, time_s: float
) -> SkyView:
    _warm_up(plan_settings.setup.site)
    orbits = orbit_cache(plan_settings.catalog).orbits(plan_settings.policy)
    setup = plan_settings.setup_at(requested, time_s)
    return sky_view(orbits, setup, time_s, _target(setup, orbits, aim))


def stand_by(plan_settings: PlanSettings) -> CatalogSummary:
    """Does all that needs no direction, so that a mount that settles waits only for its search."""
    _warm_up(plan_settings.setup.site)
    catalog = orbit_cache(plan_settings.catalog).update()
    orbit_cache(plan_settings.catalog).orbits(plan_settings.policy)
    return catalog


def shares_outside(files: CatalogFiles, policies: Sequence[Policy]) -> list[float | None]:
    return orbit_cache(files).shares_outside(policies)


def _target(setup: BeamSetup, orbits: Orbits, aim: Target | None) -> Target:
    if isinstance(aim, Steady) and not aim.rate_rad_s.any():
        return aim.star(setup.site)
    return aim or resolve_target(setup.target, orbits)


@cache
def _warm_up(site: Site) -> None:
    """Loads the planets in an idle moment, so that the first retarget need not."""
    parse_target("moon").azel_deg(site, np.array([1.5e9]))
