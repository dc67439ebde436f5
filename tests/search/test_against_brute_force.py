"""The search against brute force, over seeded random orbits, sites, targets and beams."""

from dataclasses import replace

import numpy as np
import pytest

from gated.orbits.best_source import nearest_epoch_orbits
from gated.orbits.keep_out import KNOTS_DAYS, KeepOut
from gated.search.beam import Beam
from gated.search.crossings import find_crossings
from gated.search.profile import Profile
from gated.sky.directions import RaDec
from gated.sky.frames import fixed_to_teme, teme_to_fixed
from gated.sky.heavens import gcrf_to_teme
from tests.support import brute_force
from tests.support.orbits import (
    NOON_S,
    aim_at,
    calibrated,
    one_set,
    site_under,
    steady_tube,
    table_of,
)

HALF_PERIOD_S = 3600.0
RINGS = Profile((0, 1, 1.5, 2, 2.5, 4), (0, -30, -17, -40, -24, -45))


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_orbit(random):
    regime = random.choice(["low", "dragged", "oval", "medium", "stationary", "molniya"], p=[
        0.4, 0.15, 0.15, 0.08, 0.12, 0.1
    ])  # fmt: skip
    perigee_km, eccentricity = {
        "low": (random.uniform(350, 2000), log_uniform(random, 1e-6, 0.02)),
        "dragged": (random.uniform(230, 350), log_uniform(random, 1e-4, 0.01)),
        "oval": (random.uniform(200, 1500), random.uniform(0.02, 0.3)),
        "medium": (random.uniform(5000, 25000), random.uniform(0, 0.1)),
        "stationary": (35786, log_uniform(random, 1e-5, 1e-3)),
        "molniya": (random.uniform(300, 2000), random.uniform(0.6, 0.85)),
    }[regime]
    inclination_deg = random.choice([random.uniform(0, 180), 0.01, 90, 53], p=[0.7, 0.1, 0.1, 0.1])
    return one_set(
        perigee_km=perigee_km,
        eccentricity=eccentricity,
        inclination_deg=random.uniform(0, 2) if regime == "stationary" else inclination_deg,
        epoch_s=NOON_S - random.uniform(-1, 3) * 86400,
        raan_deg=random.uniform(0, 360),
        arg_perigee_deg=random.uniform(0, 360),
        mean_anomaly_deg=random.uniform(0, 360),
        bstar=random.choice([-1, 1]) * log_uniform(random, 1e-6, 1e-3),
    )


def random_beam(random):
    beam = Beam(log_uniform(random, 1e-3, 60))
    return random.choice(
        [
            beam,
            beam,
            replace(beam, divergence_deg=random.uniform(-0.6, 0.3), satellite_size_km=0.1),
            replace(beam, cone_deg=random.uniform(0.1, 2.5), pointing_error_deg=0.02),
            replace(beam, power_w=1e11, wavelength_km=1e-9, profile=RINGS, flux_limit_w_m2=5.0),
        ]
    )


def random_keep_out(random, kind, elements):
    if kind == "sphere":
        return KeepOut.spheres(np.array([log_uniform(random, 0.01, 20)]))
    if kind == "calibrated":
        return calibrated(elements, protection=random.uniform(0.9, 0.999)).keep_out
    if kind == "vast":
        arms_km = [random.choice([0, log_uniform(random, 300, 1e5)]) for _ in range(2)]
        return steady_tube(*arms_km, *random.uniform(1, 90, 2))
    growth = random.uniform(0, 1, (4, 4)) @ KNOTS_DAYS ** np.array([[0], [1], [1.5], [2]])
    limits_km = ((0.5, 150), (0.5, 150), (0.05, 4), (0.05, 4))
    knots_km = growth * np.array([[log_uniform(random, *limits)] for limits in limits_km])
    if kind == "tube":
        knots_km[1] = knots_km[0]
    elif random.random() < 0.3:
        knots_km[random.integers(2)] = 0
    return KeepOut(knots_km[:, :, None])


def point_in_keep_out(random, elements, keep_out):
    """An Earth-fixed point of the tube at noon, often at its very end or on its skin."""
    record = brute_force.satrec_of(elements, 0)
    *arms_km, radial_km, cross_km = brute_force.extents_km(keep_out, 0, elements.epoch_s[0], NOON_S)
    speed_km_s = np.sqrt(record.mu / (record.a * record.radiusearthkm))
    half_orbit_s = 0.99 * np.pi / record.no_kozai * 60
    share = np.clip(random.uniform(-2, 2), -1, 1)
    late_s = min(arms_km[int(share < 0)] / speed_km_s, half_orbit_s) * share
    position_km, velocity = brute_force.states(record, np.array(NOON_S + late_s))
    offsets_km = brute_force.unit(random.normal(size=3)) * random.choice([0.3, 0.99])
    offsets_km *= [(radial_km + cross_km) / 2, radial_km, cross_km]
    point_km = position_km + offsets_km @ np.array(brute_force.orbit_frame(position_km, velocity))
    return teme_to_fixed(point_km[:, None], np.array([NOON_S]))


