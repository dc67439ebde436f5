"""A beam that follows a satellite, against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from gated.catalog.elements import Elements
from gated.orbits.followed import Followed
from gated.orbits.policy import Policy
from gated.search.beam import Beam
from gated.search.crossings import find_crossings
from gated.sky.frames import fixed_to_teme
from tests.support import brute_force
from tests.support.orbits import NOON_S, fixed_position_km, one_set, orbits_of, site_under

LIGHT_KM_S = 299_792.458
SLACK_KM = 0.005
RADIUS_KM = 0.5


def true_line(followed, site, times_s):
    record, site_km = brute_force.satrec_of(followed, 0), fixed_to_teme(site.position_km, times_s).T
    arrival_s = times_s
    for _ in range(3):
        sight_km = brute_force.states(record, arrival_s)[0] - site_km
        arrival_s = times_s + np.linalg.norm(sight_km, axis=-1) / LIGHT_KM_S
    return site_km, brute_force.unit(sight_km)


def passing_through(random, point_km, time_s):
    """An object on a circular orbit, in any direction, that is at `point_km` then."""
    aim_km, heading = point_km, random.normal(size=3)
    for _ in range(8):
        normal = brute_force.unit(np.cross(aim_km, heading))
        node = brute_force.unit(np.cross([0, 0, 1], normal))
        phase_rad = np.arctan2(np.cross(node, aim_km) @ normal, node @ aim_km)
        elements = one_set(
            2,
            perigee_km=np.linalg.norm(aim_km) - 6378.135,
            eccentricity=1e-6,
            inclination_deg=np.degrees(np.arccos(normal[2])),
            raan_deg=np.degrees(np.arctan2(node[1], node[0])) % 360,
            arg_perigee_deg=0.0,
            mean_anomaly_deg=np.degrees(phase_rad) % 360,
            epoch_s=time_s,
        )
        found_km = brute_force.states(brute_force.satrec_of(elements, 0), np.array(time_s))[0]
        aim_km = aim_km + point_km - found_km
    return elements


def check_case(seed):
    random = np.random.default_rng(seed)
    height_km = random.choice([random.uniform(280, 600), random.uniform(600, 20_000)], p=[0.7, 0.3])
    followed = one_set(perigee_km=height_km, inclination_deg=random.uniform(0, 110))
    site = site_under(fixed_position_km(followed, NOON_S) + random.normal(size=(3, 1)) * 250)
    time_s = NOON_S + random.uniform(-60, 60)
    (site_km,), (direction,) = true_line(followed, site, np.array([time_s]))
    range_km = random.choice([random.uniform(900, 3000), random.uniform(20_000, 40_000)])
    aside = brute_force.unit(np.cross(direction, random.normal(size=3)))
    point_km = site_km + range_km * direction + aside * RADIUS_KM * random.uniform(0.5, 0.98)
    other = passing_through(random, point_km, time_s)

    orbits = orbits_of(followed, other, policy=Policy(sphere_diameter_km=RADIUS_KM))
    search = find_crossings(
        orbits, site, Followed(orbits, 1), Beam(RADIUS_KM), NOON_S - 90, NOON_S + 90
    )
    edges_s = np.array([(each.enter_s, each.leave_s) for each in search.crossings]).ravel()
    times_s = np.append(time_s + np.linspace(-1, 1, 2001) ** 5 * 25, edges_s)
    site_km, direction = true_line(followed, site, times_s)
    sight_km = brute_force.states(brute_force.satrec_of(other, 0), times_s)[0] - site_km
    distances_km = np.linalg.norm(np.cross(sight_km, direction), axis=-1)
    is_reported = np.searchsorted(edges_s, times_s, side="right") % 2 == 1
    assert distances_km[1000] < RADIUS_KM, "the crossing was not planted"
    assert distances_km[~is_reported].min() > RADIUS_KM - SLACK_KM, "a crossing was missed"
    near_edge = np.abs(times_s[:, None] - edges_s).min(axis=1) < 1e-3
    assert (distances_km[is_reported & ~near_edge] < RADIUS_KM + SLACK_KM).all()


def test_crossings_of_a_beam_that_follows_a_satellite_agree_with_brute_force():
    for seed in range(40):
        try:
            check_case(seed)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {error}") from error


@pytest.mark.parametrize("jump_deg", [0.0, 0.02])
def test_the_axis_holds_to_the_true_direction_across_a_change_of_source(jump_deg):
    first = one_set(perigee_km=300.0, epoch_s=NOON_S - 10.3)
    second = replace(
        first, epoch_s=first.epoch_s + 20, mean_anomaly_deg=np.array([21.3 + jump_deg])
    )
    target = Followed(orbits_of(first, supplemental=Elements.concatenate([first, second])), 1)
    site = site_under(fixed_position_km(first, NOON_S))
    axis = target.axis(site, NOON_S - 300, NOON_S + 300)
    at_s = np.arange(100, 500, 0.0137)
    errors = (
        brute_force.unit(axis.line(at_s)[1].T) - target.directions_teme(site, NOON_S - 300 + at_s).T
    )
    assert np.linalg.norm(errors, axis=-1).max() < 1.2e-7
