"""The sky at one instant."""

from dataclasses import dataclass

import numpy as np

from gated.orbits.orbits import Orbits
from gated.sky.arrays import angle_rad, norm
from gated.sky.frames import fixed_to_azel, teme_to_fixed
from gated.sky.site import Site, height_km
from gated.sky.target import Target


@dataclass(frozen=True)
class Sighting:
    catalog_number: int
    name: str
    azimuth_deg: float
    elevation_deg: float
    range_km: float
    height_km: float
    angle_deg: float
    """From the beam; over 90 is behind the array."""
    distance_km: float
    """From the axis, or from the site for an object behind the array."""


def sightings(orbits: Orbits, site: Site, target: Target, time_s: float) -> list[Sighting]:
    """Every object above the horizon, nearest to the axis first; none if there is no axis."""
    rows = np.flatnonzero((orbits.from_s <= time_s) & (time_s < orbits.until_s))
    now_s = np.array([time_s])
    with np.errstate(all="ignore"):
        teme_km = orbits.sound_positions_km(rows, np.full(len(rows), time_s))
    positions_km = teme_to_fixed(teme_km, now_s)
    sight_km = positions_km - site.position_km
    azimuth_deg, elevation_deg = fixed_to_azel(site, sight_km)
    off_rad = angle_rad(sight_km, teme_to_fixed(target.directions_teme(site, now_s), now_s))
    range_km = norm(sight_km)
    distance_km = range_km * np.sin(np.minimum(off_rad, np.pi / 2))
    seen = np.flatnonzero((elevation_deg > 0) & np.isfinite(distance_km))
    seen = seen[np.argsort(distance_km[seen])]
    figures = np.array(
        [
            azimuth_deg,
            elevation_deg,
            range_km,
            height_km(positions_km),
            np.degrees(off_rad),
            distance_km,
        ]
    )
    return [
        Sighting(int(orbits.catalog_number[row]), orbits.names[row], *values)
        for row, values in zip(rows[seen], figures[:, seen].T.tolist(), strict=True)
    ]
