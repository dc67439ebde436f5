import numpy as np
import pytest
from skyfield.api import Star, load, wgs84

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.sky.arrays import norm
from gated.sky.directions import AzEl, RaDec, parse_target
from gated.sky.frames import separation_deg
from gated.sky.heavens import _solar_system
from gated.sky.rotation import ut1_minus_utc_s
from gated.sky.site import Site, parse_site
from tests.support.orbits import table_of

START_S = parse_time("2024-03-01T00:00:00Z")
SITE = parse_site("alma")
PLACE = wgs84.latlon(SITE.latitude_deg, SITE.longitude_deg, SITE.height_m)


def test_site_position_is_skyfields():
    np.testing.assert_allclose(SITE.position_km[:, 0], PLACE.itrs_xyz.km, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("moon", "moon"),
        ("mercury", "mercury"),
        ("Venus", "venus"),
        ("mars", "mars"),
        *(
            (name, f"{name} barycenter")
            for name in ("jupiter", "saturn", "uranus", "neptune", "pluto")
        ),
        ("radec:219.9,-60.83", None),
    ],
)
def test_axis_follows_skyfields_apparent_direction_to_a_tenth_of_an_arcsecond(text, name):
    at_s = np.linspace(7, 86000, 9)
    body = _solar_system()[name] if name else Star(ra_hours=219.9 / 15, dec_degrees=-60.83)
    observer = (_solar_system()["earth"] + PLACE).at(load.timescale().utc(2024, 3, 1, 0, 0, at_s))
    elevation, azimuth, _ = observer.observe(body).apparent().altaz()
    ours = parse_target(text).axis(SITE, START_S, START_S + 86400).azel_deg(at_s)
    assert separation_deg(*ours, azimuth.degrees, elevation.degrees).max() < 0.1 / 3600


def test_alpha_centauri_has_moved_since_2000():
    times_s = np.array([START_S])
    apart_deg = separation_deg(
        *parse_target("Alpha Centauri").azel_deg(SITE, times_s),
        *parse_target("radec:14:39:36.494,-60:50:02.37").azel_deg(SITE, times_s),
    )
    assert apart_deg[0] * 3600 == pytest.approx(3.71 * 24.16, abs=1.5)


def test_ut1_steps_at_a_leap_second():
    times_s = parse_time("2017-01-01") + np.array([-43200, -1, 1])
    assert ut1_minus_utc_s(times_s) == pytest.approx([-0.408, -0.409, 0.591], abs=0.001)


@pytest.mark.parametrize(
    "text",
    [
        "radec:217.5,-0.5",
        "RADEC: 14:30:00 , -00:30:00",
        "radec:14h30m,-0d30m",
        "radec:14 30 00,\u22120°30'00\"",
        "radec:217d30m0s,-0.5deg",
    ],
)
def test_spellings_of_one_star(text):
    assert parse_target(text) == RaDec(217.5, -0.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vulcan", "unknown target"),
        ("azel:10", "two angles"),
        ("azel:0,91", "elevation 91"),
        ("azel:nan,45", "azimuth nan"),
        ("radec:25:00:00,0", "right ascension 375"),
        ("radec:10:61:00,0", "two angles"),
    ],
)
def test_bad_target_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_target(text)


def test_site_spellings():
    assert parse_site(" South Pole").label == "south-pole"
    assert parse_site("\u221230.24, -70.74, 2722m") == Site(-30.24, -70.74, 2722)


@pytest.mark.parametrize(
    ("text", "cause"), [("20,30", "LAT,LON"), ("-156,20,3000", "latitude"), ("0,0,nan", "height")]
)
def test_bad_site_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_site(text)


def test_beam_fixed_exactly_at_the_limit_is_above_it():
    assert AzEl(77, 30).axis(SITE, START_S, START_S + 999).spans_above(30) == [
        (START_S, START_S + 999)
    ]


