"""The interlock on a running event loop: connections, clocks and waiting."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, Self

import aiomqtt

from gated.base.errors import InputError
from gated.base.waiting import cancel_all
from gated.interlock.permit import Permit, from_all, off
from gated.interlock.receiver import Moment, Receiver, Settings
from gated.protocol import Broker, Topics
from gated.protocol.topics import LIVE_PREFIX

_RETRY_S = 0.5
_PROBE_EVERY_S = 1.0
# Linux's plain monotonic clock stands still during a suspend.
_BOOT_CLOCK: int | None = getattr(time, "CLOCK_BOOTTIME", None)


def _now() -> Moment:
    monotonic_s = time.monotonic() if _BOOT_CLOCK is None else time.clock_gettime(_BOOT_CLOCK)
    return Moment(monotonic_s, time.time())


@dataclass(frozen=True)
class Source:
    """Where one daemon's commands for one beam are found."""

    broker: Broker
    beam_id: str = "main"
    prefix: str = LIVE_PREFIX


class Interlock:
    """ON only while every source holds a valid lease. It reconnects by itself.

    Use it with `async with`, from one event loop. Outside that block it is OFF.
    """

    def __init__(
        self,
        *sources: Source,
        tolerance_s: float = Settings.tolerance_s,
        max_age_s: float = Settings.max_age_s,
        mode: Literal["live", "demo"] = "live",
    ) -> None:
        if not sources:
            raise InputError("an interlock needs at least one source")
        settings = Settings(tolerance_s, max_age_s, mode)
        self._feeds = [
            (source, Topics(source.beam_id, source.prefix, mode).command, Receiver(settings))
            for source in sources
        ]
        self._tasks: list[asyncio.Task[None]] = []
        self._news = asyncio.Event()

    @property
    def permit(self) -> Permit:
        """Worked out as it is read, so a lease ends on time even if the event loop is stuck."""
        if not self._tasks:
            return off("no_link", "the interlock is not running")
        now = _now()
        permits = []
        for source, topic, receiver in self._feeds:
            permit = receiver.permit(now)
            if len(self._feeds) > 1 and not permit.on:
                permit = replace(permit, reason=f"{source.broker.url} {topic}: {permit.reason}")
            permits.append((source.beam_id, permit))
        return from_all(permits)

    async def changes(self) -> AsyncIterator[Permit]:
        """The present permit, then each one with another state, code or target.

        Nothing is queued: a slow reader gets the present, never an old ON. The last one is OFF.
        """
        shown = None
        while True:
            news, running, permit = self._news, bool(self._tasks), self.permit
            if (permit.on, permit.code, permit.target) != shown:
                shown = (permit.on, permit.code, permit.target)
                yield permit
            elif not running:
                return
            else:
                with suppress(TimeoutError):
                    async with asyncio.timeout(permit.remaining_s if permit.on else None):
                        await news.wait()

    async def __aenter__(self) -> Self:
        if self._tasks:
            raise RuntimeError("this interlock is already running")
        for _, _, receiver in self._feeds:
            receiver.connecting()
        self._tasks = [asyncio.create_task(self._follow(*feed)) for feed in self._feeds]
        return self

    async def __aexit__(self, *_: object) -> None:
        tasks, self._tasks = self._tasks, []
        self._announce()
        await cancel_all(tasks)

    def _announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    def _lose(self, receiver: Receiver, source: Source, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        receiver.disconnected(f"no link to {source.broker.url}: {error}")
        self._announce()

    async def _follow(self, source: Source, topic: str, receiver: Receiver) -> None:
        while True:
            try:
                async with source.broker.client() as client:
                    try:
                        await self._listen(client, topic, receiver)
                    except Exception as error:
                        # OFF comes first: saying goodbye on a dead link takes seconds.
                        self._lose(receiver, source, error)
            except Exception as error:
                self._lose(receiver, source, error)
            await asyncio.sleep(_RETRY_S)

    async def _listen(self, client: aiomqtt.Client, topic: str, receiver: Receiver) -> None:
        asked_s = time.monotonic()
        # At QoS 0 the broker never sends a command twice.
        granted = await client.subscribe(topic, qos=0)
        if any(getattr(code, "value", code) != 0 for code in granted):
            raise aiomqtt.MqttError(f"the broker refuses a subscription to {topic}")
        receiver.measured_round_trip(time.monotonic() - asked_s)
        receiver.connected()
        self._announce()
        async with asyncio.TaskGroup() as group:
            group.create_task(_probe(client, topic, receiver))
            async for message in client.messages:
                receiver.receive(message.payload, _now(), retained=message.retain)
                self._announce()


async def _probe(client: aiomqtt.Client, topic: str, receiver: Receiver) -> None:
    """Times the link with a request that needs no rights and changes nothing.

    The answer queues behind the commands on the same connection, so it is held up as they are.
    """
    while True:
        await asyncio.sleep(_PROBE_EVERY_S)
        asked_s = time.monotonic()
        await client.unsubscribe(f"{topic}/probe")
        receiver.measured_round_trip(time.monotonic() - asked_s)
