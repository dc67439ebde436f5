"""Real files, and excerpts of them, whose right results come from Skyfield, sgp4 and ERFA."""

import json

import numpy as np
import pytest

from gated.base.times import format_time, parse_time
from gated.catalog.ephemerides import read_ephemerides
from gated.sky.frames import azel_to_fixed, teme_to_fixed
from gated.sky.site import parse_site
from tests.support.needs import SHARED_DATA, lacking

# File, number, site, azimuth and elevation, and when the object is on that axis.
PASSES = [
    ("iss-reboost.oem", 25544, "10,-4,0", "304.44568,21.75047", "2023-04-30T00:45:46Z"),
    ("iss-reboost-metres.oem", 25544, "15,-7,0", "257.74453,45.00539", "2023-04-30T00:45:46Z"),
    ("useable-times.oem", 25544, "24,138,0", "207.31032,56.60559", "2023-05-01T00:33:00Z"),
    ("true-of-date.oem", 25544, "-48,-142,0", "198.07471,62.26040", "2023-05-01T01:00:00Z"),
    ("accuracy-h3.cpf", 41240, "41,-12,0", "201.27911,79.85485", "2018-06-14T00:00:00Z"),
    ("MEME_100002_*", 100002, "-24,34,0", "199.88771,52.05908", "2026-09-11T01:54:07Z"),
    ("stella.sp3", 22824, "82,177,0", "186.87002,73.48395", "2023-12-08T00:45:00Z"),
    ("stk.e", 2674, "-38,134,0", "207.92404,73.34094", "2007-01-12T00:05:00Z"),
]


@pytest.fixture
def case():
    folder = SHARED_DATA.parent / "cases"
    if not folder.is_dir():
        lacking("../shared/cases is absent")
    return lambda pattern: next(folder.glob(pattern))


def crossing_at(cli, number, site, azel, time, *options):
    start = format_time(parse_time(time) - 60)
    beam = [f"--site={site}", "--target", f"azel:{azel}", "--beam-diameter", "1m"]
    result = cli(
        "predict", *beam, "--start", start, "--duration", "3min", "--format", "json", *options
    )
    assert result.code == 0, result.stderr
    [crossing] = [
        each
        for each in json.loads(result.stdout)["crossings"]
        if parse_time(each["enter"]) < parse_time(time) < parse_time(each["leave"])
    ]
    assert crossing["catalog_number"] == number
    assert crossing["closest_km"] < 0.05
    return crossing


@pytest.mark.parametrize(("name", "number", "site", "azel", "time"), PASSES)
def test_the_object_is_on_the_axis_inside_a_crossing(cli, case, name, number, site, azel, time):
    options = "--catalog", case("catalog.csv"), "--ephemeris", case(name)
    crossing_at(cli, number, site, azel, time, *options, "--ephemeris-uncertainty", "300m")
    [table], place, at_s = (
        read_ephemerides(case(name), 1.0),
        parse_site(site),
        np.array([parse_time(time)]),
    )
    sight_km = (
        teme_to_fixed(table.trajectory.positions_km(0.0, at_s), at_s)[:, 0]
        - place.position_km.ravel()
    )
    axis = azel_to_fixed(place, *np.array(azel.split(","), float))
    assert np.linalg.norm(np.cross(sight_km, axis)) < 0.05


def test_the_stated_accuracy_of_a_cpf_sizes_its_crossing(cli, case):
    options = "--catalog", case("catalog.csv"), "--ephemeris", case("accuracy-h3.cpf")
    crossing = crossing_at(cli, *PASSES[4][1:], *options)
    assert parse_time(crossing["leave"]) - parse_time(crossing["enter"]) > 2 * 5 / 7.2


def test_a_tle_with_five_decimals_is_on_the_axis(cli, case):
    options = "--catalog", case("five-decimals.tle"), "--uncertainty", "1km"
    crossing_at(cli, 41240, "-53,-54,0", "193.99116,78.89179", "2026-08-18T03:00:00Z", *options)


@pytest.mark.parametrize("name", ["own-object-id.oem", "indented-oem.xml"])
def test_the_file_is_one_table_of_the_station(cli, case, name):
    tables = json.loads(cli("catalog", "ephemeris", case(name), "--format", "json").stdout)[
        "tables"
    ]
    assert [table["catalog_number"] for table in tables] == [25544]


def test_the_useable_times_are_the_span(case):
    [table] = read_ephemerides(case("useable-times.oem"), 1.0)
    assert table.span == (parse_time("2023-05-01T00:32"), parse_time("2023-05-01T01:28"))


@pytest.mark.parametrize(
    ("name", "causes"),
    [
        ("cut-at-line-end.oem", ["00:54:58", "STOP_TIME", "01:58:58"]),
        ("lunar-orbiter.cpf", ["a lunar"]),
    ],
)
def test_the_file_is_refused_with_its_cause(cli, case, name, causes):
    result = cli("catalog", "ephemeris", case(name))
    assert result.code == 2
    assert all(cause in result.stderr for cause in causes)


@pytest.mark.parametrize(
    ("name", "objects"),
    [
        ("indented-omm.xml", 1),
        ("joined-omm.xml", 2),
        ("signed-integer.kvn", 1),
        ("name-with-line-break.csv", 3),
    ],
)
def test_the_catalog_reads_whole(cli, case, name, objects):
    result = cli("catalog", "check", case(name), "--format", "json")
    assert (result.code, json.loads(result.stdout)["objects"]) == (0, objects)
