"""Catalogs for daemon tests, and their crossings by brute force, without gated's own search."""

import time

import numpy as np
from sgp4.api import SatrecArray
from sgp4.propagation import gstime
from skyfield.api import wgs84

from gated.catalog.elements import Elements
from tests.support.brute_force import satrec_of

RING_GAP_S = 6.1
_POSIX_JD = 2440587.5


def ring_catalog(epoch_s=None, objects=1000):
    """Satellites evenly spaced over the equator. One passes each zenith there every 6.1 s."""
    epoch_s = round(time.time() - 600 if epoch_s is None else epoch_s)
    return Elements.from_rows(
        [
            (90_000 + n, f"RING {n}", epoch_s, 15.2, 1e-6, 0.0, 0.0, 0.0, 360 * n / objects, 0, 0)
            for n in range(objects)
        ]
    )


def true_crossings(elements, start_s, end_s, radius_km=1.0, site=(0, 0, 0), azel=(0, 90)):
    """`(enter_s, leave_s, catalog_number)` of each pass within `radius_km` of a fixed beam.

    The times are good to 10 ms, and to 70 ms where UT1 is furthest from UTC.
    """
    lat, lon, azimuth, elevation = np.radians([*site[:2], *azel])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    level = np.sin(azimuth) * east + np.cos(azimuth) * np.cross(up, east)
    axis = np.cos(elevation) * level + np.sin(elevation) * up
    site_km = wgs84.latlon(*site[:2], elevation_m=site[2]).itrs_xyz.km

    def distances_km(satrecs, times_s):
        days = times_s / 86400
        _, teme, _ = SatrecArray(satrecs).sgp4(np.full(len(days), _POSIX_JD), days)
        turn = gstime(_POSIX_JD + days[0]) + 7.2921159e-5 * (times_s - times_s[0])
        level = (teme[..., 0] + 1j * teme[..., 1]) * np.exp(-1j * turn)
        sight = np.stack([level.real, level.imag, teme[..., 2]], axis=-1) - site_km
        return np.where(sight @ axis > 0, np.linalg.norm(np.cross(sight, axis), axis=-1), np.inf)

    satrecs = [satrec_of(elements, row) for row in range(len(elements))]
    near = distances_km(satrecs, np.arange(start_s, end_s + 5, 5.0)) < radius_km + 30
    times_s, found = np.arange(start_s, end_s, 0.01), []
    for row in np.flatnonzero(near.any(axis=1)):
        inside = times_s[distances_km([satrecs[row]], times_s)[0] < radius_km]
        if len(inside):
            found.append((inside[0], inside[-1], int(elements.catalog_number[row])))
    return sorted(found)


def overlaps(spans, crossings):
    """Each pair of a span and a crossing that share an instant."""
    return [(s, c) for s in spans for c in crossings if s[0] <= c[1] and c[0] <= s[1]]
