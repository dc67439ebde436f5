"""A made-up ADS-B receiver. The daemon reads its `aircraft.json` as it would read a real one."""

import asyncio
import json
import math
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.planning.aircraft.report import FOOT_M, KNOT_M_S
from gated.sky.site import Site
from gated.sky.target import Target

_WRITE_EVERY_S = 0.5
_ABOVE_SITE_M = 7000.0
_SPEED_M_S = 240.0
_EARTH_RADIUS_M = 6_371_000.0
# An aircraft that falls silent keeps a growing keep-out, so it must be far away by then.
_HEARD_FOR_S = 300.0
_FIRST_ADDRESS = 0xF10000


@dataclass(frozen=True)
class _Flight:
    number: int
    crosses_s: float
    east_m: float
    north_m: float
    """Where it crosses the beam, from the site."""
    track_deg: float

    @property
    def callsign(self) -> str:
        return f"DEMO{self.number}"


class Receiver:
    def __init__(self, site: Site, path: Path) -> None:
        self._site, self._path = site, path
        self._flights: list[_Flight] = []
        self._flown = self._messages = 0

    def fly_through(self, target: Target, time_s: float) -> str:
        """Sends a level flight through the target's direction at `time_s`. Returns its callsign."""
        azimuth, elevation = np.radians(target.azel_deg(self._site, np.array([time_s])))[:, 0]
        away_m = _ABOVE_SITE_M / math.tan(elevation)
        east_m, north_m = away_m * math.sin(azimuth), away_m * math.cos(azimuth)
        self._flown += 1
        track_deg = (math.degrees(azimuth) + 110) % 360
        self._flights.append(_Flight(self._flown, time_s, east_m, north_m, track_deg))
        return self._flights[-1].callsign

    def write(self, time_s: float) -> None:
        self._flights = [each for each in self._flights if time_s < each.crosses_s + _HEARD_FOR_S]
        self._messages += 1
        entries = [self._entry(flight, time_s) for flight in self._flights]
        part = self._path.with_suffix(".part")
        part.write_text(
            json.dumps({"now": time_s, "messages": self._messages, "aircraft": entries})
        )
        part.replace(self._path)

    async def keep_writing(self) -> None:
        while True:
            self.write(time.time())
            await asyncio.sleep(_WRITE_EVERY_S)

    def _entry(self, flight: _Flight, time_s: float) -> dict[str, object]:
        site, track = self._site, math.radians(flight.track_deg)
        flown_m = _SPEED_M_S * (time_s - flight.crosses_s)
        north = (flight.north_m + flown_m * math.cos(track)) / _EARTH_RADIUS_M
        east = (flight.east_m + flown_m * math.sin(track)) / _EARTH_RADIUS_M
        return {
            "hex": f"{_FIRST_ADDRESS + flight.number:06x}",
            "flight": flight.callsign,
            "lat": site.latitude_deg + math.degrees(north),
            "lon": site.longitude_deg
            + math.degrees(east / math.cos(math.radians(site.latitude_deg))),
            "alt_geom": (site.height_m + _ABOVE_SITE_M) / FOOT_M,
            "gs": _SPEED_M_S / KNOT_M_S,
            "track": flight.track_deg,
            "geom_rate": 0,
            "nic": 8,
            "seen": 0,
            "seen_pos": 0,
        }
