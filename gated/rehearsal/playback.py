"""Plays the decisions of a replay to a broker, as the daemon would have sent them.

Messages carry the times of the period that is replayed. If the machine cannot keep up, the replay
slows down: no change of state is skipped.
"""

import asyncio
import math
import sys
import time
import uuid
from bisect import bisect_right
from collections.abc import AsyncIterator, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import aiomqtt
from prometheus_client import CollectorRegistry

from gated.base.errors import InputError
from gated.base.units import parse_address
from gated.catalog.archive.known import Archive
from gated.daemon.commanding.messages import command_message, schedule_message, status_message
from gated.daemon.reporting.web.server import serving
from gated.daemon.reporting.web.sky import sky_view
from gated.daemon.reporting.web.views import BeamView, SkyView, Snapshot
from gated.gate.decision import Decision, decide
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.protocol import Broker, CatalogStatus, Command, Topics
from gated.protocol.topics import REPLAY_PREFIX
from gated.study.replay import KnownOrbits
from gated.study.request import Request

_HEARTBEAT_S = 0.25
_LEAST_HEARTBEAT_WALL_S = 0.005
_REPORT_EVERY_WALL_S = 1.0
_SCHEDULE_EVERY_S = 600.0
_SKY_EVERY_S = 5.0
_MOST_BEHIND_WALL_S = 0.25

Sky = Callable[[float], SkyView | None]


def check_playback(speed: float, prefix: str, beam_id: str, listen: str | None) -> None:
    """Raises `InputError` for settings that `play` would refuse."""
    if not 0 < speed < math.inf:
        raise InputError(f"the speed must be above zero and finite, not {speed:g}")
    Topics(beam_id, prefix, "replay")
    if listen is not None:
        parse_address(listen)


def play(
    plans: Iterable[Plan],
    broker: Broker,
    *,
    inputs: Inputs | None = None,
    speed: float = 1.0,
    prefix: str = REPLAY_PREFIX,
    beam_id: str = "main",
    listen: str | None = None,
    sky: Sky | None = None,
    announce: Callable[[str], None] = lambda text: print(f"gated: {text}", file=sys.stderr),
) -> int:
    """Blocks until the last plan has ended, and returns the number of commands sent.

    Each plan is in force for its own period, and a gap between two is OFF. `plans` and `sky` are
    used on one other thread, never both at once.
    """
    check_playback(speed, prefix, beam_id, listen)
    player = _Player(Topics(beam_id, prefix, "replay"), inputs or Inputs(), speed)

    async def run() -> None:
        async with player.page(listen, sky) as url, broker.client(will=player.will()) as client:
            announce(f"publishing {player.topics.command} at {speed:g} times real speed")
            if url:
                announce(f"status page at {url}")
            await player.play(client, plans)

    try:
        with player.worker:
            asyncio.run(run())
    except aiomqtt.MqttError as error:
        raise InputError(f"cannot publish to {broker.url}: {error}") from None
    return player.sent


def _next_millisecond(time_s: float) -> float:
    """Times are rounded down on the wire, which would date an ON inside the closure before it."""
    count = round(time_s * 1000)
    return (count + (count / 1000 < time_s)) / 1000


