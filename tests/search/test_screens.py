"""The screens' bounds on real catalogs, where the odd orbits are."""

import numpy as np
import pytest

from gated.base.times import DAY_S
from gated.catalog.read import load_catalog
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.orbits.secular import value
from gated.search.beam import Beam
from gated.search.cells import Cells, Subjects
from gated.search.crossings import find_crossings
from gated.search.plane_screen import bound_shells
from gated.search.solver import solve
from gated.sky.arrays import angle_rad, dot, norm
from gated.sky.directions import parse_target
from gated.sky.site import parse_site
from tests.support.orbits import SPHERE

CATALOGS = ["active-2026-08/active-2026-08-17T2241Z.csv", "catalogs-2018/full-2018-03-20.tle"]


@pytest.fixture(scope="module", params=CATALOGS)
def catalog(shared_data, request):
    return load_catalog(shared_data / request.param)


@pytest.mark.parametrize("days_ahead", [-2, 1, 30, 700])
def test_sgp4_stays_within_the_shell_and_near_the_mean_place(catalog, days_ahead):
    orbits, origin_s = build_orbits(catalog, SPHERE), catalog.median_epoch_s + days_ahead * DAY_S
    rows, zero = np.arange(len(catalog.elements)), np.zeros(len(catalog.elements))
    subjects = Subjects(rows, zero, zero + 7200, zero, zero)
    shells, holds = bound_shells(
        orbits.secular, subjects, origin_s - orbits.epoch_s, Beam(1e-6), 6378
    )
    assert holds.mean() > (0.7 if days_ahead < 100 else 0.3)
    rows, shells, secular = rows[holds], shells.take(holds), orbits.secular.take(holds)

    for at_s in np.random.default_rng(1).uniform(0, 7200, (6, len(rows))):
        position_km = orbits.positions_km(rows, origin_s, at_s)
        node, phase = (
            value(terms, shells.origin_age_s + at_s)
            for terms in (secular.node_rad, secular.phase_rad)
        )
        sin, cos = shells.sin_inclination, shells.cos_inclination
        to_node = np.array([np.cos(node), np.sin(node), 0 * node])
        to_apex = np.array([-np.sin(node) * cos, np.cos(node) * cos, sin])
        normal = np.array([np.sin(node) * sin, -np.cos(node) * sin, cos])
        mean = to_node * np.cos(phase) + to_apex * np.sin(phase)
        radius_km = norm(position_km)
        assert ((shells.inner_km <= radius_km) & (radius_km <= shells.outer_km)).all()
        assert (np.abs(dot(position_km, normal)) / radius_km <= shells.across_rad).all()
        assert (angle_rad(position_km, mean) <= shells.across_rad + shells.along_rad).all()


@pytest.mark.parametrize("days_ahead", [1, 30, 700])
def test_sound_orbits_accelerate_within_the_assumed_bound(catalog, days_ahead):
    orbits, rows = build_orbits(catalog, SPHERE), np.arange(len(catalog.elements))
    times_s = (
        catalog.median_epoch_s + (days_ahead + np.random.default_rng(2).random(len(rows))) * DAY_S
    )
    before, now, after = (orbits.sound_positions_km(rows, times_s + step) for step in (-20, 0, 20))
    gravities = norm(before + after - 2 * now) / 20**2 * norm(now) ** 2 / 398600.8
    assert np.isfinite(gravities).mean() > 0.3
    assert not (gravities > orbits.gravities).any()


@pytest.mark.parametrize("policy", [SPHERE, Policy()], ids=["sphere", "calibrated"])
def test_screens_discard_nothing_that_the_solver_finds_alone(catalog, policy):
    orbits, beam = build_orbits(catalog, policy), Beam(60.0, cone_deg=2.0)
    site, target = parse_site("alma"), parse_target("azel:170,8")
    start_s, duration_s = catalog.median_epoch_s + DAY_S, 1500.0
    search = find_crossings(orbits, site, target, beam, start_s, start_s + duration_s)

    listed = [each.catalog_number for each in search.unprotected]
    rows = np.flatnonzero(~np.isin(orbits.catalog_number, listed))
    sizes_km = orbits.keep_out.sizes_km(rows, abs(start_s - orbits.epoch_s[rows]) + 3000)
    cells = Cells.around(rows, 0.0 * rows, duration_s + 0 * rows, orbits.lateness_s(rows, sizes_km))
    runs, _ = solve(orbits, target.axis(site, start_s, start_s + duration_s), beam, cells)

    found = sorted(
        (each.catalog_number, each.enter_s - start_s, each.leave_s - start_s)
        for each in search.crossings
        if each.catalog_number not in listed
    )
    assert len(found) > 20
    unscreened = np.array([orbits.catalog_number[runs.rows], runs.from_s, runs.to_s]).T
    np.testing.assert_allclose(found, unscreened, rtol=0, atol=1e-3)
