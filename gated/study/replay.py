"""What the gate would do: over one catalog (predict), or over an archive as it grew (replay)."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path

from gated.base.errors import InputError
from gated.base.spans import Span, complement, merge
from gated.base.times import DAY_S, format_time
from gated.catalog.archive.known import Archive
from gated.gate.decision import decide, decisions
from gated.gate.inputs import Inputs, Limits
from gated.gate.plan import Closure, Plan, merge_closures
from gated.gate.rules import catalog_age
from gated.orbits.best_source import build_orbits
from gated.orbits.orbits import Orbits
from gated.planning.closures import make_plan
from gated.planning.resolve import resolve_target
from gated.search.crossings import join_crossings, join_unprotected
from gated.sky.rotation import ut1_warning
from gated.sky.target import Target
from gated.study.request import Approval, Request, catalog_at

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

    def warned(self, warnings: Iterable[str]) -> "Outcome":
        return replace(self, warnings=(*warnings, *self.warnings))


def predict(
    catalog_path: Path, request: Request, on_progress: Progress = lambda _: None
) -> Outcome:
    catalog, warnings = catalog_at(catalog_path, request.start_s)
    orbits = build_orbits(request.complete(catalog), request.policy)
    outcome = foresee(orbits, request, request.clearinghouse_windows(), on_progress)
    return outcome.warned(warnings)


def foresee(
    orbits: Orbits, request: Request, windows: Approval | None, on_progress: Progress
) -> Outcome:
    """An old catalog only gives a warning, since the daemon will have a newer one by then."""
    pieces = ((*day, orbits) for day in _days(request.start_s, request.end_s))
    outcome = _decide_all(pieces, request, math.inf, windows, on_progress)
    ages = (
        catalog_age.check(outcome.plan, Inputs(), time_s)
        for time_s in (request.start_s, request.end_s)
    )
    old = [verdict.text for verdict in ages if verdict.level == "closed"][:1]
    return outcome.warned(f"{text}: with this catalog the daemon would be OFF" for text in old)


def replay(
    archive_path: Path,
    request: Request,
    max_catalog_age_s: float = Limits.max_catalog_age_s,
    on_progress: Progress = lambda _: None,
) -> Outcome:
    archive, windows = Archive(archive_path), request.clearinghouse_windows()
    pieces = orbits_in_force(archive, request)
    first = next(pieces, None)
    if first is None:
        raise InputError(
            f"{archive_path} holds no readable catalog retrieved before "
            + "; ".join([format_time(request.end_s), *list(archive.skipped.values())[:1]])
        )
    outcome = _decide_all(chain([first], pieces), request, max_catalog_age_s, windows, on_progress)
    return outcome.warned(f"skipped {message}" for message in archive.skipped.values())


def orbits_in_force(archive: Archive, request: Request) -> Iterator[tuple[float, float, Orbits]]:
    """The period in pieces of about a day, each with the orbits known at its start."""
    changes_s = [
        each for each in archive.retrieval_times_s() if request.start_s < each < request.end_s
    ]
    for start_s, end_s in pairwise([request.start_s, *changes_s, request.end_s]):
        catalog = archive.known_at(start_s)
        if catalog is None:
            continue
        orbits = build_orbits(request.complete(catalog), request.policy)
        yield from ((*day, orbits) for day in _days(start_s, end_s))


def _days(start_s: float, end_s: float) -> Iterable[Span]:
    """Pieces of about a day: an object that decays in a month is not unprotected today."""
    count = max(1, round((end_s - start_s) / DAY_S))
    inner_s = [start_s + (end_s - start_s) * piece / count for piece in range(1, count)]
    return pairwise([start_s, *inner_s, end_s])


def _decide_all(
    pieces: Iterable[tuple[float, float, Orbits]],
    request: Request,
    max_catalog_age_s: float,
    windows: Approval | None,
    on_progress: Progress,
) -> Outcome:
    """There must be at least one piece."""
    plans: list[Plan] = []
    approved: list[Span] = []
    for start_s, end_s, orbits in pieces:
        plans.append(make_plan(orbits, request.setup, start_s, end_s))
        target = resolve_target(request.setup.target, orbits)
        if windows:
            approved += windows(target, start_s, end_s)
        on_progress((end_s - request.start_s) / (request.end_s - request.start_s))
    limits = Limits(
        max_catalog_age_s=max_catalog_age_s,
        max_unprotected_share=request.max_unprotected_share,
        require_clearinghouse=windows is not None,
    )
    inputs = Inputs(limits, _NO_CATALOG_YET, clearinghouse_open=tuple(merge(approved)))

    warnings = []
    if windows and not approved:
        warnings.append(f"no Clearinghouse report opens a window for {target.label}")
    verdicts = (decide(plan, inputs, plan.start_s).verdicts["unprotected"] for plan in plans)
    if closing := next((verdict for verdict in verdicts if verdict.level == "closed"), None):
        warnings.append(f"{closing.text}, which closes the gate (see --max-unprotected-share)")
    if warning := ut1_warning(request.end_s):
        warnings.append(warning)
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
    return Outcome(whole, target, tuple(warnings), tuple(plans), inputs)


def _off_periods(
    plan: Plan | None, inputs: Inputs, start_s: float, end_s: float
) -> Iterable[Closure]:
    for from_s, until_s, decision in decisions(plan, inputs, start_s, end_s):
        if not decision.on:
            planned = plan.next_closure(from_s) if plan else None
            crossings = planned.crossings if planned and planned.start_s <= from_s else ()
            yield Closure(from_s, until_s, decision.reasons, crossings)
