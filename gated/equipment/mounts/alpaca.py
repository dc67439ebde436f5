"""ASCOM Alpaca: polls a telescope over HTTP, with GET alone."""

import asyncio
import itertools
import json
import os
import time
from collections.abc import AsyncGenerator
from typing import Any

import aiohttp

from gated.equipment.mounts.reading import POLL_S, MountTrouble, Sample
from gated.equipment.mounts.settings import Frame, MountSettings

# The flag comes last, so that a slew which starts among the reads is seen.
_STATE = ("rightascension", "declination", "azimuth", "altitude", "atpark", "tracking", "slewing")
_POSITION = _STATE[:4]
_SET_UP = ("equatorialsystem", "doesrefraction")
_SET_UP_EVERY_S = 1.0
_RETRY_LACKING_S = 5.0
_FRAMES: dict[object, Frame] = {1: "of-date", 2: "j2000"}
_NOT_IMPLEMENTED = 0x400
_NOT_CONNECTED = 0x407
_LONGEST_REPLY_BYTES = 65_536
_DISCONNECTED = "the mount's driver is not connected to the mount"


async def samples(settings: MountSettings) -> AsyncGenerator[Sample | MountTrouble, None]:
    timeout = aiohttp.ClientTimeout(total=settings.patience_s)
    async with aiohttp.ClientSession(timeout=timeout) as session:
        telescope = _Telescope(session, settings)
        asked_before_s, pulse = None, _Pulse(settings.patience_s)
        while True:
            asked_s = time.time()
            values = await telescope.read()
            if values["connected"] is False:
                yield MountTrouble(_DISCONNECTED)
            elif _flag(values, "atpark"):
                yield MountTrouble("the mount is parked")
            elif pulse.has_stopped(values["timestamp"]):
                yield MountTrouble("the mount's driver answers, but its clock has stopped")
            elif asked_before_s is not None and pulse.is_proved:
                # A driver may answer from a cache: a new value is only known to postdate the
                # poll that did not bring it.
                yield _sample(values, asked_before_s, asked_s)
            asked_before_s = asked_s
            await asyncio.sleep(min(asked_s + POLL_S - time.time(), POLL_S))


class _Pulse:
    """One pair of coordinates may rightly stay constant, so then the driver's clock must run."""

    def __init__(self, patience_s: float) -> None:
        self.is_proved = False
        # Some clocks count whole seconds.
        self._longest_s = max(0.6 * patience_s, 1.1)
        self._stamp: object = None
        self._changed_s = 0.0

    def has_stopped(self, stamp: object) -> bool:
        if stamp is not None and stamp != self._stamp:
            self.is_proved = self._stamp is not None
            self._stamp, self._changed_s = stamp, time.monotonic()
        if self._stamp is None:
            self.is_proved = True
            return False
        return time.monotonic() - self._changed_s > self._longest_s


def _sample(values: dict[str, Any], measured_s: float, likely_s: float) -> Sample:
    radec = _pair(values["rightascension"], values["declination"])
    return Sample(
        measured_s,
        likely_s,
        radec_deg=radec and (radec[0] * 15, radec[1]),
        azel_deg=_pair(values["azimuth"], values["altitude"]),
        frame=_FRAMES.get(values["equatorialsystem"]),
        # A mount that knows no refraction takes its tube's direction for the sky's.
        refracted="all" if _flag(values, "doesrefraction") is False else None,
        slewing=bool(_flag(values, "slewing")),
        tracking=_flag(values, "tracking") is not False,
    )


def _pair(first: object, second: object) -> tuple[float, float] | None:
    if first is None and second is None:
        return None
    if type(first) not in (int, float) or type(second) not in (int, float):
        raise MountTrouble("the mount's position is not a pair of numbers")
    return float(first), float(second)  # type: ignore[arg-type]


def _flag(values: dict[str, Any], name: str) -> bool | None:
    if values[name] not in (True, False, None):
        raise MountTrouble(f"the mount's {name} is neither true nor false")
    return None if values[name] is None else bool(values[name])


class _Telescope:
    def __init__(self, session: aiohttp.ClientSession, settings: MountSettings) -> None:
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        self._url = f"http://{host}:{settings.port}/api/v1/telescope/{settings.device}/"
        self._session, self._compares_pairs = session, settings.compare_pairs
        self._transactions = itertools.count(1)
        self._lacking: set[str] = set()
        self._answered: set[str] = set()
        self._set_up: dict[str, Any] = {}
        self._set_up_due_s = self._retry_due_s = 0.0

    async def read(self) -> dict[str, Any]:
        """By lower-case name. What the driver does not implement is None."""
        connected = await self._get("connected")
        if connected is None:
            raise MountTrouble("the Alpaca server has no telescope of that number")
        if not connected:
            return {"connected": False}
        if time.monotonic() >= self._retry_due_s:
            # A refusal may have been a passing fault, and `slewing` is too good to lose.
            self._lacking.clear()
            self._retry_due_s = time.monotonic() + _RETRY_LACKING_S
        if time.monotonic() >= self._set_up_due_s:
            for name in _SET_UP:
                # A driver that does not know must fail; one that has known must not forget.
                known = self._set_up.get(name) is not None
                self._set_up[name] = await self._get(name, optional=not known)
            self._set_up_due_s = time.monotonic() + _SET_UP_EVERY_S
        together = await self._get("devicestate", optional=True) or ()
        values = {str(item["Name"]).lower(): item["Value"] for item in together}
        for name in _STATE:
            if name not in values:
                values[name] = await self._get(name)
        if self._compares_pairs and None not in map(values.get, _POSITION):
            values["timestamp"] = None
        elif "timestamp" not in values:
            values["timestamp"] = await self._get("utcdate", optional=True)
        return values | self._set_up | {"connected": True}

    async def _get(self, name: str, *, optional: bool = False) -> Any:
        """None if it is not implemented, or if it is `optional` and fails."""
        if name in self._lacking:
            return None
        query = {"ClientID": os.getpid(), "ClientTransactionID": next(self._transactions) % 2**32}
        try:
            async with self._session.get(
                self._url + name, params=query, allow_redirects=False
            ) as response:
                status, body = response.status, await _body(response)
        except aiohttp.ClientError as error:
            raise ConnectionError from error
        reply = json.loads(body) if status == 200 else {}
        code = reply.get("ErrorNumber", 0)
        if status == 200 and not code:
            self._answered.add(name)
            return reply["Value"]
        # What has answered once is implemented, and its silence is no "false".
        if (status in (400, 404) or code == _NOT_IMPLEMENTED) and name not in self._answered:
            self._lacking.add(name)
        elif code == _NOT_CONNECTED:
            raise MountTrouble(_DISCONNECTED)
        elif not optional:
            cause = f"error {int(code):#x}" if code else f"HTTP status {status}"
            raise MountTrouble(f"the mount's driver answers {name} with {cause}")
        return None


async def _body(response: aiohttp.ClientResponse) -> bytes:
    body = b""
    async for chunk in response.content.iter_any():
        body += chunk
        if len(body) > _LONGEST_REPLY_BYTES:
            raise MountTrouble("the mount's answer is too long to be Alpaca")
    return body
