"""A telescope's IOC at 0°N 0°E, in caproto: python -m tests.support.ioc

It serves J2000 coordinates and the tube's refracted ones, and has no slewing flag. Each line on
stdin is `sync RA DEC`, `slew RA DEC` (degrees of date) or `stall`. `where` prints the place.
"""

import asyncio
import math
import sys
import threading
import time

from caproto.server import PVGroup, pvproperty, run

from tests.support.erfa_sky import j2000_deg, observed_deg

AIR = (1013.25, 15.0, 0.5, 0.55)
SLEW_DEG_S = 8.0


class Mount:
    def __init__(self):
        self.stalled = False
        self._move = ((0.0, 89.0), (0.0, 89.0), 0.0)

    def place_deg(self, time_s):
        start, end, started_s = self._move
        share = min((time_s - started_s) * SLEW_DEG_S / (math.dist(start, end) or 1e-9), 1.0)
        return tuple(a + (b - a) * share for a, b in zip(start, end, strict=True))

    def obey(self):
        for line in sys.stdin:
            verb, *numbers = line.split()
            now_s, place = time.time(), tuple(map(float, numbers))
            if verb == "where":
                print(*self.place_deg(now_s), flush=True)
            elif verb == "stall":
                self.stalled = True
            else:
                self._move = (place if verb == "sync" else self.place_deg(now_s), place, now_s)


class Tcs(PVGroup):
    ra = pvproperty(value=0.0, read_only=True)
    dec = pvproperty(value=0.0, read_only=True)
    az = pvproperty(value=0.0, read_only=True)
    el = pvproperty(value=0.0, read_only=True)
    tick = pvproperty(value=0, read_only=True)
    park_ra = pvproperty(value="12:30:00.0", read_only=True, dtype=str, report_as_string=True)
    park_dec = pvproperty(value="-00:30:00", read_only=True, dtype=str, report_as_string=True)

    @tick.startup
    async def tick(self, instance, async_lib):
        mount = Mount()
        threading.Thread(target=mount.obey, daemon=True).start()
        while not mount.stalled:
            now_s = time.time()
            place = mount.place_deg(now_s)
            values = *j2000_deg(*place, now_s), *observed_deg(*place, (0, 0, 0), now_s, AIR)[:2]
            for variable, value in zip((self.ra, self.dec, self.az, self.el), values, strict=True):
                await variable.write(value, timestamp=now_s)
            await instance.write(instance.value + 1)
            await asyncio.sleep(0.1)


if __name__ == "__main__":
    run(Tcs(prefix="tcs:").pvdb, interfaces=["127.0.0.1"])
