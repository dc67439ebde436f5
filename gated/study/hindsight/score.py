"""Plans a past period with what was known then, and scores it against what came to be known."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span, complement, intersect, total_s
from gated.base.times import DAY_S, format_time, parse_time
from gated.base.units import parse_duration_s
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.gate.crossing import Crossing
from gated.gate.plan import Plan
from gated.orbits.calibrated.offsets import offsets_km
from gated.orbits.drift import SAME_SET_S
from gated.orbits.keep_out import ALONG
from gated.orbits.orbits import Orbits
from gated.orbits.policy import Policy
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup
from gated.sky.arrays import Floats
from gated.study.hindsight.truth import Truth, find_truth, groups
from gated.study.replay import KnownOrbits, Progress
from gated.study.request import Options, Request, read_request

DEFAULT_SITES = ("haleakala", "barcroft", "alma", "50,10,500")
DEFAULT_TARGETS = ("azel:0,90", "azel:70,50", "azel:210,35")
DEFAULT_DURATION_S = 3 * DAY_S
NOT_IN_CATALOG = "not yet in the catalog"


@dataclass(frozen=True)
class Setting:
    policy: Policy
    has_history: bool = True


CURVE = (
    *(Setting(Policy(protection=level)) for level in (0.9, 0.97, 0.98, 0.99, 0.995, 0.997)),
    *(Setting(Policy(protection=level), False) for level in (0.9, 0.97, 0.98, 0.99)),
    *(Setting(Policy(sphere_diameter_km=size_km)) for size_km in (6.0, 20.0, 60.0)),
)


@dataclass(frozen=True)
class Verdict:
    """How one true crossing fared."""

    setup: BeamSetup
    crossing: Crossing
    group: str
    is_independent: bool
    """Its truth is not the set that planned. If it is, it is covered by construction."""
    exposed_s: float
    """How long it lasted outside closures."""
    age_s: float | None = None
    """Of the set that planned. This and the rest are None for an object that had none."""
    offsets_km: Floats | None = None
    sizes_km: Floats | None = None
    """Along the track, the arm on the side where the object was."""
    source: str | None = None


@dataclass(frozen=True)
class Score:
    setting: Setting
    verdicts: list[Verdict] = field(default_factory=list)
    open_and_in_view_s: list[tuple[float, float]] = field(default_factory=list)
    """For each beam and plan."""
    occupied_s: Counter[str] = field(default_factory=Counter)
    """By group: how long its keep-out volumes were in the beams, without guards."""


@dataclass(frozen=True)
class Hindsight:
    requests: tuple[Request, ...]
    """One for each beam, all of one period and policy."""
    score: Score
    curve: tuple[Score, ...]
    warnings: tuple[str, ...]


class Forgetful(Archive):
    """As if each retrieval were the first to give the model anything to go by."""

    def known_at(self, time_s: float) -> Catalog | None:
        catalog = super().known_at(time_s)
        return catalog and replace(catalog, history=Elements.empty())


def hindsight(
    archive_path: Path,
    sites: Sequence[str] = (),
    targets: Sequence[str] = (),
    start: str | None = None,
    duration: str | None = None,
    beam_diameter: str = "10km",
    *,
    has_history: bool = True,
    truth_path: Path | None = None,
    curve: Sequence[Setting] = (),
    on_progress: Progress = lambda _: None,
    **options: Unpack[Options],
) -> Hindsight:
    """Scores every target from every site, as asked and then with each setting of `curve`.

    The truth comes from every file of the archive whatever the refresh, or from another archive.
    """
    judge = Archive(truth_path or archive_path)
    (start_s, end_s), warnings = _period(Archive(archive_path), judge, start, duration)
    period = format_time(start_s), f"{end_s - start_s}s"
    requests = tuple(
        read_request(site, target, *period, beam_diameter, **options)
        for site in dict.fromkeys(sites or DEFAULT_SITES)
        for target in dict.fromkeys(targets or DEFAULT_TARGETS)
    )
    setups = [request.setup for request in requests]
    refresh_s = requests[0].refresh_s
    archives = {True: Archive(archive_path, refresh_s), False: Forgetful(archive_path, refresh_s)}
    if archives[True].known_at(start_s) is None:
        raise InputError(
            f"{archive_path} holds no readable catalog retrieved by "
            + "; ".join([format_time(start_s), *list(archives[True].skipped.values())[:1]])
        )
    settings = [Setting(requests[0].policy, has_history)]
    settings += [each for each in curve if each != settings[0]]

    def stage(index: int) -> Callable[[float], None]:
        return lambda share: on_progress((index + share) / (len(settings) + 1))

    truths = find_truth(judge, setups, start_s, end_s, stage(0))
    beams = list(zip(setups, truths, strict=True))
    scores = []
    for index, setting in enumerate(settings, 1):
        request = replace(requests[0], policy=setting.policy)
        known = KnownOrbits(archives[setting.has_history], request)
        scores.append(_score(known, request, setting, beams, stage(index)))
        warnings += known.warnings()
    warnings += [f"skipped {message}" for message in judge.skipped.values()]
    curve_scores = tuple(scores) if curve else ()
    return Hindsight(requests, scores[0], curve_scores, tuple(dict.fromkeys(warnings)))


def _period(
    archive: Archive, judge: Archive, start: str | None, duration: str | None
) -> tuple[Span, list[str]]:
    """By default the last days of the archive, from when the model first had a history."""
    times_s = archive.retrieval_times_s()
    if len(times_s) < 2:
        raise InputError(
            f"{archive.path} holds {len(times_s)} retrieval(s), and hindsight needs two or more: "
            "files whose names end in their time, as active-2026-08-17T2241Z.csv"
        )
    last_s = min(times_s[-1], max(judge.retrieval_times_s(), default=times_s[0]))
    if last_s <= times_s[0]:
        raise InputError(f"{judge.path} holds no retrieval later than the first of {archive.path}")
    duration_s = DEFAULT_DURATION_S if duration is None else parse_duration_s(duration)
    if duration_s < 1:
        raise InputError("the duration must be at least 1 s")
    if start is None:
        earliest_s = times_s[1] if duration is None and len(times_s) > 2 else times_s[0]
        start_s = max(last_s - duration_s, earliest_s)
    else:
        start_s = parse_time(start)
    if not times_s[0] <= start_s <= last_s - 1:
        raise InputError(
            f"the start must be between the archive's first retrieval, {format_time(times_s[0])}, "
            f"and its last, {format_time(last_s)}"
        )
    end_s = min(start_s + duration_s, last_s)
    is_cut = duration is not None and end_s < start_s + duration_s
    cut = f"the period ends at the last retrieval, {format_time(end_s)}: no later truth is known"
    return (start_s, end_s), [cut] * is_cut


def _score(
    known: KnownOrbits,
    request: Request,
    setting: Setting,
    beams: Sequence[tuple[BeamSetup, Truth]],
    on_progress: Progress,
) -> Score:
    score = Score(setting)
    verdicts: dict[tuple[int, int], Verdict] = {}
    for start_s, end_s, orbits in known.pieces():
        group_of = groups(orbits.elements)
        for beam, (setup, truth) in enumerate(beams):
            plan = make_plan(orbits, setup, start_s, end_s)
            open_s = total_s(intersect(plan.open_spans(), plan.in_view))
            score.open_and_in_view_s.append((open_s, total_s(plan.in_view)))
            for crossing in plan.crossings:
                duration_s = crossing.leave_s - crossing.enter_s
                score.occupied_s.update({group_of[crossing.catalog_number]: duration_s})
            for index, verdict in _judge(plan, orbits, group_of, setup, truth):
                # A crossing that runs on into the next plan is still one crossing.
                if earlier := verdicts.get((beam, index)):
                    verdict = replace(earlier, exposed_s=earlier.exposed_s + verdict.exposed_s)
                verdicts[beam, index] = verdict
            done_s = start_s + (end_s - start_s) * (beam + 1) / len(beams) - request.start_s
            on_progress(done_s / (request.end_s - request.start_s))
    score.verdicts.extend(sorted(verdicts.values(), key=lambda each: each.crossing.enter_s))
    return score


def _judge(
    plan: Plan, orbits: Orbits, group_of: dict[int, str], setup: BeamSetup, truth: Truth
) -> Iterator[tuple[int, Verdict]]:
    """The true crossings that touch the plan's period, each with its index."""
    enter_s, leave_s = truth.spans_s
    indices = np.flatnonzero((enter_s < plan.end_s) & (leave_s > plan.start_s))
    witnesses, times_s = truth.sets.take(indices), enter_s[indices]
    planners = orbits.elements
    rows = np.array(
        [_planner(orbits, *each) for each in zip(witnesses.catalog_number, times_s, strict=True)],
        np.int64,
    )
    age_s = times_s - planners.epoch_s[rows]
    offsets = offsets_km(planners.take(rows), witnesses, times_s)
    ahead_km, behind_km, *sideways_km = orbits.keep_out.extents_km(rows, age_s)
    sizes = np.array([np.where(offsets[ALONG] < 0, behind_km, ahead_km), *sideways_km])
    is_other = np.abs(witnesses.epoch_s - planners.epoch_s[rows]) > SAME_SET_S
    for at, index in enumerate(indices.tolist()):
        crossing = truth.crossings[index]
        group = group_of.get(crossing.catalog_number)
        verdict = Verdict(setup, crossing, NOT_IN_CATALOG, True, _exposed_s(plan, crossing))
        if group:
            verdict = replace(
                verdict,
                group=group,
                # A miss always counts, whichever set shows it.
                is_independent=bool(is_other[at]) or verdict.exposed_s > 0,
                age_s=float(age_s[at]),
                offsets_km=offsets[:, at],
                sizes_km=sizes[:, at],
                source=orbits.source(rows[at]),
            )
        yield index, verdict


def _planner(orbits: Orbits, number: int, time_s: float) -> int:
    """The object's newest set in force at that time; any row if it has none."""
    first, end = np.searchsorted(orbits.elements.catalog_number, [number, number + 1])
    rows = np.arange(first, end)
    in_force = (orbits.from_s[rows] <= time_s) & (time_s <= orbits.until_s[rows])
    return int(rows[np.lexsort((orbits.epoch_s[rows], in_force))[-1]]) if len(rows) else 0


def _exposed_s(plan: Plan, crossing: Crossing) -> float:
    from_s, to_s = max(crossing.enter_s, plan.start_s), min(crossing.leave_s, plan.end_s)
    first = bisect_right(plan.closures, from_s, key=lambda closure: closure.end_s)
    end = bisect_right(plan.closures, to_s, key=lambda closure: closure.start_s)
    closed = ((closure.start_s, closure.end_s) for closure in plan.closures[first:end])
    return total_s(complement(closed, from_s, to_s))
