"""Keeps a driver running for each beam whose config names a mount."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from gated.base.waiting import cancel_all, nap
from gated.daemon.beam_state import BeamState
from gated.daemon.inputs.sidecar import run_sidecar
from gated.equipment.mounts.reading import MountReading
from gated.equipment.mounts.settings import MountSettings
from gated.equipment.mounts.watch import watch_mount
from gated.sky.site import Site

_Driver = tuple[MountSettings, Site]


class MountDrivers:
    """Beams on one mount share its driver."""

    def __init__(
        self,
        beams: Mapping[str, BeamState],
        note: Callable[[BeamState, MountReading | None], None],
    ) -> None:
        self.wake = asyncio.Event()
        self._beams = beams
        self._note = note

    async def run(self) -> None:
        tasks: dict[_Driver, asyncio.Task[None]] = {}
        try:
            while True:
                wanted = {driver for beam in self._beams.values() if (driver := _driver(beam))}
                await cancel_all([tasks.pop(driver) for driver in tasks.keys() - wanted])
                for driver in wanted - tasks.keys():
                    watch, told = partial(watch_mount, *driver), partial(self._told, driver)
                    tasks[driver] = asyncio.create_task(run_sidecar("mount", watch, told))
                for task in tasks.values():
                    if task.done():
                        task.result()
                await nap(self.wake, 1.0)
        finally:
            await cancel_all(tasks.values())

    def _told(self, driver: _Driver, reading: MountReading | None) -> None:
        for beam in self._beams.values():
            if _driver(beam) == driver:
                self._note(beam, reading)


def _driver(beam: BeamState) -> _Driver | None:
    mount = beam.config.mount
    return None if mount is None else (mount, beam.config.plan_settings.setup.site)
