"""The functions that run in the planner's process."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from gated.base.spans import Span
from gated.clearinghouse.windows import open_spans, read_reports
from gated.daemon.planning.jobs import CatalogFiles, Planned, Subject
from gated.daemon.planning.library import Library
from gated.daemon.planning.track import make_track
from gated.daemon.planning.watch import signature
from gated.daemon.targets import table_path, target_from_request
from gated.daemon.web.sky import sky_view
from gated.daemon.web.views import SkyView
from gated.gate.planner import BeamSetup, make_plan, resolve_target
from gated.orbits.policy import Policy
from gated.sky.rotation import ut1_warning
from gated.sky.site import Site
from gated.sky.targets import parse_target

# A mount's report is compared with the direction at the time it was measured.
_TRACK_BEFORE_S = 60.0
_libraries: list[Library] = []


def library(files: CatalogFiles) -> Library:
    if not _libraries or _libraries[0].files != files:
        _libraries[:] = [Library(files)]
    return _libraries[0]


def plan(subject: Subject, requested: str | None, start_s: float, end_s: float) -> Planned:
    """`requested` is an operator's target, which takes the place of the config's."""
    setup = _setup(subject, requested)
    table = table_path(setup.target)
    files_signature, table_signature = subject.signature(), signature([table])
    catalog = library(subject.catalog).update()
    orbits = library(subject.catalog).orbits(subject.policy)
    target = resolve_target(setup.target, orbits)
    made = make_plan(orbits, setup, start_s, end_s)
    may_be_fast = table is not None or setup.target.lower().startswith("satellite")
    track = make_track(
        target,
        setup.site,
        start_s - _TRACK_BEFORE_S,
        end_s + 1,
        step_s=1.0 if may_be_fast else 30.0,
        error_deg=subject.pointing_tolerance_deg / 100,
    )
    windows: list[Span] = []
    refusals: list[str] = []
    if pam := subject.pam:
        reports, refusals = read_reports([pam.path], setup.site)
        windows = open_spans(
            reports, setup.site, target, start_s, end_s, pam.cone_deg, pam.buffer_s
        )
    return Planned(
        made,
        track,
        tuple(windows),
        tuple(refusals),
        catalog,
        files_signature,
        table,
        table_signature,
        ut1_warning(end_s),
    )


def sky(subject: Subject, requested: str | None, time_s: float) -> SkyView:
    _warm_up(subject.setup.site)
    orbits = library(subject.catalog).orbits(subject.policy)
    return sky_view(orbits, _setup(subject, requested), time_s)


def shares_outside(files: CatalogFiles, policies: Sequence[Policy]) -> list[float | None]:
    return library(files).shares_outside(policies)


def _setup(subject: Subject, requested: str | None) -> BeamSetup:
    if requested is None:
        return subject.setup
    return replace(subject.setup, target=target_from_request(requested, subject.tables))


@cache
def _warm_up(site: Site) -> None:
    """Loads the planets in an idle moment, so that the first retarget need not."""
    parse_target("moon").azel_deg(site, np.array([1.5e9]))
