"""What the gate would do: over one catalog (predict), or over an archive as it grew (replay)."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from gated.base.errors import InputError
from gated.base.spans import Span, complement, merge
from gated.base.times import DAY_S, format_time
from gated.catalog.archive import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.read import load_catalog
from gated.gate.decision import Inputs, Limits, decide, decisions
from gated.gate.plan import Closure, Plan, merge_closures
from gated.gate.planner import make_plan, resolve_target
from gated.predict.orbits import Orbits, build_orbits
from gated.predict.search import join_crossings, join_unprotected
from gated.sky.rotation import ut1_known_until_s
from gated.sky.target import Target
from gated.study.request import Request

Progress = Callable[[float], None]
_NO_CATALOG_YET = "no catalog had been retrieved yet"


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    """The whole period. Its closures are the times at which the decision is OFF."""
    target: Target
    warnings: tuple[str, ...]
    parts: tuple[Plan, ...]
    """The plans in force one after the other, and with `inputs` all that was decided from."""
    inputs: Inputs


def predict(
    catalog_path: Path, request: Request, on_progress: Progress = lambda _: None
) -> Outcome:
    """An old or broken catalog gives a warning here, where it would close a live gate."""
    catalog = request.complete(load_catalog(catalog_path))
    windows = request.clearinghouse_windows()
    orbits = build_orbits(catalog, request.policy)
    plan = make_plan(orbits, request.setup, request.start_s, request.end_s, on_progress)
    target = resolve_target(request.setup.target, orbits)
    approved = windows(target, plan.start_s, plan.end_s) if windows else None

    warnings = _unreadable(catalog)
    for time_s in (plan.start_s, plan.end_s):
        verdicts = decide(plan, Inputs(), time_s).verdicts
        warnings += [
            f"{verdicts[rule].text}: with this catalog the daemon would be OFF"
            for rule in ("catalog_age", "unprotected")
            if verdicts[rule].level == "closed"
        ]
    limits = Limits(max_catalog_age_s=math.inf, max_unprotected_share=1.0)
    return _decide_all([plan], request, target, limits, approved, warnings)


def replay(
    archive_path: Path, request: Request, limits: Limits, on_progress: Progress = lambda _: None
) -> Outcome:
    archive = Archive(archive_path)
    windows = request.clearinghouse_windows()
    plans: list[Plan] = []
    approved: list[Span] = []
    target = None
    for start_s, end_s, orbits in orbits_in_force(archive, request):
        plans.append(make_plan(orbits, request.setup, start_s, end_s))
        target = resolve_target(request.setup.target, orbits)
        if windows:
            approved += windows(target, start_s, end_s)
        on_progress((end_s - request.start_s) / (request.end_s - request.start_s))
    skipped = list(archive.skipped.values())
    if target is None:
        raise InputError(
            f"{archive_path} holds no readable catalog retrieved before "
            + "; ".join([format_time(request.end_s), *skipped[:1]])
        )
    warnings = [f"skipped {message}" for message in skipped]
    return _decide_all(plans, request, target, limits, approved if windows else None, warnings)


def orbits_in_force(archive: Archive, request: Request) -> Iterator[tuple[float, float, Orbits]]:
    """The period in pieces of at most a day, each with the orbits known at its start."""
    changes_s = [
        each for each in archive.retrieval_times_s() if request.start_s < each < request.end_s
    ]
    for start_s, end_s in pairwise([request.start_s, *changes_s, request.end_s]):
        catalog = archive.known_at(start_s)
        if catalog is None:
            continue
        orbits = build_orbits(request.complete(catalog), request.policy)
        # An object that decays in a month must not count as unprotected today.
        pieces = max(1, round((end_s - start_s) / DAY_S))
        inner_s = [start_s + (end_s - start_s) * piece / pieces for piece in range(1, pieces)]
        for piece in pairwise([start_s, *inner_s, end_s]):
            yield *piece, orbits


def _decide_all(
    plans: list[Plan],
    request: Request,
    target: Target,
    limits: Limits,
    approved: list[Span] | None,
    warnings: list[str],
) -> Outcome:
    inputs = Inputs(
        replace(limits, require_clearinghouse=approved is not None),
        no_plan_because=_NO_CATALOG_YET,
        clearinghouse_open=tuple(merge(approved or ())),
    )
    if approved == []:
        warnings.append("no Clearinghouse report opens a window for this target in this period")
    if request.end_s > ut1_known_until_s():
        until = format_time(ut1_known_until_s())[:10]
        warnings.append(f"UT1 is known only until {until}: upgrade the package astropy-iers-data")
    gaps = complement(
        ((plan.start_s, plan.end_s) for plan in plans), request.start_s, request.end_s
    )
    closures = [closure for gap in gaps for closure in _off_periods(None, inputs, *gap)]
    for plan in plans:
        closures += _off_periods(plan, inputs, plan.start_s, plan.end_s)
    whole = replace(
        plans[-1],
        start_s=request.start_s,
        closures=merge_closures(closures),
        crossings=join_crossings(crossing for plan in plans for crossing in plan.crossings),
        unprotected=join_unprotected(entry for plan in plans for entry in plan.unprotected),
        in_view=tuple(merge(span for plan in plans for span in plan.in_view)),
    )
    return Outcome(whole, target, tuple(dict.fromkeys(warnings)), tuple(plans), inputs)


def _off_periods(
    plan: Plan | None, inputs: Inputs, start_s: float, end_s: float
) -> Iterable[Closure]:
    for from_s, until_s, decision in decisions(plan, inputs, start_s, end_s):
        if not decision.on:
            planned = plan.next_closure(from_s) if plan else None
            crossings = planned.crossings if planned and planned.start_s <= from_s else ()
            yield Closure(from_s, until_s, decision.reasons, crossings)


def _unreadable(catalog: Catalog) -> list[str]:
    if not catalog.rejected:
        return []
    first = catalog.rejected[0]
    return [
        f"{len(catalog.rejected)} record(s) of the catalog were rejected, "
        f"the first at line {first.line}: {first.reason}"
    ]
