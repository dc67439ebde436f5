"""One stretch of one scenario. Its tally depends on the job and the catalog alone."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from gated import __version__
from gated.base.errors import InputError
from gated.base.spans import Span, clip, merge, total_s
from gated.catalog.catalog import Catalog
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.planning.resolve import resolve_target
from gated.planning.setup import BeamSetup
from gated.search.crossings import join_crossings, search_along
from gated.search.solver import JOIN_GAP_S
from gated.sky.target import Target
from gated.study.analytic import heights_at

_HIGH_DEG = 30.0
_FIRST_MARK_S = 10.0
_MARKS_PER_DECADE = 20
# SGP4 holds the GIL, so threads would gain little, and Skyfield's files are not made for them.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    setup: BeamSetup
    target: Target | None
    """Read beforehand, so that a worker needs no file. None follows a satellite."""
    policy: Policy
    origin_s: float
    """The start of the scenario."""
    start_s: float
    end_s: float
    version: str = __version__


@dataclass(frozen=True)
class Tally:
    """Plain numbers and lists, as a checkpoint holds them."""

    above_horizon_s: float
    above_30deg_s: float
    crossings: int
    crossing_sum_s: float
    inside_at_start: list[int]
    inside_at_end: list[int]
    """The objects whose crossing the job's ends cut."""
    lost: list[int]
    """The objects without a sound orbit for some or all of the job."""
    course: list[list[float]]
    """Rows of time since the scenario's start, and of this job's beaming and intercepted time
    until then. The last row is for the job's end."""


def run_job(catalog: Catalog, job: Job) -> Tally:
    if job.version != __version__:
        raise InputError(f"a worker has gated {__version__}, and this command {job.version}")
    with _ONE_AT_A_TIME:
        return _tally(catalog, job)


def _tally(catalog: Catalog, job: Job) -> Tally:
    orbits = build_orbits(catalog, job.policy)
    target = job.target or resolve_target(job.setup.target, orbits)
    axis = target.axis(job.setup.site, job.start_s, job.end_s)
    above = {
        elevation_deg: axis.spans_above(elevation_deg)
        for elevation_deg in {0.0, _HIGH_DEG, job.setup.min_elevation_deg}
    }
    beaming = above[job.setup.min_elevation_deg]
    search = search_along(orbits, axis, job.setup.beam, beaming, target.exempt)
    crossings = join_crossings(search.crossings)
    intercepted = merge((each.enter_s, each.leave_s) for each in crossings)
    lost = set(orbits.catalog_number.tolist()) - heights_at(orbits, job.end_s).keys()
    # An orbit that meets the ground only at its perigee looks sound at most instants.
    lost.update(each.catalog_number for each in search.unprotected if each.catalog_number)
    return Tally(
        above_horizon_s=total_s(above[0.0]),
        above_30deg_s=total_s(above[_HIGH_DEG]),
        crossings=len(crossings),
        crossing_sum_s=math.fsum(each.leave_s - each.enter_s for each in crossings),
        inside_at_start=[
            each.catalog_number for each in crossings if each.enter_s <= job.start_s + JOIN_GAP_S
        ],
        inside_at_end=[
            each.catalog_number for each in crossings if each.leave_s >= job.end_s - JOIN_GAP_S
        ],
        lost=sorted(lost),
        course=[
            [time_s - job.origin_s, _until_s(beaming, time_s), _until_s(intercepted, time_s)]
            for time_s in _marks_s(job)
        ],
    )


def _marks_s(job: Job) -> list[float]:
    """Times evenly spaced in the logarithm of the scenario's age, and the job's end."""
    steps = np.arange(9 * _MARKS_PER_DECADE) / _MARKS_PER_DECADE
    marks_s = job.origin_s + _FIRST_MARK_S * 10**steps
    return [*marks_s[(job.start_s < marks_s) & (marks_s < job.end_s)].tolist(), job.end_s]


def _until_s(spans: list[Span], time_s: float) -> float:
    return total_s(clip(spans, -math.inf, time_s))