@pytest.mark.parametrize(
    "target",
    [
        AzEl(10, 20),
        parse_target("moon"),
        table_of(START_S + np.array([9, 50, 900]), [0, 40, 0], [9, 70, 60]),
    ],
    ids=["fixed", "moon", "table"],
)
def test_axis_stays_within_its_bounds(target):
    axis, random = target.axis(SITE, START_S, START_S + 7200), np.random.default_rng(4)
    from_s, span_s = random.uniform(0, 1000, 2000), 10 ** random.uniform(-1, 3.7, 2000)
    share = random.random(2000)
    first, between, last = (axis.line(from_s + part * span_s) for part in (0, share, 1))
    points_km = [site_km + 5000 * direction for site_km, direction in (first, between, last)]
    stray_km = norm(points_km[1] - points_km[0] - share * (points_km[2] - points_km[0]))
    assert (stray_km <= axis.sag_km(from_s, from_s + span_s, 5000) + 1e-7).all()
    assert (norm(between[1] - first[1]) <= axis.turn_rad(from_s, from_s + span_s) + 1e-12).all()


def test_table_passes_through_north_and_has_no_direction_outside_its_rows(tmp_path):
    path = tmp_path / "pass.csv"
    rows = "time;az;el\r\n2024-03-01 00:00:00;350,0;0\r\n\r\n2024-03-01T00:01:00Z;10;0\r\n"
    path.write_text("Tonight\r\n" + rows, encoding="utf-16")
    target = parse_target(f"table:{path}")
    azimuth_deg, _ = target.azel_deg(SITE, START_S + np.array([-1.0, 15, 45, 61]))
    np.testing.assert_allclose(azimuth_deg, [np.nan, 355, 5, np.nan], atol=1e-6)
    assert target.axis(SITE, START_S - 9, START_S + 99).known == [(START_S, START_S + 60)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2024-03-01T00:01,1,40\n2024-03-01T00:00,2,40", "line 2: the time"),
        ("2024-03-01T00:00,1,40\n2024-03-01T00:01,2,nan", "line 2"),
        ("2024-03-01T00:00,0,10\n2024-03-01T00:01,180,10", "add rows between"),
        ("time,ra,dec\n2024-03-01T00:00,1,40\n2024-03-01T00:01,2,40", "one column each of"),
        ("time,az_mil,el_mil\n2024-03-01T00:00,1,1\n2024-03-01T00:01,2,1", "'mil' is not"),
        ("2024-03-01T00:00,1,40,5\n2024-03-01T00:01,2,40,5", "line 1: it has 4 cell"),
        ("2024-03-01T00:00,n/a,40\n2024-03-01T00:01,2,40", "line 1: 'n/a' is not a number"),
        ("01/03/2024 00:00,1,40\n01/03/2024 00:01,2,40", "ISO 8601"),
        ("2024-03-01T00:00,1,40", "two rows"),
    ],
)
def test_bad_table_names_its_fault(tmp_path, rows, cause):
    (tmp_path / "pass.csv").write_text(rows)
    with pytest.raises(InputError, match=cause):
        parse_target(f"table:{tmp_path / 'pass.csv'}")


@pytest.mark.parametrize(
    "text",
    [
        "El (deg),Note,UTC,Az (deg)\n40,rise,2024-03-01T00:00Z,1\n41,,2024-03-01T00:01Z,2",
        "time az el\nUTC deg deg\n2024-03-01 00:00:00  1 40\n2024-03-01 00:01:00  2 41",
        "Pass of 1 March\n2024-03-01T00:00Z,1,40\n2024-03-01T00:01Z,2,41",
    ],
)
def test_table_is_read_by_its_header_or_else_in_order(tmp_path, text):
    (tmp_path / "pass.csv").write_text(text)
    table = parse_target(f"table:{tmp_path / 'pass.csv'}")
    assert [*(table.times_s - START_S), *table.azimuth_deg, *table.elevation_deg] == [
        0,
        60,
        1,
        2,
        40,
        41,
    ]
