import math

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.study.analytic import Model, estimate, speed_km_s

PAPER = Model(10.0, 6.0)
HEIGHTS_KM = np.array([400.0, 550.0, 1200.0, 35786.0])


def test_speeds_are_those_of_the_station_and_of_a_geostationary_orbit():
    assert speed_km_s(HEIGHTS_KM[[0, 3]]) == pytest.approx([7.67, 3.075], abs=0.005)


def test_probability_and_rate_match_random_circular_orbits():
    model, radius_km = Model(1000.0, 6.0), 6371.0 + 550
    random = np.random.default_rng(0)
    # The sine of a random direction's angle from a plane is uniform.
    sines = random.uniform(-1, 1, 2_000_000)
    in_beam = np.arccos(sines) * radius_km < 503
    plane_meets_beam = np.abs(np.arcsin(sines)) * radius_km < 503
    period_s = 2 * math.pi * math.sqrt(radius_km**3 / 398600.4)
    height_km = np.array([550.0])
    assert model.probability(height_km) == pytest.approx([in_beam.mean()], rel=0.05)
    assert model.rate_per_s(height_km) == pytest.approx(
        [plane_meets_beam.mean() / period_s], rel=0.01
    )


def test_the_worst_case_is_each_rate_times_its_longest_crossing():
    found = estimate(PAPER, HEIGHTS_KM)
    longest = (PAPER.rate_per_s(HEIGHTS_KM) * PAPER.duration_s(HEIGHTS_KM)).sum()
    assert found.worst_case_fraction == pytest.approx(longest)
    assert found.illumination_probability == pytest.approx(found.probability * (10 / 16) ** 2)
    assert found.intercept_s == pytest.approx(16_000 / found.mean_speed_m_s)
    assert found.true_crossing_s == pytest.approx(10_000 / found.mean_speed_m_s)


def test_growth_is_the_same_as_more_satellites():
    grown, more = estimate(PAPER, HEIGHTS_KM, 3), estimate(PAPER, np.tile(HEIGHTS_KM, 3))
    assert {**vars(grown), "objects": 12, "growth": 1} == pytest.approx(vars(more))
    assert grown.clear_probability == pytest.approx(math.exp(-1000 * grown.rate_per_s))


def test_a_converging_beam_widens_again_past_its_focus():
    widths_km = Model(10.0, 6.0, divergence_rad=-0.01).width_km(np.array([0.0, 500.0, 1000.0]))
    assert widths_km == pytest.approx([16, 6, 16])


def test_diffraction_widens_a_small_aperture():
    model = Model(0.001, 0.0, wavelength_km=1064e-12, satellite_size_km=0.001)
    assert 1000 * model.width_km(np.array([1000.0])) == pytest.approx([1 + 2.596 + 1], abs=1e-3)


@pytest.mark.parametrize("growth", [0, -1, math.nan, math.inf])
def test_a_senseless_growth_is_refused(growth):
    with pytest.raises(InputError, match="growth"):
        estimate(PAPER, HEIGHTS_KM, growth)
