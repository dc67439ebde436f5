"""Made-up orbits, and beams aimed at them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gated.base.times import parse_time
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.best_source import build_orbits
from gated.orbits.calibrated.sizing import size_sets
from gated.orbits.keep_out import KNOTS_DAYS, KeepOut
from gated.orbits.policy import Policy
from gated.orbits.propagate import Propagator
from gated.sky.directions import AzEl
from gated.sky.frames import fixed_to_azel, teme_to_fixed
from gated.sky.site import Site
from gated.sky.table import DirectionTable

NOON_S = parse_time("2026-08-18T12:00:00Z")
SPHERE = Policy(sphere_diameter_km=6.0)


def one_set(number=1, *, perigee_km=550.0, eccentricity=0.0005, inclination_deg=53.0, **changes):
    semi_major_km = (6378.135 + perigee_km) / (1 - eccentricity)
    rate_rev_day = np.sqrt(398600.8 / semi_major_km**3) * 86400 / (2 * np.pi)
    row = number, f"TEST {number}", NOON_S, rate_rev_day, eccentricity, inclination_deg
    elements = Elements.from_rows([(*row, 40.0, 10.0, 20.0, 1e-5, 0.0)])
    return replace(elements, **{name: np.array([value]) for name, value in changes.items()})


def steady_tube(ahead_km, behind_km, radial_km, cross_km):
    extents_km = np.array([ahead_km, behind_km, radial_km, cross_km], dtype=float)
    return KeepOut(np.tile(extents_km[:, None, None], (1, len(KNOTS_DAYS), 1)))


def orbits_of(*sets, policy=SPHERE, **catalog):
    return build_orbits(Catalog(Elements.concatenate(sets), **catalog), policy)


def fixed_position_km(elements, time_s):
    times_s = np.array([time_s])
    return teme_to_fixed(states_teme(elements, times_s)[0], times_s)


def site_under(position_km, height_m=1000.0):
    x, y, z = position_km[:, 0]
    return Site(*np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist(), height_m)


def aim_at(site, position_km):
    azimuth_deg, elevation_deg = fixed_to_azel(site, position_km - site.position_km)
    return AzEl(float(azimuth_deg[0]), float(elevation_deg[0]))


def beam_through(elements, time_s):
    """A site and a fixed target whose axis holds the object at that time."""
    position_km = fixed_position_km(elements, time_s)
    site = site_under(position_km)
    return site, aim_at(site, position_km)


def table_of(times_s, azimuths_deg, elevations_deg):
    columns = (np.array(column, dtype=float) for column in (times_s, azimuths_deg, elevations_deg))
    return DirectionTable(Path("made-up"), *columns)


def calibrated(sets, history=None, protection=0.99, **catalog):
    """The sizing of a catalog's own sets."""
    known = Catalog(sets.newest_per_object(), history or Elements.empty(), **catalog)
    return size_sets(sets, np.zeros(len(sets), dtype=bool), known, protection)


def states_teme(elements, times_s):
    """Positions in km and velocities in km/s, row i at time i."""
    states = Propagator(elements).states(np.arange(len(elements)), 0.0, times_s, parts=2)
    return states[:3], states[3:]
