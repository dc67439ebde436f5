"""Asks the aircraft process about each beam, again and again."""

import asyncio
import time
from collections.abc import Callable, Mapping

from gated.daemon.beam_state import BeamState
from gated.daemon.inputs.aircraft import in_worker
from gated.daemon.inputs.aircraft.check import Question
from gated.daemon.inputs.aircraft.view import TrafficView
from gated.daemon.planning.worker import Worker, WorkerError, WorkerLost
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.equipment.aircraft.settings import AircraftSettings

_ASK_EVERY_S = 0.1
_STARTING_S = 60.0
_HUNG_S = 5.0
_REST_S = 0.5


class AircraftWatch:
    def __init__(
        self, beams: Mapping[str, BeamState], metrics: Metrics, changed: Callable[[], None]
    ) -> None:
        self.worker = Worker("aircraft")
        self.view: TrafficView | None = None
        self._beams = beams
        self._metrics = metrics
        self._changed = changed
        self._running = False
        self._memory: bytes | None = None

    @property
    def _settings(self) -> AircraftSettings | None:
        return next(iter(self._beams.values())).config.aircraft

    def problems(self) -> list[str]:
        """Why aircraft cannot be seen. One near the beam is no problem of the daemon's."""
        settings, view = self._settings, self.view
        if settings is None:
            return []
        if view is None:
            return ["the process that follows aircraft is not running"]
        failed = [each for each in view.receivers if each.doubt]
        if len(view.receivers) - len(failed) >= settings.min_receivers:
            return []
        return [f"the aircraft receiver {each.name} {each.doubt}" for each in failed]

    async def run(self) -> None:
        while True:
            if (settings := self._settings) is None:
                self._stop()
                await asyncio.sleep(_REST_S)
                continue
            try:
                await self._ask(settings)
            except WorkerError as error:
                log.error("aircraft cannot be followed", cause=str(error), details=error.details)
                self._metrics.worker_restarts.inc(isinstance(error, WorkerLost))
                for beam in self._beams.values():
                    beam.aircraft.doubt("the process that follows aircraft has failed")
                self._stop()
                self._changed()
                await asyncio.sleep(_REST_S)

    async def _ask(self, settings: AircraftSettings) -> None:
        questions, longest_s, time_s = {}, _ASK_EVERY_S, time.time()
        for beam in self._beams.values():
            setup = beam.config.plan_settings.setup
            questions[beam.id] = question = Question.about(setup, beam.planned, time_s)
            if question and not beam.aircraft.applies(settings, setup, beam.planned):
                longest_s = 0.0
        if not self._running:
            # After a slow start, the answer could be for a time beyond the path that was sent.
            questions = dict.fromkeys(questions)
        answer = await self.worker.call(
            in_worker.look,
            settings,
            setup.site,
            questions,
            longest_s,
            None if self._running else self._memory,
            timeout_s=_HUNG_S if self._running else _STARTING_S,
        )
        self._running = True
        for beam_id in questions.keys() & self._beams.keys():
            airspace = answer.airspaces[beam_id]
            self._beams[beam_id].aircraft.note(settings, questions[beam_id], airspace)
        self._changed()
        if answer.view is not None:
            self._memory = answer.memory
            self._show(answer.view)

    def _stop(self) -> None:
        self._show(None)
        self._running = False
        self.worker.stop()

    def _show(self, view: TrafficView | None) -> None:
        metrics, settings, self.view = self._metrics, self._settings, view
        metrics.aircraft_heard.set(view.heard if view else None)
        metrics.aircraft_unlocated.set(view.unlocated if view else None)
        hearing = sum(each.doubt is None for each in view.receivers) if view else 0
        metrics.aircraft_receivers.set(len(settings.feeds) if settings else None)
        metrics.aircraft_receivers_hearing.set(hearing if settings else None)
