"""The target lists and tables of ../shared/cases, whose answers come from Skyfield and ERFA."""

import json
import re
from pathlib import Path

import pytest

from tests.support.needs import SHARED_DATA, lacking

VEGA, QUASAR = [279.235, 38.784], [187.278, 2.052]
KECK = [283.400, 33.033, 135.106, 39.065, 135.085, 39.068, 58.432, -0.076, 264.183, 11.845]
FOLLOW = ("--site", "20.71,-156.253,3052", "--start", "2026-08-18T05:52Z", "--uncertainty", "1km")


@pytest.fixture(autouse=True)
def in_cases(monkeypatch):
    if not (SHARED_DATA.parent / "cases").is_dir():
        lacking("../shared/cases is absent")
    monkeypatch.chdir(SHARED_DATA.parent / "cases")


@pytest.fixture
def predict(cli):
    return lambda table, *options: cli(
        *("predict", "--catalog", "catalog.csv", "--duration", "3min", "--beam-diameter", "1m"),
        *("--format", "json", "--target", f"table:{table}", *options),
    )


def crossing_at(outcome, time):
    crossings = json.loads(outcome.stdout)["crossings"]
    return [each["catalog_number"] for each in crossings if each["enter"] <= time <= each["leave"]]


@pytest.mark.parametrize(
    ("name", "angles_deg"),
    [
        ("equinox-1950.csv", [*QUASAR, 83.822, -5.391]),
        ("equinox-in-title.csv", QUASAR),
        ("ra-hours-j2000.csv", VEGA),
        ("rah.csv", VEGA),
        ("ra-hourangle.ecsv", VEGA),
        ("units-in-comment.csv", VEGA),
        ("ra-in-three-columns.csv", VEGA),
        ("ra-sexagesimal-degrees.csv", [10.685, 41.269]),
        ("keck-starlist.txt", KECK),
    ],
)
def test_a_request_names_the_right_stars(cli, tmp_path, name, angles_deg):
    outcome = cli(
        *("prm", "write", name, "--site", "20.71,-156.253,3052", "--start", "2027-03-02T05:00Z"),
        *("--duration", "11h", "--owner", "Example", "--laser", "Example", "--contact", "Operator"),
        *("--phone", "555-0100", "--output", tmp_path),
    )
    found = re.findall(r"(?:Ascension|Declination): +(\S+)", Path(outcome.stdout[:-1]).read_text())
    assert list(map(float, found)) == angles_deg


@pytest.mark.parametrize(
    "kind",
    ["hst", "tt", "header-in-comment", "zone-in-title", "date-and-time", "mrad", "more-columns"],
)
def test_a_table_meets_its_satellite(predict, kind):
    assert crossing_at(predict(f"table-{kind}.csv", *FOLLOW), "2026-08-18T05:53:00.000Z") == [22195]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("table-from-south.csv", "which way it runs"),
        ("table-elapsed.csv", "one column each of time, azimuth and elevation"),
        ("horizons-moon.txt", "refraction"),
    ],
)
def test_an_unclear_table_is_refused(predict, name, cause):
    outcome = predict(name, *FOLLOW)
    assert (outcome.code, cause in outcome.stderr) == (2, True)


def test_a_horizons_table_meets_its_probe(predict):
    outcome = predict(
        *("horizons-sun.txt", "--site=0,0,0", "--start", "2019-03-19T08:47Z"),
        *("--ephemeris", "horizons-sun-probe.oem", "--ephemeris-uncertainty", "300m"),
    )
    assert crossing_at(outcome, "2019-03-19T08:48:00.000Z") == [99001]


def test_a_report_with_windows_outside_its_mission_is_refused(cli):
    outcome = cli("pam", "show", "pam-outside-mission.txt")
    assert outcome.code == 2
    assert re.search("2027-03-03T05:00:00.* is outside the mission", outcome.stderr)
