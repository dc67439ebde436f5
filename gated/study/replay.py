"""What the gate would do: over one catalog (predict), or over an archive as it grew (replay)."""

import math
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span, complement, merge
from gated.base.times import DAY_S, format_time
from gated.catalog.archive.known import Archive
from gated.gate.decision import decisions
from gated.gate.inputs import Inputs, Limits
from gated.gate.plan import Closure, Plan, merge_closures
from gated.gate.rules import catalog_age, unprotected
from gated.orbits.best_source import build_orbits
from gated.orbits.calibrated.sizing import Sizer
from gated.orbits.orbits import Orbits
from gated.planning.closures import make_plan
from gated.planning.resolve import resolve_target
from gated.search.crossings import join_crossings, join_unprotected
from gated.sky.rotation import ut1_warning
from gated.sky.target import Target
from gated.study.aircraft import RecordedTraffic
from gated.study.request import Approval, Request, catalog_at

Progress = Callable[[float], None]
_NO_CATALOG_YET = "no catalog had been retrieved yet"
_FORECAST_LIMIT = "366d", "a forecast: no element set lasts that long"
_REPLAY_LIMIT = "5y", "a replay"
# A catalog's own time. Its very newest epochs run days ahead.
_CATALOG_TIME_PERCENTILE = 90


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
    request.check_duration(*_FORECAST_LIMIT)
    catalog, warnings = catalog_at(catalog_path, request.start_s, request.refresh_s)
    orbits = build_orbits(request.complete(catalog), request.policy)
    outcome = foresee(orbits, request, request.clearinghouse_windows(), on_progress)
    return outcome.warned(warnings)


def foresee(
    orbits: Orbits, request: Request, windows: Approval | None, on_progress: Progress
) -> Outcome:
    """An old catalog only gives a warning, since the daemon will have a newer one by then.

    Elements that were old already when the catalog was made do count, as in the daemon.
    """
    request.check_duration(*_FORECAST_LIMIT)
    epochs_s = orbits.epoch_s[: len(orbits.elements)]
    made_s = np.percentile(epochs_s, _CATALOG_TIME_PERCENTILE) if len(epochs_s) else math.inf
    made_s = min(max(float(made_s), orbits.median_epoch_s), request.end_s)
    orbits = copy(orbits)
    orbits.census = replace(orbits.census, judged_at=(made_s, Limits.max_catalog_age_s))
    pieces = ((*day, orbits) for day in _days(request.start_s, request.end_s))
    outcome = _decide_all(pieces, request, math.inf, windows, on_progress)
    first = replace(outcome.parts[0], census=replace(outcome.parts[0].census, judged_at=None))
    daemon = Inputs(replace(outcome.inputs.limits, max_catalog_age_s=Limits.max_catalog_age_s))
    verdicts = [catalog_age.check(first, daemon, at_s) for at_s in (request.start_s, request.end_s)]
    if unprotected.check(outcome.parts[0], daemon, request.start_s).level != "closed":
        verdicts.append(unprotected.check(first, daemon, request.start_s))
    old = [verdict.text for verdict in verdicts if verdict.level == "closed"][:1]
    return outcome.warned(f"{text}: with this catalog the daemon would be OFF" for text in old)


def replay(
    archive_path: Path,
    request: Request,
    max_catalog_age_s: float = Limits.max_catalog_age_s,
    on_progress: Progress = lambda _: None,
    traffic: RecordedTraffic | None = None,
) -> Outcome:
    request.check_duration(*_REPLAY_LIMIT)
    archive = Archive(archive_path, request.refresh_s)
    known, windows = KnownOrbits(archive, request), request.clearinghouse_windows(is_replay=True)
    pieces = known.pieces()
    first = next(pieces, None)
    if first is None:
        raise InputError(
            f"{archive_path} holds no readable catalog retrieved before "
            + "; ".join([format_time(request.end_s), *list(archive.skipped.values())[:1]])
        )
    outcome = _decide_all(
        chain([first], pieces), request, max_catalog_age_s, windows, on_progress, traffic
    )
    return outcome.warned(known.warnings())


