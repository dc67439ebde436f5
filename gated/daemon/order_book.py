"""Keeps the beams' orders and their copy on disk in step."""

import asyncio
from collections.abc import Mapping
from pathlib import Path

from gated.daemon.beam import BeamState
from gated.daemon.logs import log
from gated.daemon.orders import Orders, OrdersLost, load_orders, save_orders

_RETRY_S = 2.0
_LOST = Orders(holds=("held because the saved state is lost: check the target, then release",))


class OrderBook:
    def __init__(self, directory: Path, beams: Mapping[str, BeamState]) -> None:
        self.unsaved: str | None = None
        """While set, every gate is held: a restart would forget a hold or the target."""
        self._directory = directory
        self._beams = beams
        self._turn = asyncio.Lock()
        try:
            self._orders, self._default = load_orders(directory), Orders()
        except OrdersLost:
            self._orders, self._default = {}, _LOST

    def orders(self, beam_id: str) -> Orders:
        """A beam that leaves the config and comes back keeps its hold."""
        return self._orders.get(beam_id, self._default)

    async def save(self) -> None:
        async with self._turn:
            self._orders.update({beam.id: beam.orders for beam in self._beams.values()})
            try:
                await asyncio.to_thread(save_orders, self._directory, dict(self._orders))
            except OSError as error:
                if self.unsaved is None:
                    log.error("the state cannot be saved", cause=str(error))
                self.unsaved = f"held while the state cannot be saved ({error.strerror})"
            else:
                self.unsaved = None

    async def keep_saved(self) -> None:
        while True:
            await asyncio.sleep(_RETRY_S)
            if self.unsaved is not None:
                await self.save()
