"""Modbus TCP: the four requests that a shutter needs.

The frames are made here because a client library retries, and queues an OFF behind a late ON.
"""

import asyncio
import socket
import struct
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from gated.equipment.shutter.settings import ShutterSettings
from gated.protocol.shutter import Position

PATIENCE_S = 1.0
"""For a request that cannot raise the coil."""

_READ_COILS, _READ_INPUTS, _WRITE_COIL, _WRITE_REGISTER = 1, 2, 5, 6
_REFUSED, _FAILED = 0x80, 4
_HEADER = struct.Struct(">HHHB")
_REFUSALS = {
    1: "it lacks that function",
    2: "it has no such address",
    3: "it does not take that value",
    4: "it has failed, or its watchdog has expired and needs shutter.watchdog_reset",
    6: "it is busy",
    10: "the gateway has no such unit",
    11: "the unit behind the gateway does not answer",
}


class PlcFault(Exception):
    """Its text names the cause, in words that stay the same while the trouble does."""


class Refusal(PlcFault):
    """The PLC said no. Unlike after other faults, the connection is still of use."""

    def __init__(self, text: str, code: int) -> None:
        super().__init__(text)
        self.code = code


class Plc:
    """One connection, and one request at a time. No request is ever sent twice."""

    def __init__(
        self, settings: ShutterSettings, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._settings, self._reader, self._writer = settings, reader, writer
        self._transaction = 0

    async def write_coil(self, high: bool) -> None:
        """The frame leaves before this first yields to the event loop."""
        await self._write(_WRITE_COIL, self._settings.coil, 0xFF00 * high, "write coil")

    async def make_safe(self) -> None:
        """Writes OFF. A PLC that has latched its watchdog takes that only after a reset."""
        try:
            await self.write_coil(False)
        except Refusal as refusal:
            # After any other refusal the coil may be high, and a reset would keep it so.
            if refusal.code != _FAILED or not self._settings.watchdog_reset:
                raise
            await self.reset_watchdog()
            await self.write_coil(False)

    async def reset_watchdog(self) -> None:
        for register, value in self._settings.watchdog_reset:
            await self._write(_WRITE_REGISTER, register, value, "write register")

    async def read_coil(self) -> bool:
        return await self._read(_READ_COILS, self._settings.coil, "read coil")

    async def read_position(self) -> Position | None:
        """None if there is no switch."""
        if self._settings.switch is None:
            return None
        level = await self._read(_READ_INPUTS, self._settings.switch, "read input")
        return "open" if level == self._settings.switch_when_open else "shut"

    async def _write(self, function: int, address: int, value: int, doing: str) -> None:
        if await self._ask(function, address, value, doing) != struct.pack(">HH", address, value):
            raise self._garbled()

    async def _read(self, function: int, address: int, doing: str) -> bool:
        answer = await self._ask(function, address, 1, doing)
        if len(answer) != 2 or answer[0] != 1:
            raise self._garbled()
        return bool(answer[1] & 1)

    async def _ask(self, function: int, address: int, value: int, doing: str) -> bytes:
        self._transaction = (self._transaction + 1) % 0x10000
        header = _HEADER.pack(self._transaction, 0, 6, self._settings.unit)
        self._writer.write(header + struct.pack(">BHH", function, address, value))
        async with asyncio.timeout(PATIENCE_S):
            transaction, protocol, length, _ = _HEADER.unpack(
                await self._reader.readexactly(_HEADER.size)
            )
            if (transaction, protocol) != (self._transaction, 0) or not 3 <= length <= 254:
                raise self._garbled()
            answer = await self._reader.readexactly(length - 1)
        if answer[0] == function | _REFUSED:
            why = _REFUSALS.get(answer[1], f"exception {answer[1]}")
            raise Refusal(f"the PLC refuses to {doing} {address}: {why}", answer[1])
        if answer[0] != function:
            raise self._garbled()
        return answer[1:]

    def _garbled(self) -> PlcFault:
        return PlcFault(f"the answer from {self._settings.url} does not fit the Modbus request")


@asynccontextmanager
async def connected(settings: ShutterSettings) -> AsyncIterator[Plc]:
    """Every failure of the link, in the block too, comes out as a `PlcFault`."""
    try:
        async with asyncio.timeout(PATIENCE_S):
            reader, writer = await asyncio.open_connection(settings.host, settings.port)
        try:
            # However the process ends, the kernel drops an ON that is still waiting to be resent.
            writer.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
            )
            yield Plc(settings, reader, writer)
        finally:
            writer.transport.abort()
    except (OSError, EOFError):
        raise PlcFault(f"the PLC at {settings.url} does not answer in time") from None


async def probe_plc(settings: ShutterSettings) -> tuple[bool, Position | None]:
    """The coil and the position. Nothing is written. Raises `PlcFault`."""
    async with connected(settings) as plc:
        return await plc.read_coil(), await plc.read_position()
