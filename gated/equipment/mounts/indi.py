"""INDI: listens to a telescope's properties. The only thing ever sent is `getProperties`.

The stream is read here, since indipyclient takes a minute to notice a dead server.
"""

import asyncio
import math
import re
import time
from collections.abc import AsyncGenerator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from xml.etree.ElementTree import Element, XMLPullParser, tostring

from gated.equipment.mounts.reading import POLL_S, MountTrouble, Sample, parse_number
from gated.equipment.mounts.settings import Frame, MountSettings

_EQUATORIAL: dict[str, Frame] = {"EQUATORIAL_EOD_COORD": "of-date", "EQUATORIAL_COORD": "j2000"}
_HORIZONTAL = "HORIZONTAL_COORD"
_POSITIONS = (*_EQUATORIAL, _HORIZONTAL)
# A move by the hand paddle leaves the position's own state at Ok.
_MOTIONS = ("TELESCOPE_MOTION_NS", "TELESCOPE_MOTION_WE", "TELESCOPE_PARK")
_KEPT = {*_POSITIONS, *_MOTIONS, "CONNECTION", "POLLING_PERIOD"}
_USUAL_POLLING_S = 1.0
_LONGEST_MESSAGE_BYTES = 1_000_000
_NOT_XML = re.compile(rb"<\?xml[^>]*>|[\x00-\x08\x0b\x0c\x0e-\x1f]")


async def samples(settings: MountSettings) -> AsyncGenerator[Sample | MountTrouble, None]:
    """A driver sends a position only when it changes, so it is asked again as a heartbeat."""
    async with asyncio.timeout(settings.patience_s):
        reader, writer = await asyncio.open_connection(settings.host, settings.port)

    def ask(**name: str) -> None:
        request = Element("getProperties", name, version="1.7", device=settings.device)
        writer.write(tostring(request, "utf-8") + b"\n")

    device = settings.device.encode().decode("latin-1")
    stream, telescope = _Stream(), _Telescope()
    asked_s, awaited = time.time(), telescope.heartbeat
    try:
        ask()
        while True:
            wait_s = settings.patience_s if awaited else POLL_S
            data = None
            with suppress(TimeoutError):
                async with asyncio.timeout(min(asked_s + wait_s - time.time(), wait_s)):
                    data = await reader.read(65_536)
            if data == b"":
                raise ConnectionResetError
            for message in stream.feed(data or b""):
                if message.get("device") == device:
                    telescope.hear(message)
                    if awaited and message.tag.startswith("def") and message.get("name") == awaited:
                        telescope.alive_s, awaited = asked_s, ""
                    elif awaited and awaited not in (telescope.heartbeat, "CONNECTION"):
                        awaited = ""
            if data is None or time.time() > asked_s + wait_s:
                if awaited and not telescope.vectors:
                    raise MountTrouble(
                        f"the INDI server has no device {settings.device!r}, or it does not answer"
                    )
                if awaited:
                    raise TimeoutError
                asked_s, awaited = time.time(), telescope.heartbeat
                ask(name=awaited)
            if data and (sample := telescope.sample()):
                yield sample
    finally:
        writer.transport.abort()


@dataclass
class _Vector:
    state: str
    values: dict[str, str]
    changed_after_s: float = -math.inf
    changed_by_s: float = -math.inf


class _Telescope:
    def __init__(self) -> None:
        self.vectors: dict[str, _Vector] = {}
        self.alive_s = -math.inf
        """When the last heartbeat that has been answered was asked for."""
        self._first_alive_s = math.inf

    @property
    def heartbeat(self) -> str:
        return next((name for name in _POSITIONS if name in self.vectors), "CONNECTION")

    def hear(self, message: Element) -> None:
        name = message.get("name")
        if message.tag == "delProperty":
            self.vectors = {key: v for key, v in self.vectors.items() if name and key != name}
        elif name in _KEPT and message.tag.startswith(("def", "set")):
            values = {part.get("name", ""): (part.text or "").strip() for part in message}
            vector = self.vectors.setdefault(name, _Vector("Idle", values))
            vector.state = message.get("state", vector.state)
            if vector.values | values != vector.values:
                vector.values |= values
                # A driver does one thing at a time, so it read the mount after its last answer.
                vector.changed_after_s, vector.changed_by_s = self.alive_s, time.time()

    def sample(self) -> Sample | MountTrouble | None:
        if self.alive_s == -math.inf:
            return None
        self._first_alive_s = min(self._first_alive_s, self.alive_s)
        if self._value("CONNECTION", "CONNECT") == "Off":
            return MountTrouble("the mount's driver is not connected to the mount")
        if self.heartbeat not in _POSITIONS:
            # The driver may still be listing its properties.
            waited = self.alive_s > self._first_alive_s + _USUAL_POLLING_S
            return MountTrouble("the INDI device gives no position") if waited else None
        position = self.vectors[self.heartbeat]
        if position.state == "Alert":
            return MountTrouble("the mount's driver reports a failure")
        states = [self.vectors[name].state for name in _MOTIONS if name in self.vectors]
        slewing = "Busy" in (position.state, *states)
        if self._value("TELESCOPE_PARK", "PARK") == "On" and not slewing:
            return MountTrouble("the mount is parked")

        frame = _EQUATORIAL.get(self.heartbeat)
        tracking = position.state != "Idle"
        measured_s, likely_s = position.changed_after_s, position.changed_by_s
        if tracking or frame is None:
            # The answer repeats what the driver stored at its last poll of the mount.
            measured_s = max(measured_s, self.alive_s - self._polling_s())
            likely_s = max(likely_s, measured_s)
        if horizontal := self.vectors.get(_HORIZONTAL):
            likely_s = max(likely_s, horizontal.changed_by_s)
        radec = self._pair(self.heartbeat, "RA", "DEC") if frame else None
        return Sample(
            max(measured_s, 0.0),
            max(likely_s, 0.0),
            radec_deg=radec and (radec[0] * 15, radec[1]),
            azel_deg=self._pair(_HORIZONTAL, "AZ", "ALT"),
            frame=frame,
            slewing=slewing,
            tracking=tracking,
        )

    def _polling_s(self) -> float:
        period_ms = self._value("POLLING_PERIOD", "PERIOD_MS")
        return abs(parse_number(period_ms)) / 1000 if period_ms else _USUAL_POLLING_S

    def _value(self, name: str, member: str) -> str | None:
        return self.vectors[name].values.get(member) if name in self.vectors else None

    def _pair(self, name: str, first: str, second: str) -> tuple[float, float] | None:
        if name not in self.vectors:
            return None
        values = self.vectors[name].values
        return parse_number(values[first]), parse_number(values[second])


class _Stream:
    """INDI is a run of XML elements with no root. Its texts may quote any byte."""

    def __init__(self) -> None:
        self._parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
        self._parser.feed(b'<?xml version="1.0" encoding="iso-8859-1"?><indi>')
        self._open: list[Element] = []
        self._pending_bytes = 0

    def feed(self, data: bytes) -> Iterator[Element]:
        self._pending_bytes += len(data)
        if self._pending_bytes > _LONGEST_MESSAGE_BYTES:
            raise MountTrouble("the mount's answer is too long to be INDI")
        self._parser.feed(_NOT_XML.sub(b"", data))
        for event, element in self._parser.read_events():  # type: ignore[misc]
            assert isinstance(element, Element)
            if event == "start":
                self._open.append(element)
                continue
            self._open.pop()
            if len(self._open) == 1:
                self._open[0].remove(element)
                self._pending_bytes = 0
                yield element
