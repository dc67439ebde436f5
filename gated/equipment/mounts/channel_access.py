"""Finds and reads EPICS process variables, with caproto's core and no task in the background.

caproto's own client takes its addresses from the environment alone, does not recover from a
frozen IOC, and leaves tasks behind when a connection ends.
"""

import asyncio
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any

import caproto as ca  # type: ignore[import-untyped]

from gated.equipment.mounts.reading import MountTrouble
from gated.equipment.mounts.settings import MountSettings

_SEARCH_EVERY_S = 0.3

_Address = tuple[str, int]


class Circuit:
    """The connection to one IOC."""

    def __init__(
        self, address: _Address, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._state = ca.VirtualCircuit(ca.CLIENT, address, priority=0)
        self._reader, self._writer = reader, writer
        self._channels: list[Any] = []

    async def open(self, names: Sequence[str]) -> None:
        self._channels = [ca.ClientChannel(name, self._state) for name in names]
        self._send(
            ca.VersionRequest(0, ca.DEFAULT_PROTOCOL_VERSION),
            ca.HostNameRequest(socket.gethostname()),
            ca.ClientNameRequest("gated"),
            *(channel.create() for channel in self._channels),
        )
        await self._receive(ca.CreateChanResponse)
        for channel in self._channels:
            if channel.native_data_count != 1:
                raise MountTrouble(f"{channel.name} is an array, not one value")

    async def read(self) -> dict[str, Any]:
        """By name, each with its time stamp and severity."""
        requests = {each.name: each.read(data_type="time", data_count=1) for each in self._channels}
        self._send(*requests.values())
        replies = {reply.ioid: reply for reply in await self._receive(ca.ReadNotifyResponse)}
        for name, request in requests.items():
            if not replies[request.ioid].status.success:
                raise MountTrouble(f"the IOC refuses to read {name}")
        return {name: replies[request.ioid] for name, request in requests.items()}

    def _send(self, *commands: Any) -> None:
        self._writer.write(b"".join(map(bytes, self._state.send(*commands))))

    async def _receive(self, kind: type) -> list[Any]:
        """One reply of this kind for each channel."""
        replies: list[Any] = []
        while len(replies) < len(self._channels):
            if not (data := await self._reader.read(65_536)):
                raise ConnectionResetError
            for command in self._state.recv(data)[0]:
                if isinstance(command, ca.ErrorResponse | ca.CreateChFailResponse):
                    raise MountTrouble("the IOC refuses a request for one of the variables")
                self._state.process_command(command)
                if isinstance(command, kind):
                    replies.append(command)
        return replies


@asynccontextmanager
async def circuits(settings: MountSettings, names: Sequence[str]) -> AsyncIterator[list[Circuit]]:
    """One for each IOC that serves some of `names`."""
    homes, opened = await _search(settings, names), []
    async with AsyncExitStack() as stack:
        async with asyncio.timeout(settings.patience_s):
            for address in set(homes.values()):
                reader, writer = await asyncio.open_connection(*address)
                stack.callback(writer.transport.abort)
                opened.append(Circuit(address, reader, writer))
                await opened[-1].open([name for name in names if homes[name] == address])
        yield opened


async def _search(settings: MountSettings, names: Sequence[str]) -> dict[str, _Address]:
    addresses = [(settings.host, settings.port)] if settings.host else ca.get_client_address_list()
    loop, state = asyncio.get_running_loop(), ca.Broadcaster(ca.CLIENT)
    version = ca.DEFAULT_PROTOCOL_VERSION
    searches = [ca.SearchRequest(name, index, version) for index, name in enumerate(names)]
    homes: dict[str, _Address] = {}
    until_s = loop.time() + settings.patience_s
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        udp.setblocking(False)
        while len(homes) < len(names) and loop.time() < until_s:
            datagram = state.send(ca.VersionRequest(0, version), *searches)
            for address in addresses:
                # One unreachable network of several must not end the search.
                with suppress(OSError):
                    udp.sendto(datagram, address)
            with suppress(TimeoutError):
                async with asyncio.timeout(_SEARCH_EVERY_S):
                    while len(homes) < len(names):
                        for reply in state.recv(*await loop.sock_recvfrom(udp, 65_536)):
                            if isinstance(reply, ca.SearchResponse):
                                homes.setdefault(names[reply.cid], ca.extract_address(reply))
    if not homes:
        raise TimeoutError
    if missing := [name for name in names if name not in homes]:
        raise MountTrouble(f"no IOC answers for {missing[0]}")
    return homes
