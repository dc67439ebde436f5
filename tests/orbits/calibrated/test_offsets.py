from dataclasses import replace

import numpy as np
import pytest

from gated.orbits.calibrated.offsets import offsets_km
from tests.support.orbits import NOON_S, one_set
from tests.support.successors import reissued, without_drag


@pytest.mark.parametrize("ahead_km", [0, 30, -3000, 15_000])
def test_a_late_or_early_object_is_off_only_along_the_curved_track(ahead_km):
    earlier = without_drag(one_set())
    later = reissued(earlier, 1, ahead_km)
    along_km, radial_km, cross_km = offsets_km(earlier, later, later.epoch_s)[:, 0]
    assert along_km == pytest.approx(ahead_km, rel=3e-3, abs=0.01)
    # The node turns a little in the time that the object takes to catch up.
    assert np.hypot(radial_km, cross_km) < 0.01 + 1.5e-3 * abs(ahead_km)


def test_a_higher_orbit_is_off_radially_and_a_tilted_one_across():
    earlier = one_set(arg_perigee_deg=0.0, mean_anomaly_deg=90.0)
    higher = one_set(perigee_km=555.0, arg_perigee_deg=0.0, mean_anomaly_deg=90.0)
    tilted = replace(earlier, inclination_deg=earlier.inclination_deg + np.degrees(2 / 6930))
    now = np.array([NOON_S])
    assert offsets_km(earlier, higher, now)[:, 0] == pytest.approx([0, 5, 0], abs=0.03)
    assert offsets_km(earlier, tilted, now)[:, 0] == pytest.approx([0, 0, 2], abs=0.03)


@pytest.mark.parametrize("anomaly_deg", [2.0, 180.0])
def test_on_an_eccentric_orbit_the_offset_is_the_lateness_at_the_mean_speed(anomaly_deg):
    earlier = one_set(eccentricity=0.7, mean_anomaly_deg=anomaly_deg)
    later = replace(earlier, mean_anomaly_deg=earlier.mean_anomaly_deg + 1)
    expected_km = np.radians(1) * (6378.135 + 550) / 0.3
    along_km = offsets_km(earlier, later, later.epoch_s)[0, 0]
    assert along_km == pytest.approx(expected_km, rel=0.02)
