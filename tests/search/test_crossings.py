from dataclasses import replace

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.orbits.best_source import nearest_epoch_orbits
from gated.orbits.followed import Followed
from gated.orbits.sightings import sightings
from gated.search.beam import Beam
from gated.search.crossings import find_crossings
from gated.sky.directions import AzEl
from gated.sky.frames import separation_deg
from tests.support.orbits import (
    NOON_S,
    aim_at,
    beam_through,
    fixed_position_km,
    one_set,
    orbits_of,
    site_under,
    steady_tube,
)
from tests.support.successors import reissued

LOW, BEAM = one_set(), Beam(10.0)
SITE, TARGET = beam_through(LOW, NOON_S)


def crossings(orbits, site=SITE, target=TARGET, beam=BEAM, before_s=600.0, after_s=600.0):
    return find_crossings(orbits, site, target, beam, NOON_S - before_s, NOON_S + after_s).crossings


def test_central_pass_lasts_the_keep_out_over_the_speed():
    (crossing,) = crossings(orbits_of(LOW))
    speed_km_s = np.linalg.norm(
        fixed_position_km(LOW, NOON_S + 0.5) - fixed_position_km(LOW, NOON_S - 0.5)
    )
    assert crossing.enter_s == pytest.approx(NOON_S - 8 / speed_km_s, abs=1e-3)
    assert crossing.leave_s == pytest.approx(NOON_S + 8 / speed_km_s, abs=1e-3)
    assert crossing.closest_km < 0.002
    assert crossing.range_km == pytest.approx(555, abs=15)


@pytest.mark.parametrize(("depth_km", "count"), [(0.008, 1), (-0.008, 0)])
def test_graze_of_a_tenth_of_a_second(depth_km, count):
    aside = AzEl(TARGET.azimuth_deg + 40, 89.0)
    (wide,) = crossings(orbits_of(LOW), target=aside, beam=Beam(40.0))
    found = crossings(orbits_of(LOW), target=aside, beam=Beam(2 * (wide.closest_km + depth_km) - 6))
    assert len(found) == count
    assert all(0.05 < each.leave_s - each.enter_s < 0.15 for each in found)


def test_crossing_under_way_is_cut_at_the_start():
    (crossing,) = crossings(orbits_of(LOW), before_s=0.0)
    assert crossing.enter_s == NOON_S


def test_dwell_of_days_is_one_crossing():
    parked = one_set(perigee_km=35787, eccentricity=1e-5, inclination_deg=0.01)
    site, target = beam_through(parked, NOON_S)
    (crossing,) = crossings(orbits_of(parked), site, target, Beam(4000.0), after_s=45 * DAY_S)
    assert crossing.leave_s > NOON_S + 21 * DAY_S


def test_object_behind_the_array_is_no_crossing():
    assert not crossings(
        orbits_of(LOW), site_under(-fixed_position_km(LOW, NOON_S)), beam=Beam(300)
    )


def test_beam_below_the_minimum_elevation_is_not_searched():
    search = find_crossings(orbits_of(LOW), SITE, AzEl(0, 20), BEAM, NOON_S, NOON_S + 60, 30)
    assert search.searched == ()


def test_late_satellite_crosses_a_beam_that_the_punctual_one_misses():
    low = reissued(LOW, -0.1)
    late_point_km = fixed_position_km(replace(low, epoch_s=low.epoch_s + 60), NOON_S)
    site = site_under(late_point_km)
    target = aim_at(site, late_point_km)
    assert not crossings(orbits_of(low), site, target)
    assert not crossings(nearest_epoch_orbits(low, steady_tube(500, 20, 1, 1)), site, target)
    (crossing,) = crossings(nearest_epoch_orbits(low, steady_tube(20, 500, 1, 1)), site, target)
    assert crossing.enter_s < NOON_S < crossing.leave_s
    assert crossing.margin.along_km == 500
    assert crossing.margin.arms_km == (20, 500)


@pytest.mark.parametrize(
    "changes",
    [
        {"bstar": np.nan},
        {"mean_motion_rev_day": np.nan},
        {"mean_motion_rev_day": -15.0},
        {"mean_motion_rev_day": 0.0},
        {"mean_motion_rev_day": 30.0},
        {"raan_deg": np.nan},
        {"mean_anomaly_deg": np.inf},
        {"inclination_deg": np.nan},
        {"epoch_s": np.nan},
        {"bstar": 0.5, "epoch_s": NOON_S - 60 * DAY_S},
        {"bstar": -0.5, "epoch_s": NOON_S - 200 * DAY_S},
    ],
    ids=str,
)
def test_object_without_a_sane_position_is_listed_and_the_rest_are_found(changes):
    search = find_crossings(
        orbits_of(LOW, one_set(2, **changes)), SITE, TARGET, BEAM, NOON_S - 600, NOON_S + 600
    )
    assert [each.catalog_number for each in search.unprotected] == [2]
    assert [each.catalog_number for each in search.crossings] == [1]


def test_object_that_decays_during_the_period_is_found_until_then():
    falling = one_set(perigee_km=170, bstar=0.002)
    site, target = beam_through(falling, NOON_S)
    search = find_crossings(orbits_of(falling), site, target, BEAM, NOON_S - 60, NOON_S + 5 * DAY_S)
    assert search.crossings[0].enter_s < NOON_S < search.crossings[0].leave_s
    assert "during the period" in search.unprotected[0].reason


def test_followed_satellite_is_exempt_and_its_neighbour_is_not():
    orbits = orbits_of(LOW, one_set(2, mean_anomaly_deg=20.02), one_set(3, mean_anomaly_deg=50.0))
    target = Followed(orbits, 1)
    (crossing,) = crossings(orbits, target=target)
    assert crossing.catalog_number == 2
    assert crossing.leave_s - crossing.enter_s > 600
    off_deg = separation_deg(
        *target.azel_deg(SITE, np.array([NOON_S])), TARGET.azimuth_deg, TARGET.elevation_deg
    )
    assert np.radians(off_deg[0]) == pytest.approx(7.6 / 299_792, rel=0.02)


def test_satellite_that_is_not_in_the_catalog_cannot_be_followed():
    with pytest.raises(InputError, match="satellite 9 cannot be followed"):
        Followed(orbits_of(LOW), 9)


def test_look_lists_objects_above_the_horizon_nearest_first():
    orbits = orbits_of(one_set(1, mean_anomaly_deg=25.0), one_set(2), one_set(3, raan_deg=220.0))
    first, second = sightings(orbits, SITE, TARGET, NOON_S)
    assert (first.catalog_number, second.catalog_number) == (2, 1)
    assert first.distance_km < 0.001
    assert first.height_km == pytest.approx(first.range_km + 1, abs=0.3)
    assert second.distance_km == pytest.approx(6928 * np.sin(np.radians(5)), rel=0.01)
