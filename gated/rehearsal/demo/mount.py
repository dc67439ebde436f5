"""A made-up mount. The daemon knows of it only what it reports on the `pointing` topic."""

import asyncio
import math
import time

import numpy as np

from gated.protocol import Pointing
from gated.protocol.broker import Broker
from gated.sky.arrays import Floats, unit
from gated.sky.frames import fixed_to_azel, teme_to_fixed
from gated.sky.site import Site
from gated.sky.steady import Steady

SLEW_S = 3.0
_REPORT_EVERY_S = 0.1


class Mount:
    def __init__(self, site: Site, star: Steady) -> None:
        self._site = site
        self._from = self._to = star.direction
        self._slewed_s = -math.inf

    def slew(self, star: Steady, time_s: float) -> None:
        self._from, self._to, self._slewed_s = self._direction_teme(time_s), star.direction, time_s

    def report(self, time_s: float) -> Pointing:
        fixed = teme_to_fixed(self._direction_teme(time_s), np.array([time_s]))
        azimuth_deg, elevation_deg = fixed_to_azel(self._site, fixed)
        return Pointing(
            measured_at=time_s,
            azimuth_deg=float(azimuth_deg[0]),
            elevation_deg=float(elevation_deg[0]),
            slewing=time_s < self._slewed_s + SLEW_S,
        )

    async def keep_reporting(self, broker: Broker, topic: str) -> None:
        async with broker.client() as client:
            while True:
                await client.publish(topic, self.report(round(time.time(), 3)).encode())
                await asyncio.sleep(_REPORT_EVERY_S)

    def _direction_teme(self, time_s: float) -> Floats:
        done = min(max((time_s - self._slewed_s) / SLEW_S, 0.0), 1.0)
        eased = (1 - math.cos(math.pi * done)) / 2
        return unit(self._from * (1 - eased) + self._to * eased)
