import json

import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.elements import Elements
from gated.catalog.synthetic import write_csv
from tests.support.orbits import NOON_S, calibrated, one_set
from tests.support.successors import reissued, without_drag, write_archive

FIRST = without_drag(one_set(7))
DAYS = [FIRST, reissued(FIRST, 1, -10.0), reissued(FIRST, 2, -260.0)]
AT = format_time(NOON_S + 2.5 * DAY_S)
CONFIG = """
[site]
latitude_deg = 20.7
longitude_deg = -156.3
height_m = 3052
[[beam]]
id = "main"
target = "azel:0,90"
diameter = "10km"
uncertainty = "6km"
[mqtt]
url = "mqtt://127.0.0.1:1883"
[storage]
directory = "."
"""


@pytest.fixture
def archive(tmp_path):
    files = [(NOON_S + (day + 0.1) * DAY_S, sets) for day, sets in enumerate(DAYS)]
    return write_archive(tmp_path / "archive", files)


def document(cli, *words):
    outcome = cli("catalog", "explain", "7", "--format", "json", *words)
    assert outcome.code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def test_it_shows_the_history_and_the_very_keep_out_that_plans_use(cli, archive):
    found = document(cli, "--archive", archive, "--at", AT)
    assert [row["ahead_km"] for row in found["history"]] == pytest.approx([None, -10, -250], abs=1)
    assert [(row["age_h"], row["in_use"]) for row in found["sources"]] == [(12, True)]
    knots_km = calibrated(DAYS[2], Elements.concatenate(DAYS[:2])).keep_out.knots_km
    shown = [found["keep_out"][0][f"{side}_km"] for side in ("ahead", "behind", "radial", "cross")]
    assert shown == pytest.approx(knots_km[:, 2, 0], rel=0.02, abs=0.06)
    words = cli("catalog", "explain", "7", "--archive", archive, "--at", AT).stdout
    assert "km behind after 24.0 h: it manoeuvres" in words


def test_it_knows_nothing_retrieved_later(cli, archive):
    found = document(cli, "--archive", archive, "--at", format_time(NOON_S + 0.5 * DAY_S))
    assert len(found["history"]) == 1
    assert "no history" in found["notes"][1]


def test_an_operators_set_takes_the_place_of_the_catalogs(cli, archive, tmp_path):
    write_csv(reissued(DAYS[2], 0.25), tmp_path / "own.csv")
    found = document(cli, "--archive", archive, "--at", AT, "--supplemental", tmp_path / "own.csv")
    assert [row["source"] for row in found["sources"] if row["in_use"]] == ["supplemental"]


def test_a_config_gives_the_daemons_archive_and_keep_out(cli, archive, tmp_path):
    (tmp_path / "gated.toml").write_text(CONFIG)
    now, *_ = document(cli, "--config", tmp_path / "gated.toml", "--at", AT)["keep_out"]
    assert (now["ahead_km"], now["radial_km"]) == (0, 3)


def test_an_unknown_object_and_a_missing_source_are_named(cli, archive):
    unknown = cli("catalog", "explain", "8", "--archive", archive, "--at", AT)
    assert (unknown.code, "not in the catalog" in unknown.stderr) == (2, True)
    sourceless = cli("catalog", "explain", "7")
    assert (sourceless.code, "--catalog" in sourceless.stderr) == (2, True)
