"""Chooses the planner's next job, and swaps its result in."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from gated.base.times import format_time
from gated.base.waiting import nap
from gated.config.schema import PlanningSection
from gated.daemon.beam_state import BeamState
from gated.daemon.inputs.files import FileWatch
from gated.daemon.planning import in_worker
from gated.daemon.planning.in_worker import Planned
from gated.daemon.planning.windows import WindowMatcher
from gated.daemon.planning.worker import Worker, WorkerError, WorkerLost
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.gate.inputs import ORBITS, TARGET
from gated.planning.orbit_cache import NO_CATALOG, CatalogSummary
from gated.sky.target import Target

_Result = TypeVar("_Result")

FIRST_PLAN_S = 600.0
_LONGEST_REST_S = 600.0
_RETRY_S, _LONGEST_RETRY_S = 0.5, 10.0
_SKY_EVERY_S = 5.0
_WAIT_FOR_WINDOWS_S = 2.0
_MOUNT_RESTS_S = 2.0
"""A mount must keep its direction this long before the whole horizon is planned for it."""
_MOST_DOUBLINGS = 4


class Planner:
    """A beam without a plan gets a short one first. A failure leaves the last plan in force,
    for as long as the gate's rules find that it has seen the newest files.
    """

    def __init__(
        self,
        beams: Mapping[str, BeamState],
        settings: PlanningSection,
        files: FileWatch,
        matcher: WindowMatcher,
        metrics: Metrics,
        changed: Callable[[], None],
    ) -> None:
        self.settings = settings
        self.worker = Worker("planner", niceness=5)
        self.catalog: CatalogSummary | None = None
        self._beams = beams
        self._files, self._matcher = files, matcher
        self._metrics = metrics
        self._changed = changed
        self.wake = asyncio.Event()
        self._due_s: dict[str, float] = {}
        """On the monotonic clock. A beam that is not listed is due now."""
        self._asked: dict[str, object] = {}
        self._failures: dict[str, int] = {}
        self._losses = 0
        self._has_warned_of_ut1 = False

    def replan(self, beam_id: str | None = None) -> None:
        for key in list(self._due_s) if beam_id is None else [beam_id]:
            self._due_s.pop(key, None)
        self.wake.set()

    async def run(self) -> None:
        sky_due_s: dict[str, float] = {}
        compared = None
        while True:
            now_s, beams = time.monotonic(), list(self._beams.values())
            due = [beam for beam in beams if self._is_due(beam, now_s)]
            unseen = [b for b in beams if b.planned and sky_due_s.get(b.id, 0.0) <= now_s]
            if due:
                beam = min(due, key=lambda beam: (beam.id in self._failures, _urgency(beam)))
                await self._plan(beam)
                sky_due_s.pop(beam.id, None)
            elif self.catalog != compared and beams:
                compared = self.catalog
                await self._compare(beams)
            elif unseen:
                sky_due_s[unseen[0].id] = now_s + _SKY_EVERY_S
                await self._look(unseen[0])
            else:
                await nap(self.wake, 0.25)

    def _is_due(self, beam: BeamState, now_s: float) -> bool:
        asked = self._asked.get(beam.id)
        return self._due_s.get(beam.id, 0.0) <= now_s or asked != _question(beam)

    async def _plan(self, beam: BeamState) -> None:
        self._due_s[beam.id] = math.inf
        started_s = time.monotonic()
        epoch = beam.epoch
        await asyncio.gather(*map(self._files.look, (ORBITS, TARGET)))
        self._asked[beam.id] = _question(beam)
        try:
            if epoch != beam.epoch:
                rest_s = 0.0
            elif beam.awaits_mount:
                rest_s = await self._stand_by(beam)
            else:
                rest_s = await self._make_plan(beam, started_s)
        except WorkerError as error:
            rest_s = self._failed(beam, epoch, error)
        else:
            self._losses = 0
            self._failures.pop(beam.id, None)
        self._changed()
        # `replan` may have been called meanwhile, and then the beam stays due.
        if beam.id in self._due_s:
            self._due_s[beam.id] = time.monotonic() + rest_s

    async def _stand_by(self, beam: BeamState) -> float:
        settings = beam.config.plan_settings
        self._note_catalog(
            await self.worker.call(in_worker.stand_by, settings, timeout_s=self._timeout_s())
        )
        beam.planning_problem = None
        return _LONGEST_REST_S

    async def _make_plan(self, beam: BeamState, started_s: float) -> float:
        """Returns the time until the next plan is due."""
        (epoch, versions, aim), last = _question(beam), beam.planned
        time_s, horizon_s = time.time(), self.settings.horizon_s
        first_s = min(FIRST_PLAN_S, horizon_s)
        urgent = (
            last is None
            or (last.plan.versions, last.aim) != (versions, aim)
            or last.plan.end_s - time_s < first_s / 2
        )
        length_s = first_s if urgent else horizon_s
        planned = await self.worker.call(
            in_worker.plan,
            beam.config.plan_settings,
            beam.orders.target,
            time_s - 1,
            time_s + length_s,
            aim,
            timeout_s=self._timeout_s(),
        )
        planned = replace(planned, plan=replace(planned.plan, versions=versions), aim=aim)
        windows = None
        # A plan and its windows are swapped in together, or each new plan would close the gate.
        with suppress(TimeoutError):
            async with asyncio.timeout(_WAIT_FOR_WINDOWS_S):
                windows = await self._matcher.match(beam, planned)
        if self._beams.get(beam.id) is beam and beam.offer_plan(planned, epoch, windows):
            self._swapped(beam, planned, time.monotonic() - started_s)
            self._matcher.wake.set()
        if length_s == horizon_s:
            # A plan ages from when it was asked for, however long it was on its way.
            return min(_LONGEST_REST_S, horizon_s / 4) - (time.monotonic() - started_s)
        return 0.0 if aim is None else _MOUNT_RESTS_S

    def _timeout_s(self) -> float:
        """Doubled after each loss, so that a slow machine does get its plan in the end."""
        return self.settings.timeout_s * (1 << min(self._losses, _MOST_DOUBLINGS))

    def _swapped(self, beam: BeamState, planned: Planned, took_s: float) -> None:
        self._metrics.plans.labels(beam.id, "ok").inc()
        self._metrics.planning.labels(beam.id).observe(took_s)
        if planned.plan.ut1_warning and not self._has_warned_of_ut1:
            self._has_warned_of_ut1 = True
            log.error(planned.plan.ut1_warning)
        self._note_catalog(planned.catalog)
        log.info(
            "plan made",
            beam=beam.id,
            target=beam.target,
            length_s=round(planned.plan.end_s - planned.plan.start_s),
            closures=len(planned.plan.closures),
            objects=planned.plan.objects,
            unprotected=len(planned.plan.unprotected),
            took_s=round(took_s, 3),
        )

    def _note_catalog(self, catalog: CatalogSummary) -> None:
        for problem in catalog.problems:
            if self.catalog is None or problem not in self.catalog.problems:
                log.error("a file cannot be used", cause=problem)
        afresh_s = catalog.fresh_start_s
        if afresh_s is not None and (
            self.catalog is None or afresh_s != self.catalog.fresh_start_s
        ):
            log.info("catalog started afresh", at=format_time(afresh_s))
        self.catalog = catalog

    def _failed(self, beam: BeamState, epoch: int, error: WorkerError) -> float:
        """Returns the time until the next try."""
        if isinstance(error, WorkerLost):
            self._lost(error)
        elif str(error).startswith(NO_CATALOG) and beam.planned is None:
            beam.note_planning_problem(str(error), epoch)
            return _RETRY_S
        elif str(error) != beam.planning_problem:
            log.error("planning failed", beam=beam.id, cause=str(error), traceback=error.details)
        if self._beams.get(beam.id) is beam:
            self._metrics.plans.labels(beam.id, "failed").inc()
        beam.note_planning_problem(str(error), epoch)
        failures = self._failures[beam.id] = self._failures.get(beam.id, 0) + 1
        return min(_RETRY_S * failures, _LONGEST_RETRY_S)

    def _lost(self, error: WorkerLost) -> None:
        self._losses += 1
        self._metrics.worker_restarts.inc()
        log.error("worker lost", cause=str(error))

    async def _look(self, beam: BeamState) -> None:
        epoch, aim = beam.epoch, beam.mount.aim
        sky = await self._aside(
            in_worker.sky, beam.config.plan_settings, beam.orders.target, aim, time.time()
        )
        if epoch == beam.epoch:
            beam.sky = sky

    async def _compare(self, beams: list[BeamState]) -> None:
        policies = [beam.config.plan_settings.policy for beam in beams]
        shares = await self._aside(
            in_worker.shares_outside, beams[0].config.plan_settings.catalog, policies
        )
        for beam, share in zip(beams, shares or (), strict=False):
            if share is not None and beam.id in self._beams:
                self._metrics.outside_volume.labels(beam.id).set(share)
                log.info("objects outside their predicted volume", beam=beam.id, share=share)

    async def _aside(self, function: Callable[..., _Result], *arguments: object) -> _Result | None:
        """A job that no plan depends on, so a failure only leaves its result out."""
        try:
            return await self.worker.call(function, *arguments, timeout_s=self._timeout_s())
        except WorkerLost as error:
            self._lost(error)
            # The next worker loads the catalog now, and not when a retarget is waiting for it.
            self.replan()
        except WorkerError as error:
            if error.details:
                log.warning("a job failed", job=function.__name__, traceback=error.details)
        return None


def _newest_versions(beam: BeamState) -> dict[str, int]:
    return {kind: beam.files[kind].newest for kind in (ORBITS, TARGET)}


def _question(beam: BeamState) -> tuple[int, dict[str, int], Target | None]:
    """When any part of it changes, a new plan is due."""
    return beam.epoch, _newest_versions(beam), beam.mount.aim


def _urgency(beam: BeamState) -> float:
    """Least for the beam whose gate would close first for want of a plan."""
    plan = beam.plan
    return plan.end_s if plan and plan.versions == _newest_versions(beam) else -math.inf
