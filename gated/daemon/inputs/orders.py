"""What operators have ordered for each beam, kept across restarts.

There are two copies, each with a checksum, overwritten in place one after the other. So a crash or
one damaged file loses nothing, and a full disk can still take a hold.
"""

import asyncio
import hashlib
import json
import os
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from gated.base.errors import InputError
from gated.base.waiting import nap
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.record.store import FILE_NAME as RECORD_FILE_NAME
from gated.protocol import BlanketClosure

VERSION = 2
"""Version 1 lacks the last three fields of `Orders`, and is read with their defaults."""
FILE_NAMES = ("state.json", "state.copy.json")
_RETRY_S = 2.0
_BLOCK_BYTES = 32 * 1024


class Orders(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    target: str | None = None
    """Set by a retarget."""
    replaces_target: str | None = None
    """The config's target at that time. Once the config names another, the config wins."""
    holds: tuple[str, ...] = ()
    blankets: tuple[BlanketClosure, ...] = ()
    carried_out: tuple[str, ...] = ()
    """The ids of the last requests that could open the gate, so that none is obeyed twice."""
    control_proved: bool = False
    """Whether a probe has ever come back."""
    absent: bool = False
    """The beam has left the config."""


class OrdersLost(Exception):
    """Neither copy can be read, so a hold may have been in force."""


_LOST = Orders(holds=("held because the saved state is lost: check the target, then release",))


class OrderBook:
    """Keeps the orders in force and their copy on disk in step."""

    def __init__(self, directory: Path, in_force: Callable[[], Mapping[str, Orders]]) -> None:
        self.unsaved: str | None = None
        """While set, every gate is held: a restart would forget a hold or the target."""
        self._directory = directory
        self._in_force = in_force
        self._wake, self._is_wanted = asyncio.Event(), False
        self._turn = asyncio.Lock()
        try:
            self._orders, self._default = load_orders(directory), Orders()
        except OrdersLost:
            self._orders, self._default = {}, _LOST

    def admit(self, beam_ids: Collection[str]) -> dict[str, Orders]:
        """The orders for a config with these beams.

        One that joins as another leaves may be that one under a new name.
        """
        known = self._orders | dict(self._in_force())
        present = {key for key, each in known.items() if not each.absent}
        leaving = {key: known[key] for key in sorted(present.difference(beam_ids))}
        admitted = {key: known.get(key, self._default) for key in beam_ids}
        for key in admitted.keys() - present:
            admitted[key] = _as_heir(admitted[key], leaving)
        left = {key: each.model_copy(update={"absent": True}) for key, each in leaving.items()}
        self._orders = known | left | admitted
        return admitted

    async def save(self) -> None:
        async with self._turn:
            self._orders.update(self._in_force())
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
            await nap(self._wake, _RETRY_S)
            if self.unsaved is not None or self._is_wanted:
                self._is_wanted = False
                await self.save()

    def save_soon(self) -> None:
        self._is_wanted = True
        self._wake.set()


def _as_heir(own: Orders, leaving: Mapping[str, Orders]) -> Orders:
    holds, blankets = list(own.holds), list(own.blankets)
    for beam_id, orders in leaving.items():
        causes = list(orders.holds)
        if orders.target or own.target:
            causes.append(f"its target was {orders.target or 'that of the config'}")
        if causes:
            text = f"held because the beam {beam_id} left the config as this one joined"
            holds.append(f"{text}: {'; '.join(causes)}"[:400])
        blankets += [each for each in orders.blankets if each.end > time.time()]
    closures = {"holds": tuple(dict.fromkeys(holds)), "blankets": tuple(dict.fromkeys(blankets))}
    return own.model_copy(update={**closures, "absent": False})


def load_orders(directory: Path) -> dict[str, Orders]:
    """By beam id. The first copy is written first, so it is never the older."""
    present = [directory / name for name in FILE_NAMES if (directory / name).exists()]
    copies = [copy for copy in map(_read, present) if copy is not None]
    # The orders are written before the record, so a record without them has outlived them.
    if not copies and (present or (directory / RECORD_FILE_NAME).exists()):
        raise OrdersLost
    return copies[0] if copies else {}


def save_orders(directory: Path, orders: Mapping[str, Orders]) -> None:
    beams = {beam_id: item.model_dump(mode="json") for beam_id, item in orders.items()}
    document = {"version": VERSION, "sha256": _checksum(beams), "beams": beams}
    data = json.dumps(document, indent=1).encode()
    for name in FILE_NAMES:
        with open(os.open(directory / name, os.O_RDWR | os.O_CREAT, 0o640), "r+b") as file:
            size = max(file.seek(0, os.SEEK_END), (len(data) // _BLOCK_BYTES + 1) * _BLOCK_BYTES)
            file.seek(0)
            file.write(data.ljust(size))
            file.flush()
            os.fsync(file.fileno())


def _checksum(beams: object) -> str:
    return hashlib.sha256(json.dumps(beams, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> dict[str, Orders] | None:
    try:
        document = json.loads(path.read_bytes())
        version = document["version"]
        if version <= VERSION:
            if document["sha256"] != _checksum(document["beams"]):
                raise ValueError("the checksum is wrong")
            return {key: Orders.model_validate(item) for key, item in document["beams"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        log.error("state file is damaged", path=str(path), cause=str(error)[:200])
        return None
    raise InputError(f"{path} has version {version}, from a newer gated: upgrade, or move it away")