def orbits_in_force(archive: Archive, request: Request) -> Iterator[tuple[float, float, Orbits]]:
    """See `KnownOrbits.pieces`."""
    return KnownOrbits(archive, request).pieces()


class KnownOrbits:
    """The orbits as they were known at each instant. No input with a date is known before it."""

    def __init__(self, archive: Archive, request: Request) -> None:
        """The archive must have been opened with the request's `refresh_s`."""
        self._archive = archive
        self._request = request
        self._extras = request.extras()
        self._sizer = Sizer()

    def at(self, time_s: float) -> Orbits | None:
        catalog = self._archive.known_at(time_s)
        if catalog and self._extras:
            catalog = self._extras.added_to(catalog, time_s, is_replay=True)
        return build_orbits(catalog, self._request.policy, self._sizer) if catalog else None

    def changes_s(self) -> list[float]:
        """The start of the period, and the instants within it at which more becomes known."""
        start_s, end_s = self._request.start_s, self._request.end_s
        times_s = set(self._archive.retrieval_times_s())
        if self._extras:
            first_s = (
                time_s for time_s in sorted({start_s, *times_s}) if start_s <= time_s < end_s
            )
            catalog = next(filter(None, map(self._archive.known_at, first_s)), None)
            times_s |= self._extras.changes_s(catalog) if catalog else set()
        return [start_s, *sorted(time_s for time_s in times_s if start_s < time_s < end_s)]

    def pieces(self) -> Iterator[tuple[float, float, Orbits]]:
        """The period in pieces of up to about a day, each with the orbits known at its start."""
        for start_s, end_s in pairwise([*self.changes_s(), self._request.end_s]):
            if orbits := self.at(start_s):
                yield from ((*day, orbits) for day in _days(start_s, end_s))

    def warnings(self) -> list[str]:
        skipped, undated = list(self._archive.skipped.values()), []
        if self._extras:
            skipped, undated = skipped + self._extras.problems, self._extras.undated()
        return [f"skipped {message}" for message in skipped] + [
            f"{path} has no date, so it is taken as known throughout" for path in undated
        ]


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
    traffic: RecordedTraffic | None = None,
) -> Outcome:
    """There must be at least one piece."""
    plans: list[Plan] = []
    approved: list[Span] = []
    for_aircraft: list[Closure] = []
    notes: list[str] = []
    for start_s, end_s, orbits in pieces:
        plans.append(make_plan(orbits, request.setup, start_s, end_s))
        target = resolve_target(request.setup.target, orbits)
        if orbits.widening_note and not notes:
            notes.append(orbits.widening_note)
        if windows:
            approved += windows(target, start_s, end_s)
        if traffic:
            for_aircraft += traffic.closures(request.setup, target, start_s, end_s)
        on_progress((end_s - request.start_s) / (request.end_s - request.start_s))
    limits = Limits(
        max_catalog_age_s=max_catalog_age_s,
        max_unprotected_share=request.max_unprotected_share,
        min_objects=request.min_objects,
        require_clearinghouse=windows is not None,
    )
    inputs = Inputs(limits, _NO_CATALOG_YET, clearinghouse_open=tuple(merge(approved)))

    warnings = notes
    if traffic:
        period = request.start_s, request.end_s
        inputs = replace(inputs, airspace=traffic.airspace(for_aircraft, *period))
        warnings += traffic.warnings(*period)
    if windows and not approved:
        warnings.append(f"no Clearinghouse report opens a window for {target.label}")
    if warning := ut1_warning(request.end_s):
        warnings.append(warning)
    gaps = complement(
        ((plan.start_s, plan.end_s) for plan in plans), request.start_s, request.end_s
    )
    closures = [closure for gap in gaps for closure in _off_periods(None, inputs, *gap)]
    for plan in plans:
        closures += _off_periods(plan, inputs, plan.start_s, plan.end_s)
    reasons = (reason for closure in closures for reason in closure.reasons)
    if text := next((each.text for each in reasons if each.code == unprotected.UNPROTECTED), None):
        hint = " (see --max-unprotected-share)" if "over the limit" in text else ""
        warnings.append(f"{text}, which closes the gate{hint}")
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
