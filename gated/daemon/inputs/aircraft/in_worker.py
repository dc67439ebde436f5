"""What runs in the aircraft process: it reads the receivers while it works on an answer."""

import asyncio
import math
import pickle
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

from gated.base.waiting import nap
from gated.daemon.inputs.aircraft.check import Question
from gated.daemon.inputs.aircraft.view import ReceiverView, TrafficView, traffic_view
from gated.equipment.aircraft.receiver import Receiver, steady_s
from gated.equipment.aircraft.settings import AircraftSettings, Feed
from gated.gate.airspace import Airspace
from gated.planning.aircraft.lookout import Lookout
from gated.planning.aircraft.report import Report
from gated.planning.aircraft.traffic import Traffic
from gated.sky.site import Site

_LOOK_EVERY_S = 0.01
"""At most, so that a busy stream of lines is taken in batches."""
_VIEW_EVERY_S = 1.0
_CLOCK_STEP_S = 0.02


@dataclass(frozen=True)
class Answer:
    airspaces: dict[str, Airspace]
    view: TrafficView | None = None
    memory: bytes | None = None
    """For a process that replaces this one, which could not learn of a silent aircraft."""


def look(
    settings: AircraftSettings,
    site: Site,
    questions: Mapping[str, Question | None],
    longest_s: float,
    memory: bytes | None,
) -> Answer:
    """Returns as soon as there is something new to say, and otherwise after `longest_s`."""
    loop, watcher = _process_state()

    async def answer() -> Answer:
        watcher.adopt(settings, site, memory)
        return await watcher.answer(questions, longest_s)

    return loop.run_until_complete(answer())


@cache
def _process_state() -> tuple[asyncio.AbstractEventLoop, "Watcher"]:
    return asyncio.new_event_loop(), Watcher()


class Watcher:
    _settings: AircraftSettings
    _traffic: Traffic

    def __init__(self) -> None:
        self._receivers: dict[Feed, tuple[Receiver, asyncio.Task[None]]] = {}
        self._lookouts: dict[str, Lookout] = {}
        self._news = asyncio.Event()
        self._shift_s = 0.0
        """From the clock of reports to that of commands."""
        self._looked_s = self._viewed_s = -math.inf
        self._told: object = None

    def adopt(self, settings: AircraftSettings, site: Site, memory: bytes | None) -> None:
        if not self._receivers:
            self._traffic = Traffic(site, settings.limits)
            if memory is not None:
                self._traffic.flights = pickle.loads(memory)
        self._settings, self._traffic.site, self._traffic.limits = settings, site, settings.limits
        for feed in self._receivers.keys() - set(settings.feeds):
            self._receivers.pop(feed)[1].cancel()
        for feed in settings.feeds:
            if feed not in self._receivers:
                receiver = Receiver(feed, settings.limits, self._take)
                self._receivers[feed] = receiver, asyncio.create_task(receiver.run())
            receiver, reading = self._receivers[feed]
            receiver.limits = settings.limits
            if reading.done():
                del self._receivers[feed]
                reading.result()

    async def answer(self, questions: Mapping[str, Question | None], longest_s: float) -> Answer:
        end_s = steady_s() + longest_s
        self._lookouts = {key: each for key, each in self._lookouts.items() if key in questions}
        while True:
            await asyncio.sleep(self._looked_s + _LOOK_EVERY_S - steady_s())
            await nap(self._news, end_s - steady_s())
            self._looked_s = now_s = self._read_clocks()
            self._traffic.expire(now_s)
            airspaces = self._airspaces(questions, now_s)
            told, self._told = self._told, [_gist(each) for each in airspaces.values()]
            # News does not wait for the view, unless there has been nothing but news.
            if told != self._told and now_s - self._viewed_s < 2 * _VIEW_EVERY_S:
                return Answer(airspaces)
            if told != self._told or now_s >= end_s:
                return self._with_view(airspaces, now_s)

    def _take(self, reports: Iterable[Report]) -> None:
        self._traffic.note(reports)
        self._news.set()

    def _read_clocks(self) -> float:
        now_s, shift_s = steady_s(), time.time() - steady_s()
        if shift_s < self._shift_s - 1:
            # What they remember would now lie in the future.
            self._lookouts.clear()
        if abs(shift_s - self._shift_s) > _CLOCK_STEP_S:
            self._shift_s = shift_s
        return now_s

    def _airspaces(
        self, questions: Mapping[str, Question | None], now_s: float
    ) -> dict[str, Airspace]:
        limits, needed = self._settings.limits, self._settings.min_receivers
        good_s, failures = [], []
        for receiver, _ in self._receivers.values():
            if doubt := receiver.hearing.doubt(limits, now_s):
                failures.append(f"the aircraft receiver {receiver.feed.name} {doubt}")
            else:
                good_s.append(receiver.hearing.good_until_s(limits))
        enough = len(good_s) >= needed
        end_s = min(sorted(good_s)[-needed], now_s + limits.max_age_s) if enough else now_s
        doubts = (*(() if enough else failures), *self._traffic.doubts())
        summary = "; ".join([self._traffic.summary(), *failures])
        keep_outs, time_s = self._traffic.keep_outs(self._shift_s), now_s + self._shift_s
        airspaces = {}
        for beam_id, question in questions.items():
            if question is None:
                airspaces[beam_id] = Airspace(doubts=doubts)
                continue
            closures = self._lookout(beam_id, question).closures(keep_outs, question.aim, time_s)
            airspaces[beam_id] = Airspace(
                time_s - _CLOCK_STEP_S,
                end_s + self._shift_s,
                closures,
                doubts,
                summary,
                is_degraded=bool(failures),
            )
        return airspaces

    def _lookout(self, beam_id: str, question: Question) -> Lookout:
        setup, limits = question.whole_setup, self._settings.limits
        lookout = self._lookouts.get(beam_id)
        if lookout is None or (lookout.setup, lookout.limits) != (setup, limits):
            lookout = self._lookouts[beam_id] = Lookout(setup, limits)
        return lookout

    def _with_view(self, airspaces: dict[str, Airspace], now_s: float) -> Answer:
        if now_s - self._viewed_s < _VIEW_EVERY_S:
            return Answer(airspaces)
        self._viewed_s, traffic = now_s, self._traffic
        receivers = tuple(
            ReceiverView(
                name=receiver.feed.name,
                doubt=receiver.hearing.doubt(traffic.limits, now_s),
                silence_s=round(silence_s, 1)
                if (silence_s := now_s - receiver.hearing.heard_s) < math.inf
                else None,
            )
            for receiver, _ in self._receivers.values()
        )
        keep_outs = traffic.keep_outs(self._shift_s)
        view = traffic_view(traffic, keep_outs, receivers, now_s + self._shift_s)
        return Answer(airspaces, view, pickle.dumps(traffic.flights))


def _gist(airspace: Airspace) -> object:
    """What the daemon must hear at once. A closure under way starts anew at each look."""
    under_way_s = airspace.start_s + 2 * _CLOCK_STEP_S
    return airspace.doubts, [
        (closure.start_s > under_way_s and closure.start_s, closure.reasons)
        for closure in airspace.closures[:1]
    ]
