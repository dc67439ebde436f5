"""The functions that run in the planner's process, and what they return."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from gated.base.files import Signature, signature
from gated.base.spans import Span
from gated.catalog.retrieval.source import CatalogFiles
from gated.clearinghouse.refusal import Refusal
from gated.clearinghouse.windows import open_spans, read_reports
from gated.daemon.reporting.web.sky import sky_view
from gated.daemon.reporting.web.views import SkyView
from gated.gate.plan import Plan
from gated.orbits.policy import Policy
from gated.planning.closures import make_plan
from gated.planning.orbit_cache import CatalogSummary, OrbitCache
from gated.planning.resolve import resolve_target, table_path, target_from_request
from gated.planning.setup import BeamSetup, PlanSettings
from gated.planning.track import Track, make_track
from gated.sky.directions import parse_target
from gated.sky.rotation import ut1_warning
from gated.sky.site import Site

# A mount's report is compared with the direction at the time it was measured.
_TRACK_BEFORE_S = 60.0
_caches: list[OrbitCache] = []


@dataclass(frozen=True)
class Planned:
    plan: Plan
    track: Track
    clearinghouse_open: tuple[Span, ...]
    refused_reports: tuple[str, ...]
    catalog: CatalogSummary
    signature: Signature
    """Of the settings' files, taken before they were read."""
    table: Path | None
    table_signature: Signature
    ut1_warning: str | None = None


def orbit_cache(files: CatalogFiles) -> OrbitCache:
    if not _caches or _caches[0].files != files:
        _caches[:] = [OrbitCache(files)]
    return _caches[0]


def plan(
    plan_settings: PlanSettings, requested: str | None, start_s: float, end_s: float
) -> Planned:
    """`requested` is an operator's target, which takes the place of the config's."""
    setup = _setup(plan_settings, requested)
    table = table_path(setup.target)
    files_signature, table_signature = plan_settings.signature(), signature([table])
    catalog = orbit_cache(plan_settings.catalog).update()
    orbits = orbit_cache(plan_settings.catalog).orbits(plan_settings.policy)
    target = resolve_target(setup.target, orbits)
    made = make_plan(orbits, setup, start_s, end_s)
    may_be_fast = table is not None or setup.target.lower().startswith("satellite")
    track = make_track(
        target,
        setup.site,
        start_s - _TRACK_BEFORE_S,
        end_s + 1,
        step_s=1.0 if may_be_fast else 30.0,
        error_deg=plan_settings.pointing_tolerance_deg / 100,
    )
    windows: list[Span] = []
    refusals: list[Refusal] = []
    if pam := plan_settings.pam:
        reports, refusals = read_reports([pam.path], setup.site)
        windows = open_spans(
            reports, setup.site, target, start_s, end_s, pam.cone_deg, pam.buffer_s
        )
    return Planned(
        made,
        track,
        tuple(windows),
        tuple(map(str, refusals)),
        catalog,
        files_signature,
        table,
        table_signature,
        ut1_warning(end_s),
    )


def sky(plan_settings: PlanSettings, requested: str | None, time_s: float) -> SkyView:
    _warm_up(plan_settings.setup.site)
    orbits = orbit_cache(plan_settings.catalog).orbits(plan_settings.policy)
    return sky_view(orbits, _setup(plan_settings, requested), time_s)


def shares_outside(files: CatalogFiles, policies: Sequence[Policy]) -> list[float | None]:
    return orbit_cache(files).shares_outside(policies)


def _setup(plan_settings: PlanSettings, requested: str | None) -> BeamSetup:
    if requested is None:
        return plan_settings.setup
    return replace(plan_settings.setup, target=target_from_request(requested, plan_settings.tables))


@cache
def _warm_up(site: Site) -> None:
    """Loads the planets in an idle moment, so that the first retarget need not."""
    parse_target("moon").azel_deg(site, np.array([1.5e9]))
