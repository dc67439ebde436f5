import math

import erfa
import numpy as np
import pytest
from skyfield.earthlib import refraction

from gated.sky.refraction import Air


@pytest.mark.parametrize("pressure_hpa, temperature_c", [(1030, -20), (1010, 30), (615, 0)])
@pytest.mark.parametrize("wavelength_um", [0.355, 0.589, 1.064, 10.6])
@pytest.mark.parametrize("humidity", [0.0, 0.9])
def test_refraction_is_erfas_above_20_degrees(pressure_hpa, temperature_c, wavelength_um, humidity):
    air = Air(pressure_hpa, temperature_c, wavelength_um)
    first, third = erfa.refco(pressure_hpa, temperature_c, humidity, wavelength_um)
    for elevation_deg in range(20, 91, 5):
        tangent = math.tan(math.radians(90 - elevation_deg))
        expected_deg = elevation_deg - math.degrees(first * tangent + third * tangent**3)
        assert air.airless_deg(elevation_deg) == pytest.approx(expected_deg, abs=0.5 / 3600)


def test_near_the_horizon_it_is_skyfields_and_has_no_step():
    air, elevations_deg = Air(1010, 10), np.arange(-3, 12, 0.01)
    airless_deg = np.array([air.airless_deg(each) for each in elevations_deg])
    assert np.diff(airless_deg).min() > 0.0099
    assert np.diff(airless_deg).max() < 0.013
    for elevation_deg in (0, 2, 5, 9):
        bent_deg = elevation_deg - air.airless_deg(elevation_deg)
        assert bent_deg == pytest.approx(refraction(elevation_deg, 10, 1010), rel=0.03)


def test_what_is_not_given_is_the_standard_atmosphere():
    air = Air.at(3000)
    assert (air.pressure_hpa, air.temperature_c) == pytest.approx((701.1, -4.5), abs=0.1)
    assert Air.at(3000, 690, 0, 1064e-12) == Air(690, 0, pytest.approx(1.064))
