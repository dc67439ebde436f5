"""Other ways to find crossings of a fixed beam. Each yields (row, seconds after the start).

All apply the same test, within 8 km of the axis and ahead of the array, to the instants they see.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.orbits.propagate import Propagator
from gated.search.beam import Beam
from gated.search.crossings import find_crossings
from gated.sky.directions import AzEl
from gated.sky.frames import fixed_to_teme, separation_deg
from gated.sky.site import Site

REACH_KM = 8.0
Hits = Iterator[tuple[int, float]]


@dataclass(frozen=True)
class Problem:
    elements: Elements
    site: Site
    target: AzEl
    start_s: float

    def satrecs(self) -> list[Any]:
        return Propagator(self.elements).records(np.arange(len(self.elements)))

    def dates(self, at_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.full(len(at_s), self.start_s / DAY_S + 2440587.5), at_s / DAY_S

    def line(self, at_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        times_s = self.start_s + at_s
        site_km = fixed_to_teme(self.site.position_km, times_s)
        return site_km.T, self.target.directions_teme(self.site, times_s).T


def gated(problem: Problem) -> Hits:
    orbits = build_orbits(Catalog(problem.elements), Policy(sphere_diameter_km=6.0))
    period = problem.start_s, problem.start_s + DAY_S
    for each in find_crossings(orbits, problem.site, problem.target, Beam(10.0), *period).crossings:
        row = int(np.searchsorted(problem.elements.catalog_number, each.catalog_number))
        yield row, (each.enter_s + each.leave_s) / 2 - problem.start_s


def _miss_km(problem: Problem, at_s: np.ndarray, positions_km: np.ndarray) -> np.ndarray:
    """Distance from the axis, or from the site for an object behind it."""
    site_km, direction = problem.line(at_s)
    sight_km = positions_km - site_km
    ahead_km = np.maximum(np.einsum("ntk,tk->nt", sight_km, direction), 0)
    return np.sqrt(np.abs(np.einsum("ntk,ntk->nt", sight_km, sight_km) - ahead_km**2))


def _grid(problem: Problem, propagate: Any, step_s: float, reach_km: float) -> Hits:
    steps = max(8, 250_000 // len(problem.elements))
    for first_s in np.arange(0, DAY_S, steps * step_s):
        at_s = np.arange(first_s, min(first_s + steps * step_s, DAY_S + step_s), step_s)
        miss_km = _miss_km(problem, at_s, propagate(*problem.dates(at_s))[1])
        rows, columns = np.nonzero(miss_km < reach_km)
        yield from zip(rows.tolist(), at_s[columns].tolist(), strict=True)


def satrec_array(problem: Problem) -> Hits:
    from sgp4.api import SatrecArray

    return _grid(problem, SatrecArray(problem.satrecs()).sgp4, 1.0, REACH_KM)


def _astroz_records(problem: Problem) -> list[Any]:
    from astroz.api import WGS72, Satrec

    records = []
    for old, epoch_s in zip(problem.satrecs(), problem.elements.epoch_s, strict=True):
        records.append(Satrec())
        orbit = old.ecco, old.argpo, old.inclo, old.mo, old.no_kozai, old.nodeo
        records[-1].sgp4init(WGS72, "i", 1, epoch_s / DAY_S + 7306, old.bstar, 0.0, 0.0, *orbit)
    return records


def _astroz_grid(problem: Problem, records: list[Any], step_s: float, reach_km: float) -> Hits:
    """Near-Earth and deep-space objects go in separate arrays, which spares astroz a copy."""
    from astroz.api import SatrecArray

    is_deep = np.array([record.is_deep_space for record in records])
    for rows in (np.flatnonzero(is_deep), np.flatnonzero(~is_deep)):
        if len(rows):
            array = SatrecArray([records[row] for row in rows])
            part = Problem(
                problem.elements.take(rows), problem.site, problem.target, problem.start_s
            )

            def propagate(date: np.ndarray, fraction: np.ndarray, array: Any = array) -> Any:
                return array.sgp4(date, fraction, velocities=False)

            yield from (
                (int(rows[row]), at_s) for row, at_s in _grid(part, propagate, step_s, reach_km)
            )


def astroz(problem: Problem) -> Hits:
    return _astroz_grid(problem, _astroz_records(problem), 1.0, REACH_KM)


def astroz_two_pass(problem: Problem) -> Hits:
    """A coarse grid, then a fine one around whatever could have been inside between its steps."""
    step_s, fastest_km_s, records = 30.0, 11.2, _astroz_records(problem)
    for row, near_s in _astroz_grid(problem, records, step_s, REACH_KM + fastest_km_s * step_s / 2):
        at_s = near_s + np.arange(-step_s / 2, step_s / 2, 0.1)
        positions_km = records[row].sgp4_array(*problem.dates(at_s))[1]
        inside = _miss_km(problem, at_s, positions_km[None])[0] < REACH_KM
        yield from ((row, each_s) for each_s in at_s[inside].tolist())


def sopp(problem: Problem) -> Hits:
    """Its 1 s trajectories, with its horizon raised to just under the beam."""
    from sopp.config.builder import ConfigurationBuilder
    from sopp.models.ground.receiver import Receiver
    from sopp.models.satellite.satellite import Satellite
    from sopp.models.satellite.tle import TleInformation
    from sopp.sopp import Sopp

    site, target = problem.site, problem.target
    begin, end = (datetime.fromtimestamp(problem.start_s + s, UTC) for s in (0, DAY_S))
    builder = (
        ConfigurationBuilder()
        .set_facility(
            site.latitude_deg, site.longitude_deg, site.height_m, "", Receiver(beamwidth=1)
        )
        .set_time_window(begin, end)
        .set_runtime_settings(
            concurrency_level=1, time_resolution_seconds=1, min_altitude=target.elevation_deg - 3
        )
    )
    builder.satellites = [
        Satellite(name=str(row), tle_information=TleInformation.from_satrec(record))
        for row, record in enumerate(problem.satrecs())
    ]
    for path in Sopp(builder.build()).get_satellites_above_horizon():
        off_deg = separation_deg(
            path.azimuth[:], path.altitude[:], target.azimuth_deg, target.elevation_deg
        )
        for moment in path.times[path.distance_km * np.sin(np.radians(off_deg)) < REACH_KM]:
            yield int(path.satellite.name), moment.timestamp() - problem.start_s


def algorithm_1(problem: Problem) -> Hits:
    """The paper's stepping at its resolution of 500, with the site's height and a least step."""
    import ephem

    site, elements = problem.site, problem.elements
    observer = ephem.Observer()
    observer.lat, observer.lon = math.radians(site.latitude_deg), math.radians(site.longitude_deg)
    observer.elevation, observer.pressure = site.height_m, 0
    beam = math.radians(problem.target.azimuth_deg), math.radians(problem.target.elevation_deg)
    sin_beam, cos_beam = math.sin(beam[1]), math.cos(beam[1])
    posix_epoch = ephem.Date("1970/1/1")
    for row in range(len(elements)):
        body = ephem.EarthSatellite()
        body.epoch = posix_epoch + elements.epoch_s[row] / DAY_S
        body.n, body.e = elements.mean_motion_rev_day[row], elements.eccentricity[row]
        body.inc, body.raan = elements.inclination_deg[row], elements.raan_deg[row]
        body.ap, body.M = elements.arg_perigee_deg[row], elements.mean_anomaly_deg[row]
        body.drag, body.decay = elements.bstar[row], elements.mean_motion_dot[row]
        at_s = 0.0
        while at_s < DAY_S:
            observer.date = posix_epoch + (problem.start_s + at_s) / DAY_S
            try:
                body.compute(observer)
                altitude, azimuth, range_km = body.alt, body.az, body.range / 1000
            except (RuntimeError, ValueError):
                break
            cos = math.cos(altitude) * cos_beam * math.cos(azimuth - beam[0])
            cos += math.sin(altitude) * sin_beam
            miss_km = range_km * math.sqrt(max(1 - max(cos, 0) ** 2, 0))
            if miss_km < REACH_KM:
                yield row, at_s
            at_s += max(miss_km / (500 * 7.8), 1e-3)
