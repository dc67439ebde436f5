"""Chooses the planner's next job, and swaps its result in."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeVar

from gated.base.files import signature
from gated.config.schema import PlanningSection
from gated.daemon.beam_state import BeamState
from gated.daemon.planning import in_worker
from gated.daemon.planning.in_worker import Planned
from gated.daemon.planning.worker import Worker, WorkerError, WorkerLost
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.waiting import nap
from gated.planning.orbit_cache import NO_CATALOG, CatalogSummary

_Result = TypeVar("_Result")

FIRST_PLAN_S = 600.0
_LONGEST_REST_S = 600.0
_RETRY_S, _LONGEST_RETRY_S = 0.5, 10.0
_SKY_EVERY_S = 5.0
_WATCH_EVERY_S = 1.0
_MOST_DOUBLINGS = 4


class Planner:
    """A beam without a plan gets a short one first. A failure leaves the last plan in force."""

    def __init__(
        self,
        beams: Mapping[str, BeamState],
        settings: PlanningSection,
        metrics: Metrics,
        changed: Callable[[], None],
    ) -> None:
        self.settings = settings
        self.worker = Worker("planner", niceness=5)
        self.catalog: CatalogSummary | None = None
        self.refused_reports: tuple[str, ...] = ()
        self._beams = beams
        self._metrics = metrics
        self._changed = changed
        self._wake = asyncio.Event()
        self._due_s: dict[str, float] = {}
        """On the monotonic clock. A beam that is not listed is due now."""
        self._failures: dict[str, int] = {}
        self._losses = 0
        self._has_warned_of_ut1 = False

    def replan(self, beam_id: str | None = None) -> None:
        for key in list(self._due_s) if beam_id is None else [beam_id]:
            self._due_s.pop(key, None)
        self._wake.set()

    async def run(self) -> None:
        sky_due_s: dict[str, float] = {}
        compared = None
        while True:
            now_s, beams = time.monotonic(), list(self._beams.values())
            due = [beam for beam in beams if self._due_s.get(beam.id, 0.0) <= now_s]
            unseen = [b for b in beams if b.planned and sky_due_s.get(b.id, 0.0) <= now_s]
            if due:
                beam = min(due, key=lambda beam: beam.plan.end_s if beam.plan else -math.inf)
                await self._plan(beam)
                sky_due_s.pop(beam.id, None)
            elif self.catalog != compared and beams:
                compared = self.catalog
                await self._compare(beams)
            elif unseen:
                sky_due_s[unseen[0].id] = now_s + _SKY_EVERY_S
                await self._look(unseen[0])
            else:
                await nap(self._wake, 0.25)

    async def watch_files(self) -> None:
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            for beam in list(self._beams.values()):
                with suppress(OSError):
                    await self._check_files(beam)

    async def _check_files(self, beam: BeamState) -> None:
        planned = beam.planned
        if planned is None:
            return
        files = await asyncio.to_thread(beam.config.plan_settings.signature)
        table = await asyncio.to_thread(signature, [planned.table])
        if beam.planned is not planned:
            return
        # A plan that is under way may have read the files already; the next look will tell.
        under_way = self._due_s.get(beam.id) == math.inf
        if table != planned.table_signature:
            beam.drop_plan("the target's table has changed")
            self._changed()
            self.replan(beam.id)
        elif files != planned.signature and not (beam.planning_problem or under_way):
            self.replan(beam.id)

    async def _plan(self, beam: BeamState) -> None:
        epoch, time_s, started_s = beam.epoch, time.time(), time.monotonic()
        horizon_s = self.settings.horizon_s
        first_s = min(FIRST_PLAN_S, horizon_s)
        urgent = beam.planned is None or beam.planned.plan.end_s - time_s < first_s / 2
        length_s = first_s if urgent else horizon_s
        self._due_s[beam.id] = math.inf
        try:
            planned = await self.worker.call(
                in_worker.plan,
                beam.config.plan_settings,
                beam.orders.target,
                time_s - 1,
                time_s + length_s,
                timeout_s=self._timeout_s(),
            )
        except WorkerError as error:
            rest_s = self._failed(beam, epoch, error)
        else:
            self._losses = 0
            self._failures.pop(beam.id, None)
            rest_s = min(_LONGEST_REST_S, horizon_s / 4) if length_s == horizon_s else 0.0
            if self._beams.get(beam.id) is beam and beam.offer_plan(planned, epoch):
                self._swapped(beam, planned, time.monotonic() - started_s)
        self._changed()
        # `replan` may have been called meanwhile, and then the beam stays due.
        if beam.id in self._due_s:
            self._due_s[beam.id] = time.monotonic() + rest_s

    def _timeout_s(self) -> float:
        """Doubled after each loss, so that a slow machine does get its plan in the end."""
        return self.settings.timeout_s * (1 << min(self._losses, _MOST_DOUBLINGS))

    def _swapped(self, beam: BeamState, planned: Planned, took_s: float) -> None:
        self._metrics.plans.labels(beam.id, "ok").inc()
        self._metrics.planning.labels(beam.id).observe(took_s)
        known = (*self.refused_reports, *(self.catalog.problems if self.catalog else ()))
        for problem in (*planned.refused_reports, *planned.catalog.problems):
            if problem not in known:
                log.error("a file cannot be used", cause=problem)
        if planned.ut1_warning and not self._has_warned_of_ut1:
            self._has_warned_of_ut1 = True
            log.warning(planned.ut1_warning)
        self.catalog, self.refused_reports = planned.catalog, planned.refused_reports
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
        epoch = beam.epoch
        sky = await self._aside(
            in_worker.sky, beam.config.plan_settings, beam.orders.target, time.time()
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
