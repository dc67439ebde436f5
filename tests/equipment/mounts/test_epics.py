"""With made-up replies. The real IOC is in test_simulators.py."""

import time
from contextlib import aclosing, asynccontextmanager
from types import SimpleNamespace

from gated.equipment.mounts import epics
from tests.support.mounts import settings_of


async def test_a_pair_that_is_not_used_does_not_date_the_one_that_is(monkeypatch):
    stamps_s = {
        "ra": time.time() - 60,
        "dec": time.time() - 60,
        "az": time.time(),
        "el": time.time(),
    }

    @asynccontextmanager
    async def circuits(settings, names):
        async def read():
            return {
                name: SimpleNamespace(
                    data=[1.0], metadata=SimpleNamespace(severity=0, timestamp=stamps_s[name])
                )
                for name in names
            }

        yield [SimpleNamespace(read=read)]

    monkeypatch.setattr(epics, "circuits", circuits)
    table = {"url": "epics://127.0.0.1", "frame": "j2000", "ra_unit": "deg", "compare_pairs": False}
    table |= {"ra_pv": "ra", "dec_pv": "dec", "azimuth_pv": "az", "elevation_pv": "el"}
    async with aclosing(epics.samples(settings_of(table))) as stream:
        assert (await anext(stream)).measured_s == stamps_s["ra"]
