"""Keeps reading a mount, whatever its protocol and whatever goes wrong."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from dataclasses import replace
from importlib import import_module
from typing import NoReturn

from gated.equipment.mounts.frames import radec_to_azel_deg, reading_of
from gated.equipment.mounts.reading import MountReading, MountTrouble, Sample
from gated.equipment.mounts.settings import MountSettings
from gated.sky.site import Site

_RECONNECT_S = 0.5
_REPEAT_PROBLEM_S = 0.5


async def watch_mount(
    settings: MountSettings, site: Site, tell: Callable[[MountReading], None]
) -> NoReturn:
    """Tells each new reading, and repeats a problem while it lasts. It reconnects by itself."""
    told, told_s = None, -math.inf
    async with aclosing(_readings(settings, site)) as readings:
        async for reading in readings:
            news = (reading.measured_s, reading.slewing, reading.problem)
            if news != told or (reading.problem and time.monotonic() > told_s + _REPEAT_PROBLEM_S):
                told, told_s = news, time.monotonic()
                tell(reading)
    raise AssertionError("the readings never end")


async def probe_mount(settings: MountSettings, site: Site) -> MountReading:
    """The first reading, which has a `problem` if the mount cannot be used."""
    async with aclosing(_readings(settings, site)) as readings:
        return await anext(readings)


async def _readings(settings: MountSettings, site: Site) -> AsyncGenerator[MountReading, None]:
    samples = import_module(f"gated.equipment.mounts.{settings.protocol}").samples
    # The first conversion loads tables, which would make the first reading old.
    radec_to_azel_deg(0.0, 0.0, settings.frame or "of-date", site, time.time())
    judge = _Judge(settings, site)
    while True:
        judge.connecting()
        try:
            async with aclosing(samples(settings)) as stream:
                async for sample in stream:
                    if reading := judge.read(sample):
                        yield reading
        except MountTrouble as trouble:
            yield judge.unknown(str(trouble))
        except OSError:
            # One wording for refused, reset and silent, which one outage goes through in turn.
            yield judge.unknown(f"the mount at {settings.url} does not answer")
        except Exception as error:
            yield judge.unknown(
                f"the answer of the mount at {settings.url} cannot be read ({type(error).__name__})"
            )
        await asyncio.sleep(_RECONNECT_S)


class _Judge:
    """Tells a live driver from one that answers with what it last knew."""

    def __init__(self, settings: MountSettings, site: Site) -> None:
        self._settings, self._site = settings, site
        self._measured_s = 0.0
        self.connecting()

    def connecting(self) -> None:
        self._before: Sample | None = None
        self._reading: MountReading | None = None
        self._moved_s = time.monotonic()

    def unknown(self, problem: str) -> MountReading:
        return MountReading(self._measured_s, math.nan, math.nan, problem=problem)

    def read(self, sample: Sample | MountTrouble) -> MountReading | None:
        if isinstance(sample, MountTrouble):
            self.connecting()
            return self.unknown(str(sample))
        if sample.radec_deg and not self._settings.compare_pairs:
            sample = replace(sample, azel_deg=None)
        before, self._before = self._before, sample
        if before is None:
            self._moved_s = time.monotonic()
        elif _is_fresh(sample, before):
            self._moved_s = time.monotonic()
            try:
                self._reading = reading_of(sample, self._settings, self._site)
            except MountTrouble as trouble:
                self._reading = self.unknown(str(trouble))
            self._measured_s = self._reading.measured_s
        elif time.monotonic() - self._moved_s > self._settings.patience_s:
            return self.unknown("the mount's driver answers, but has stopped updating its position")
        elif self._reading and sample.slewing:
            self._reading = replace(self._reading, slewing=True)
        return self._reading


def _is_fresh(sample: Sample, before: Sample) -> bool:
    # The sky turns, so a mount cannot keep both of its pairs constant.
    if sample.radec_deg and sample.azel_deg:
        return (sample.radec_deg, sample.azel_deg) != (before.radec_deg, before.azel_deg)
    return sample.measured_s != before.measured_s
