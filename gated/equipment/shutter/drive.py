"""Keeps a coil high for as long as the interlock permits, and tells the daemon how it stands.

One rule: ON is written only if the PLC's watchdog, fed by that write, would end inside the lease.
So this process may die or freeze at any point.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from gated.base.waiting import cancel_all, nap
from gated.equipment.shutter.modbus import Plc, PlcFault, connected
from gated.equipment.shutter.settings import ShutterSettings
from gated.equipment.shutter.switch import Switch
from gated.interlock import Interlock, Source
from gated.protocol import Topics
from gated.protocol.shutter import REPORT_EVERY_S, ShutterReport, shutter_topic

_RECONNECT_S = 0.5
_LONGEST_CYCLE_S = 0.05
_CYCLES_PER_WATCHDOG = 5
_PROMPT_ANSWERS = 3
"""In a row, before an ON: one that a slow PLC has yet to act on cannot be recalled."""


class Driver:
    """`tell` gets each change of the report, with the interlock's reason. `alive` ticks."""

    def __init__(
        self,
        settings: ShutterSettings,
        source: Source,
        tell: Callable[[ShutterReport, str], None],
        alive: Callable[[], None],
    ) -> None:
        self._settings, self._source, self._tell, self._alive = settings, source, tell, alive
        self._interlock = Interlock(source)
        self._switch = Switch(settings.lead_s)
        self._state: dict[str, object] = {}
        self._code = ""
        self._wake, self._changed = asyncio.Event(), asyncio.Event()
        self._stopping = False
        self._prompt_answers = 0
        self._decided_s = time.monotonic()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    async def run(self) -> bool:
        """Until `stop`. Returns whether the PLC confirmed the last OFF."""
        async with self._interlock:
            tasks = [asyncio.create_task(self._heed()), asyncio.create_task(self._publish())]
            try:
                while not self._stopping:
                    await self._connection()
            finally:
                confirmed = await self._off_anew()
                await cancel_all(tasks)
        return confirmed

    async def _connection(self) -> None:
        cycle_s = min(self._settings.watchdog_s / _CYCLES_PER_WATCHDOG, _LONGEST_CYCLE_S)
        try:
            async with connected(self._settings) as plc:
                await plc.make_safe()
                self._switch.wrote(False, time.monotonic())
                # The switch is read before any ON, so one that cannot be read keeps the coil low.
                await plc.read_position()
                while not self._stopping:
                    await self._decide(plc)
                    await nap(self._wake, cycle_s)
                await plc.write_coil(False)
        except PlcFault as fault:
            self._prompt_answers = 0
            self._report(None, str(fault))
            # An ON may have landed, and OFF is quicker than the watchdog.
            await self._rest(is_low=await self._off_anew())

    async def _rest(self, *, is_low: bool) -> None:
        """A refused request may feed the watchdog too, so it must be left time to expire."""
        rest_s = _RECONNECT_S if is_low else self._settings.watchdog_s + _RECONNECT_S
        until_s = time.monotonic() + rest_s
        while (left_s := until_s - time.monotonic()) > 0:
            self._alive()
            await asyncio.sleep(min(left_s, _RECONNECT_S))

    async def _decide(self, plc: Plc) -> None:
        before_s, self._decided_s = self._decided_s, time.monotonic()
        if self._decided_s - before_s > self._settings.watchdog_s:
            # The coil has dropped in a stall of this process, and an OFF may be waiting unread.
            self._prompt_answers = 0
        permit = self._interlock.permit
        fits = permit.on and permit.remaining_s > self._settings.outlasts_s
        if fits and self._switch.allows_on and self._prompt_answers >= _PROMPT_ANSWERS:
            # On some PLCs any request feeds the watchdog, so the read shares the write's deadline.
            async with asyncio.timeout(self._settings.answer_s):
                await self._cycle(plc, high=True)
        else:
            await self._cycle(plc, high=False)

    async def _cycle(self, plc: Plc, *, high: bool) -> None:
        asked_s = time.monotonic()
        await plc.write_coil(high)
        written_s = time.monotonic()
        self._switch.wrote(high, written_s)
        position = await plc.read_position()
        self._switch.read(position, written_s, held=self._interlock.permit.code == "hold")
        is_prompt = time.monotonic() - asked_s <= self._settings.answer_s
        self._prompt_answers = self._prompt_answers + 1 if is_prompt else 0
        self._report(high, None if is_prompt else "the PLC answers too slowly to be sent an ON")

    async def _off_anew(self) -> bool:
        try:
            async with connected(self._settings) as plc:
                await plc.make_safe()
        except PlcFault:
            return False
        return True

    async def _heed(self) -> None:
        async for _ in self._interlock.changes():
            self._wake.set()

    def _report(self, coil: bool | None, link_fault: str | None) -> None:
        self._alive()
        switch, permit = self._switch, self._interlock.permit
        state: dict[str, object] = {
            "coil": coil,
            "position": None if link_fault else switch.position,
            "stuck_open": switch.stuck_open,
            "fault": switch.fault if switch.stuck_open else link_fault or switch.fault,
        }
        if (state, permit.code) != (self._state, self._code):
            self._state, self._code = state, permit.code
            self._changed.set()
            ending = permit.on and coil is False and switch.allows_on
            self._tell(self._message(), "the lease is about to end" if ending else permit.reason)

    def _message(self) -> ShutterReport:
        return ShutterReport.model_validate({"issued_at": time.time(), **self._state})

    async def _publish(self) -> None:
        """On a connection of its own: nothing here can hold up the coil."""
        topic = shutter_topic(Topics(self._source.beam_id, self._source.prefix))
        await self._changed.wait()
        while True:
            with suppress(Exception):
                async with self._source.broker.client() as client:
                    while True:
                        self._changed.clear()
                        await client.publish(topic, self._message().encode())
                        with suppress(TimeoutError):
                            async with asyncio.timeout(REPORT_EVERY_S):
                                await self._changed.wait()
            await asyncio.sleep(_RECONNECT_S)
