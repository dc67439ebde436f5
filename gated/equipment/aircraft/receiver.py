"""Reads one receiver for ever, through any failure, and keeps account of its hearing."""

import asyncio
import math
import os
import socket
import time
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from functools import partial

from gated.base.errors import InputError
from gated.base.text import read_bytes, unpack
from gated.equipment.aircraft.aircraft_json import AircraftJson
from gated.equipment.aircraft.hearing import SETTLING_S, Hearing
from gated.equipment.aircraft.sbs import Delay, parse_line
from gated.equipment.aircraft.settings import Feed
from gated.planning.aircraft.limits import TIMING_S, AircraftLimits
from gated.planning.aircraft.report import Report

_POLL_S = {"file": 0.02, "http": 0.2}
_RETRY_S = 0.5
_TIMEOUT_S = 2.0
_MOST_BYTES = 16 * 2**20
_LONGEST_LINE = 4096


def steady_s() -> float:
    """The clock of reports: it never steps, runs on in a suspend, and all processes share it."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class Receiver:
    def __init__(
        self, feed: Feed, limits: AircraftLimits, take: Callable[[Iterable[Report]], None]
    ) -> None:
        self.feed = feed
        self.limits = limits
        self._take = take
        self._hearing = Hearing()
        self._stream_delay: Delay | None = None
        self._last: AircraftJson | None = None

    @property
    def hearing(self) -> Hearing:
        if self._stream_delay is not None:
            self._hearing.current_s = steady_s() - self._stream_delay.late_s
        return self._hearing

    async def run(self) -> None:
        read = {"sbs": self._stream, "http": self._poll_url, "file": self._poll_file}
        while True:
            try:
                await read[self.feed.kind]()
            except InputError as error:
                # The readers of files put the name first, as a doubt does too.
                cause = str(error).removeprefix(self.feed.name).strip()
                unread = cause.startswith(": ")
                self._hearing.problem = f"cannot be read ({cause[2:]})" if unread else cause
            except TimeoutError:
                self._hearing.problem = "does not answer"
            except (OSError, UnicodeError) as error:
                self._hearing.problem = f"cannot be reached ({_cause(error)})"
            await asyncio.sleep(_POLL_S.get(self.feed.kind, _RETRY_S))

    async def _stream(self) -> None:
        async with asyncio.timeout(_TIMEOUT_S):
            reader, writer = await asyncio.open_connection(self.feed.location, self.feed.port)
        try:
            _keep_alive(writer.get_extra_info("socket"))
            self._hearing = Hearing("sends its lines too late", settled_s=steady_s() + SETTLING_S)
            self._stream_delay = delay = Delay()
            rest = b""
            while block := await reader.read(2**16):
                *lines, rest = (rest + block).split(b"\n")
                if len(rest) > _LONGEST_LINE:
                    raise InputError("does not send SBS lines")
                arrived_s = steady_s()
                parsed = (
                    parse_line(line, arrived_s, delay.note(line, arrived_s)) for line in lines
                )
                if reports := list(filter(None, parsed)):
                    self._take(reports)
                    self._hearing.heard_s = reports[-1].heard_s
            raise InputError("has closed the connection")
        finally:
            self._stream_delay, self._hearing.current_s = None, -math.inf
            writer.close()

    async def _poll_file(self) -> None:
        await self._poll(partial(asyncio.to_thread, read_bytes, self.feed.location, _MOST_BYTES))

    async def _poll_url(self) -> None:
        import aiohttp

        async def fetch() -> bytes:
            async with session.get(self.feed.location, allow_redirects=False) as response:
                if response.status != 200:
                    raise InputError(f"answers with HTTP status {response.status}")
                data = bytearray()
                async for block in response.content.iter_any():
                    data += block
                    if len(data) > _MOST_BYTES:
                        raise InputError("sends more than any aircraft.json holds")
                return unpack(bytes(data), self.feed.name, _MOST_BYTES)

        try:
            async with aiohttp.ClientSession(headers={"Cache-Control": "no-cache"}) as session:
                await self._poll(fetch)
        except aiohttp.ClientError as error:
            raise InputError(f"cannot be reached ({_cause(error)})") from None

    async def _poll(self, fetch: Callable[[], Awaitable[bytes]]) -> None:
        before = None
        while True:
            async with asyncio.timeout(_TIMEOUT_S):
                data = await fetch()
            if data != before:
                self.note(AircraftJson.parse(data), time.time(), steady_s())
                before = data
            await asyncio.sleep(_POLL_S[self.feed.kind])

    def note(self, file: AircraftJson, wall_s: float, read_s: float) -> None:
        """Takes in a file that was read at one instant, given by both clocks."""
        hearing, last, max_age_s = self._hearing, self._last, self.limits.max_age_s
        hearing.problem, late_s = None, wall_s - file.written_s
        if late_s < -max_age_s:
            raise InputError(f"has a clock that is over {max_age_s:g} s fast")
        if last is not None and (last.written_s, last.messages) == (file.written_s, file.messages):
            # Read again, a file that is dated ahead would count as new again.
            late_s = max(late_s, read_s - hearing.current_s)
        written_s = read_s - max(late_s, 0.0)
        # A delay cannot be told from a clock's error, so the positions are given both.
        self._take(file.reports(written_s, TIMING_S + min(abs(late_s), max_age_s)))
        if last is not None and file.messages < last.messages:
            hearing.heard_s, hearing.settled_s = -math.inf, read_s + SETTLING_S
        elif last is not None and file.messages > last.messages:
            # After a gap, the rise may be as old as the file before it.
            unbroken = written_s - hearing.current_s <= max_age_s
            hearing.heard_s = written_s if unbroken else hearing.current_s
        hearing.current_s, self._last = written_s, file


def _keep_alive(connection: socket.socket) -> None:
    """A cut cable looks like an empty sky, unless the kernel asks."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in (("TCP_KEEPIDLE", 1), ("TCP_KEEPINTVL", 1), ("TCP_KEEPCNT", 2)):
        with suppress(AttributeError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _cause(error: Exception) -> str:
    """The same words at each attempt, and never a URL, which may hold a password."""
    cause = getattr(error, "os_error", error)
    if type(cause).__module__ == "builtins" and (number := getattr(cause, "errno", None)):
        return os.strerror(number)
    return getattr(cause, "strerror", None) or type(cause).__name__
