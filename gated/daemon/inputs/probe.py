"""Proves, again and again, that an operator's hold would arrive.

A probe is a request on the control topic that has long expired and would cancel nothing. One that
does not come back was either swallowed or refused, and only MQTT 5 tells which.
"""

import asyncio
import itertools
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import aiomqtt

from gated.base.waiting import nap
from gated.daemon.beam_state import BeamState
from gated.daemon.commanding.link import Link, Outgoing
from gated.gate.inputs import ControlPath
from gated.protocol import ControlRequest
from gated.protocol.broker import connection

_PREFIX = "gated-probe:"
_MARK = f'{{"schema":1,"id":"{_PREFIX}'.encode()
_EVERY_S = 1.0
_FIRST_ECHO_S = 0.25
_NOT_AUTHORISED = 0x87
_REMEMBERED = 1000


class Prober:
    def __init__(
        self,
        desk: Link,
        boot_id: str,
        beams: Sequence[BeamState],
        changed: Callable[[], None],
        proved: Callable[[BeamState], None],
    ) -> None:
        """`desk` is the connection on which requests arrive."""
        self._desk, self._boot_id, self._beams = desk, boot_id, beams
        self._changed, self._proved = changed, proved
        self._numbers = itertools.count()
        self._sent: dict[tuple[str, bytes], tuple[BeamState, float]] = {}
        self._wake = asyncio.Event()

    def start_again(self) -> None:
        """What was proved of another connection, or by another clock, no longer counts."""
        self._sent.clear()
        for beam in self._beams:
            beam.control = ControlPath()
        self._wake.set()

    def takes(self, topic: str, payload: bytes) -> bool:
        """Whether a message is a probe, of this daemon or another."""
        if sent := self._sent.pop((topic, payload), None):
            beam, sent_s = sent
            beam.control = replace(beam.control, delivered_s=sent_s)
            self._proved(beam)
        return payload.startswith(_MARK) and b'"action":"cancel"' in payload

    async def run(self) -> None:
        while True:
            started_s = time.time()
            if self._desk.connected:
                for beam in self._beams:
                    self._desk.send(self._probe(beam))
                await asyncio.sleep(_FIRST_ECHO_S)
                if not self._all_came_back(started_s):
                    with suppress(aiomqtt.MqttError, OSError):
                        await self._probe_over_mqtt_5()
            await nap(self._wake, _EVERY_S - _FIRST_ECHO_S)

    async def _probe_over_mqtt_5(self) -> None:
        identifier = f"gated-{self._boot_id[:12]}-probe"
        async with connection(
            self._desk.broker, aiomqtt.ProtocolVersion.V5, identifier, timeout_s=2.0
        ) as client:
            codes = _acknowledgements(client)
            while True:
                started_s = time.time()
                for beam in self._beams:
                    probe = self._probe(beam)
                    await client.publish(probe.topic, probe.payload, qos=1)
                    refused_s = started_s if codes.pop() == _NOT_AUTHORISED else -math.inf
                    beam.control = replace(beam.control, refused_s=refused_s)
                self._changed()
                await nap(self._wake, _EVERY_S)
                if self._all_came_back(started_s):
                    return

    def _all_came_back(self, since_s: float) -> bool:
        return all(beam.control.delivered_s >= since_s for beam in self._beams)

    def _probe(self, beam: BeamState) -> Outgoing:
        name = f"{_PREFIX}{self._boot_id[:12]}:{next(self._numbers)}"
        request = ControlRequest(id=name, action="cancel", closure_id=name, expires_at=0.0)
        probe = Outgoing(beam.config.topics.control, request.encode())
        self._sent[probe.topic, probe.payload] = beam, time.time()
        if len(self._sent) > _REMEMBERED:
            del self._sent[next(iter(self._sent))]
        return probe


def _acknowledgements(client: aiomqtt.Client) -> list[int]:
    """A list that receives the code of each PUBACK, which aiomqtt 2 throws away."""
    codes: list[int] = []
    paho: Any = client._client
    wake_the_publisher = paho.on_publish

    def on_publish(sender: Any, data: Any, number: int, code: Any, properties: Any) -> None:
        codes.append(code.value)
        wake_the_publisher(sender, data, number, code, properties)

    paho.on_publish = on_publish
    return codes