class _Player:
    def __init__(self, topics: Topics, inputs: Inputs, speed: float) -> None:
        self.topics = topics
        self.worker = ThreadPoolExecutor(1)
        self.sent = 0
        self._inputs = replace(inputs, no_plan_because="the archive has no catalog for this time")
        self._speed = speed
        self._boot_id = uuid.uuid4().hex
        self._view = BeamView(topics.beam_id)
        self._target = ""
        self._time_s = 0.0
        self._due_wall_s = -math.inf
        """When `_time_s` is reached, on the monotonic clock."""
        self._reported_wall_s = -math.inf

    def will(self) -> aiomqtt.Will:
        farewell = self._stopped("the replay was cut off", seq=0)
        return aiomqtt.Will(self.topics.command, farewell.encode(), qos=1, retain=True)

    @asynccontextmanager
    async def page(self, listen: str | None, sky: Sky | None) -> AsyncIterator[str | None]:
        if listen is None:
            yield None
            return
        async with serving(*parse_address(listen), self._snapshot, CollectorRegistry()) as url:
            looking = asyncio.create_task(self._keep_looking(sky)) if sky else None
            try:
                yield url
            finally:
                if looking:
                    looking.cancel()

    async def play(self, client: aiomqtt.Client, plans: Iterable[Plan]) -> None:
        remaining, loop = iter(plans), asyncio.get_running_loop()
        try:
            while plan := await loop.run_in_executor(self.worker, next, remaining, None):
                if not self.sent:
                    self._time_s, self._target = _next_millisecond(plan.start_s), plan.target
                    await self._send(client, self._stopped("the replay is starting", 1))
                await self._play_until(client, None, plan.start_s)
                self._target = plan.target
                await self._play_until(client, plan, plan.end_s)
        finally:
            # A clean disconnection drops the will, so the last OFF is sent here.
            with suppress(aiomqtt.MqttError):
                await self._send(client, self._stopped("the replay has ended", self.sent + 1), 1)

    async def _play_until(self, client: aiomqtt.Client, plan: Plan | None, end_s: float) -> None:
        heartbeat_s = max(_HEARTBEAT_S, _LEAST_HEARTBEAT_WALL_S * self._speed)
        scheduled_s = -math.inf
        while (time_s := self._time_s) < end_s:
            decision = decide(plan, self._inputs, time_s)
            changed = decision.on != self._inputs.was_on
            self._inputs = replace(self._inputs, was_on=decision.on)
            command = command_message(
                decision,
                mode="replay",
                target=self._target,
                boot_id=self._boot_id,
                seq=self.sent + 1,
                time_s=time_s,
            )
            await self._send(client, command)
            report_is_due = time.monotonic() - self._reported_wall_s >= _REPORT_EVERY_WALL_S
            if scheduled_s < 0 or (report_is_due and time_s - scheduled_s >= _SCHEDULE_EVERY_S):
                await self._send_schedule(client, plan)
                scheduled_s = time_s
            if changed or report_is_due:
                await self._send_status(client, plan, decision)
            beat_s = round(time_s + heartbeat_s, 3)
            await self._advance_to(min(beat_s, decision.next_change_s, end_s))

    async def _advance_to(self, time_s: float) -> None:
        time_s = _next_millisecond(time_s)
        if self._due_wall_s < time.monotonic() - _MOST_BEHIND_WALL_S:
            self._due_wall_s = time.monotonic()
        self._due_wall_s += (time_s - self._time_s) / self._speed
        self._time_s = time_s
        await asyncio.sleep(self._due_wall_s - time.monotonic())

    async def _send(self, client: aiomqtt.Client, command: Command, qos: int = 0) -> None:
        self._view = replace(self._view, command=command)
        self.sent += 1
        await client.publish(self.topics.command, command.encode(), qos, command.state == "OFF")

    async def _send_schedule(self, client: aiomqtt.Client, plan: Plan | None) -> None:
        schedule = schedule_message(
            plan, self._inputs, mode="replay", target=self._target, time_s=self._time_s
        )
        self._view = replace(self._view, schedule=schedule)
        await client.publish(self.topics.schedule, schedule.encode(), retain=True)

    async def _send_status(
        self, client: aiomqtt.Client, plan: Plan | None, decision: Decision
    ) -> None:
        catalog = None
        if plan is not None and math.isfinite(age_s := self._time_s - plan.median_epoch_s):
            catalog = CatalogStatus(objects=plan.objects, age_s=age_s, sha256=plan.catalog_sha256)
        status = status_message(
            plan, decision, mode="replay", target=self._target, time_s=self._time_s, catalog=catalog
        )
        self._view, self._reported_wall_s = replace(self._view, status=status), time.monotonic()
        await client.publish(self.topics.status, status.encode(), retain=True)

    def _stopped(self, why: str, seq: int) -> Command:
        return Command(
            mode="replay",
            state="OFF",
            boot_id=self._boot_id,
            seq=seq,
            issued_at=self._time_s,
            valid_until=self._time_s,
            reasons=(why,),
            target=self._target,
        )

    def _snapshot(self) -> Snapshot:
        ahead_s = max(self._due_wall_s - time.monotonic(), 0.0) * self._speed
        return Snapshot(self._time_s - ahead_s, (self._view,), speed=self._speed)

    async def _keep_looking(self, sky: Sky) -> None:
        loop = asyncio.get_running_loop()
        while not self.sent:
            await asyncio.sleep(0.05)
        while True:
            try:
                view = await loop.run_in_executor(self.worker, sky, self._snapshot().time_s)
            except InputError:
                view = None
            self._view = replace(self._view, sky=view)
            await asyncio.sleep(min(max(_SKY_EVERY_S / self._speed, 0.25), _SKY_EVERY_S))


def replay_sky(archive_path: Path, request: Request) -> Sky:
    known = KnownOrbits(Archive(archive_path, request.refresh_s), request)
    changes_s, orbits_at = known.changes_s(), lru_cache(maxsize=1)(known.at)

    def sky(time_s: float) -> SkyView | None:
        orbits = orbits_at(changes_s[max(bisect_right(changes_s, time_s) - 1, 0)])
        return sky_view(orbits, request.setup, time_s) if orbits else None

    return sky
