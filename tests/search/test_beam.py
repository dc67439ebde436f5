import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gated.base.errors import InputError
from gated.search.beam import Beam
from gated.search.cross_section import REACH_PER_SIZE, half_axes_km
from gated.search.crossings import find_crossings
from gated.search.profile import Profile
from tests.support.orbits import NOON_S, beam_through, one_set, orbits_of

RINGS = Profile((0, 1, 1.5, 2, 2.5, 4), (0, -30, -17, -40, -24, -45))
BRIGHT = {"power_w": 1e11, "wavelength_km": 1.064e-9, "profile": RINGS}


def radius_km(beam, range_km):
    least, greatest = beam.radius_bounds_km(np.array([range_km]), np.array([range_km]))
    assert least == pytest.approx(greatest)
    return greatest[0]


@pytest.mark.parametrize(
    ("settings", "expected_km"),
    [
        ({}, 5.0),
        ({"divergence_deg": math.degrees(1e-3), "satellite_size_km": 0.1}, 6.05),
        ({"divergence_deg": math.degrees(-4e-3)}, 1.0),
        ({"divergence_deg": math.degrees(-7e-3)}, 2.0),
        ({"cone_deg": 2.5}, 43.62),
        ({"cone_deg": 0.1}, 5.0),
        ({"pointing_error_deg": math.degrees(1e-3), "point_ahead_deg": math.degrees(5e-5)}, 6.05),
    ],
    ids=str,
)
def test_radius_at_1000_km(settings, expected_km):
    assert radius_km(Beam(10.0, **settings), 1000.0) == pytest.approx(expected_km, abs=0.005)


def test_small_aperture_spreads_by_diffraction():
    assert radius_km(Beam(1e-3, wavelength_km=1e-9), 40_000.0) == pytest.approx(0.0488, rel=1e-3)


@pytest.mark.parametrize("limit_w_m2", [1.0, 10.0, 50.0, 1e-3])
def test_keep_out_ends_where_the_flux_last_falls_under_the_limit(limit_w_m2):
    beam, range_km = Beam(10.0, flux_limit_w_m2=limit_w_m2, **BRIGHT), np.array([1000.0])
    edge_km = radius_km(beam, 1000.0)
    assert beam.flux_w_m2(np.array([edge_km * 1.001]), range_km) < limit_w_m2
    assert (
        edge_km == pytest.approx(5)
        or beam.flux_w_m2(np.array([edge_km * 0.999]), range_km) > limit_w_m2
    )


def test_faint_beam_keeps_its_main_lobe():
    assert radius_km(Beam(10.0, flux_limit_w_m2=1e9, **BRIGHT), 1000.0) == pytest.approx(5)


def test_gaussian_profile_has_the_textbook_peak_flux():
    radii = np.linspace(0, 4, 400)
    gaussian = Profile(tuple(radii), tuple(10 * np.log10(np.exp(-2 * radii**2))))
    flux = Beam(2.0, power_w=1e6, profile=gaussian).flux_w_m2(np.zeros(1), np.ones(1))
    assert flux[0] == pytest.approx(2 * 1e6 / (math.pi * 1000**2), rel=1e-3)


def test_crossing_reports_the_papers_flux_of_about_one_kilowatt_per_square_metre():
    site, target = beam_through(one_set(), NOON_S)
    search = find_crossings(
        orbits_of(one_set()), site, target, Beam(10.0, power_w=1e11), NOON_S - 9, NOON_S + 9
    )
    assert search.crossings[0].peak_flux_w_m2 == pytest.approx(1273, abs=1)


@given(st.floats(-0.6, 0.6), st.floats(0, 3000), st.floats(0, 3000), st.floats(0, 1))
def test_radius_bounds_hold_all_through_a_stretch_of_range(divergence_deg, near_km, more_km, share):
    beam = Beam(10.0, divergence_deg, cone_deg=0.1, flux_limit_w_m2=5.0, **BRIGHT)
    least, greatest = beam.radius_bounds_km(np.array([near_km]), np.array([near_km + more_km]))
    assert (
        least[0] * (1 - 1e-9)
        <= radius_km(beam, near_km + share * more_km)
        <= greatest[0] * (1 + 1e-9)
    )


@given(*[st.floats(1e-3, 1e3)] * 3)
def test_grown_ellipsoid_holds_the_keep_out_plus_the_beam(beam_km, radial_km, cross_km):
    axes_km = half_axes_km(np.array([beam_km]), np.array([radial_km]), np.array([cross_km]))[:, 0]
    normals = np.random.default_rng(0).normal(size=(200, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    support_km = np.linalg.norm(normals * [(radial_km + cross_km) / 2, radial_km, cross_km], axis=1)
    assert (np.linalg.norm(normals * axes_km, axis=1) >= (support_km + beam_km) * (1 - 1e-12)).all()
    assert axes_km.max() <= beam_km + REACH_PER_SIZE * max(radial_km, cross_km)


def test_profile_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "profile.csv"
    path.write_text("Main array\r\nradius;dB\r\n0;0\r\n1,5;-17,5\r\n", encoding="utf-8-sig")
    assert Profile.read(path) == Profile((0, 1.5), (0, -17.5))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0\n1,x\n", "line 2"),
        ("0,0\n#REF!,-3\n2,-9\n", "line 2: '#REF!'"),
        ("1,0\n2,-3\n", "from 0"),
        ("0,0\n1,nan\n", "dB"),
    ],
)
def test_bad_profile_names_its_fault(tmp_path, text, cause):
    (tmp_path / "profile.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        Profile.read(tmp_path / "profile.csv")


@pytest.mark.parametrize(
    "settings",
    [{"diameter_km": math.nan}, {"cone_deg": math.nan}, {"power_w": -1}, {"flux_limit_w_m2": 1}],
    ids=str,
)
def test_impossible_beam_is_refused(settings):
    with pytest.raises(InputError):
        Beam(**{"diameter_km": 1.0, **settings})
