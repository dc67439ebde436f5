"""One look at each receiver, with no daemon running."""

import asyncio

from gated.base.errors import InputError
from gated.equipment.aircraft.receiver import Receiver, steady_s
from gated.equipment.aircraft.settings import Feed
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.traffic import Traffic
from gated.sky.site import Site


async def probe(feed: Feed, limits: AircraftLimits, site: Site, longest_s: float = 5.0) -> str:
    """What the receiver hears, in words. Raises InputError where it would keep the gate closed."""
    traffic = Traffic(site, limits)
    receiver = Receiver(feed, limits, traffic.note)
    reading, end_s = asyncio.create_task(receiver.run()), steady_s() + longest_s
    try:
        while doubt := receiver.hearing.doubt(limits, steady_s()):
            if steady_s() > end_s:
                raise InputError(f"{feed.name} {doubt}")
            await asyncio.sleep(0.05)
    finally:
        reading.cancel()
        await asyncio.wait([reading])
    traffic.expire(steady_s())
    return f"{feed.name} hears {traffic.summary()}"