def random_site_and_target(random, point_km, beam):
    """The point lies within the beam at noon, often just within its edge."""
    while True:
        scatter_km = random.normal(size=(3, 1)) * np.linalg.norm(point_km) * random.uniform(0, 0.5)
        site = site_under(point_km + scatter_km, random.uniform(0, 5000))
        sight_km = point_km - site.position_km
        range_km = np.linalg.norm(sight_km, axis=0)
        aside = brute_force.unit(np.cross(sight_km[:, 0], random.normal(size=3)))[:, None]
        radius_km = beam.radius_bounds_km(range_km, range_km)[1]
        aimed_km = point_km + aside * radius_km * random.choice([0.2, 0.98])
        fixed = aim_at(site, aimed_km)
        if 0.2 < fixed.elevation_deg < 89:
            break
    kind = random.choice(["fixed", "star", "table"])
    if kind == "star":
        return site, star_at(site, aimed_km - site.position_km)
    if kind == "table":
        offsets_s = np.append(
            np.sort((random.uniform(0.05, 1, 12) * ([-1, 1] * 6)) ** 3 * HALF_PERIOD_S), 0
        )
        moves_deg = random.normal(size=(2, 13)) * np.minimum(np.abs(offsets_s) / 10, 8)
        order = np.argsort(offsets_s)
        elevations_deg = np.minimum(fixed.elevation_deg + moves_deg[1], 90)
        columns = NOON_S + offsets_s, fixed.azimuth_deg + moves_deg[0], elevations_deg
        return site, table_of(*(column[order] for column in columns))
    return site, fixed


def star_at(site, sight_km):
    noon_s = np.array([NOON_S])
    wanted = brute_force.unit(fixed_to_teme(sight_km, noon_s)[:, 0])
    to_gcrf = gcrf_to_teme(np.eye(3), np.repeat(noon_s, 3)).T
    aim = wanted
    for _ in range(3):  # Takes out the aberration.
        x, y, z = brute_force.unit(to_gcrf @ aim)
        star = RaDec(np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arcsin(z)))
        aim = aim + wanted - star.directions_teme(site, noon_s)[:, 0]
    return star


def check_case(seed, kind):
    random = np.random.default_rng([seed, *kind.encode()])
    elements, beam = random_orbit(random), random_beam(random)
    keep_out = random_keep_out(random, kind, elements)
    point_km = point_in_keep_out(random, elements, keep_out)
    if not np.isfinite(point_km).all():
        return False
    site, target = random_site_and_target(random, point_km, beam)
    start_s, end_s = NOON_S - random.uniform(1, HALF_PERIOD_S), NOON_S + HALF_PERIOD_S
    orbits = nearest_epoch_orbits(elements, keep_out)
    search = find_crossings(orbits, site, target, beam, start_s, end_s)
    if search.unprotected:
        return False

    edges_s = np.array([(each.enter_s, each.leave_s) for each in search.crossings]).ravel()
    assert np.searchsorted(edges_s, NOON_S + 1e-6) % 2 == 1, "the planted crossing was missed"
    if kind == "vast":
        # Brute force can lose its way on a tube that wraps round the Earth.
        return True

    around_edges_s = (edges_s[:, None] + [-0.05, -0.001, 0.001, 0.05]).ravel()
    near_noon_s = NOON_S + np.linspace(-1, 1, 301) ** 3 * 60
    times_s = np.concatenate([np.arange(start_s + 1, end_s, 4.0), near_noon_s, around_edges_s])
    times_s = times_s[(times_s > start_s) & (times_s < end_s)]
    line = brute_force.beam_line(site, target, times_s)
    up = fixed_to_teme(site.east_north_up[2][:, None], times_s).T
    is_up = (line[1] * up).sum(axis=1) > 1e-5
    times_s, line = times_s[is_up], (line[0][is_up], line[1][is_up])
    clearance = brute_force.clearance(elements, keep_out, 0, beam, times_s, line)
    is_reported = np.searchsorted(edges_s, times_s, side="right") % 2 == 1
    is_deep = is_reported & (np.abs(times_s[:, None] - edges_s).min(axis=1) > 0.0009)
    assert not (~is_reported & (clearance < 0.998)).any(), "a crossing was missed"
    assert not (is_deep & (clearance > 1.002)).any(), "a clear instant was reported"
    return True


@pytest.mark.parametrize("kind", ["sphere", "tube", "off-centre", "calibrated", "vast"])
def test_search_agrees_with_brute_force(kind):
    checked = 0
    cases = 200 if kind == "vast" else 60
    for seed in range(cases):
        try:
            checked += check_case(seed, kind)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {error}") from error
    assert checked >= 0.9 * cases
