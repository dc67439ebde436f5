import csv
import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from gated import api
from gated.base.times import format_time, parse_time
from gated.catalog.elements import Elements
from gated.catalog.synthetic import write_csv
from gated.cli.app import COMMANDS
from tests.support.needs import ROOT
from tests.support.orbits import NOON_S, beam_through, one_set
from tests.support.pam import pam_text

LOW = one_set()
SITE, TARGET = beam_through(LOW, NOON_S)
BEAM = (
    *("--site", SITE.label, "--target", TARGET.label, "--beam-diameter", "10km"),
    *("--start", "2026-08-18T11:50:00Z", "--duration", "20min"),
)


@pytest.fixture
def catalog(tmp_path):
    write_csv(LOW, tmp_path / "one.csv")
    return tmp_path / "one.csv"


def result(cli, *arguments):
    outcome = cli(*arguments[:3], *BEAM, "--format", "json", *arguments[3:])
    assert outcome.code == 0, outcome.stderr
    return json.loads(outcome.stdout)


def codes(document):
    return [closure["reason_codes"] for closure in document["closures"]]


def test_json_keeps_the_contract_and_is_calibrated_by_default(cli, catalog):
    document = result(cli, "predict", "--catalog", catalog)
    (crossing,), (closure,) = document["crossings"], document["closures"]
    assert (crossing["catalog_number"], crossing["name"]) == (1, "TEST 1")
    assert re.fullmatch(r"2026-08-18T11:59:\d\d\.\d{3}Z", crossing["enter"])
    assert closure["start"] < crossing["enter"] < crossing["leave"] < closure["end"]
    assert crossing["closest_km"] < 0.01 < crossing["along_km"]
    assert "along the track" in closure["reasons"][0]
    assert document["unprotected"] == []
    closed_s = parse_time(closure["end"]) - parse_time(closure["start"])
    assert document["summary"]["open_share"] == pytest.approx(1 - closed_s / 1200, abs=1e-5)


def test_names_stay_text_in_a_spreadsheet_and_a_terminal(cli, catalog):
    write_csv(replace(LOW, name=np.array(["=1+1 [red]\x1b[2J"], dtype=object)), catalog)
    (row,) = csv.DictReader(
        io.StringIO(cli("predict", "--catalog", catalog, *BEAM, "--format", "csv").stdout)
    )
    assert row["name"].startswith("'=1+1")
    table = cli("predict", "--catalog", catalog, *BEAM).stdout
    assert "=1+1 [red]" in table
    assert "\x1b" not in table


def test_old_catalog_still_predicts_and_warns(cli, catalog):
    document = result(
        cli, "predict", "--catalog", catalog, "--duration", "5d", "--uncertainty", "6km"
    )
    assert "the daemon would be OFF" in document["summary"]["warnings"][0]
    assert ["satellite"] in codes(document)


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--duration", "24", "duration: '24' is not a duration"),
        ("--duration", "0s", "duration must be"),
        ("--start", "yesterday", "not a time"),
        ("--start", "0001-01-01", "between the years"),
        ("--beam-diameter", "0m", "beam diameter"),
        ("--uncertainty", "wide", "neither 'calibrated' nor a length"),
        ("--protection", "99", "protection 99"),
        ("--min-elevation", "nan", "min elevation"),
        ("--min-elevation", "-5", "minimum elevation"),
        ("--exclude", "ISS", "'ISS' is not a catalog number"),
        ("--extra-margin", "25544", "NUMBER=LENGTH"),
        ("--flux-limit", "1", "needs the beam's power"),
        ("--target", "satellite:2", "cannot be followed"),
        ("--catalog", "absent.csv", "absent.csv"),
        ("--pam", "absent.txt", "absent.txt"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, catalog, option, value, cause):
    outcome = cli("predict", "--catalog", catalog, *BEAM, option, value)
    assert (outcome.code, outcome.stdout, outcome.stderr.count("\n")) == (2, "", 1)
    assert cause in outcome.stderr


@pytest.mark.parametrize("command", [("predict", "--catalog"), ("replay", "--archive")])
def test_clearinghouse_windows_close_the_rest(cli, tmp_path, command):
    write_csv(LOW, path := tmp_path / "one-2026-08-18T0000Z.csv")
    windows = [("azel:0,90", [(NOON_S - 300, NOON_S + 300)])]
    place = SITE.latitude_deg, SITE.longitude_deg, SITE.height_m
    (tmp_path / "pam.txt").write_text(pam_text(NOON_S - 900, NOON_S + 900, windows, site=place))
    zenith = "--target", "azel:0,90", "--beam-diameter", "60km"
    document = result(cli, *command, path, "--pam", tmp_path / "pam.txt", *zenith)
    assert codes(document) == [["clearinghouse"], ["satellite"], ["clearinghouse"]]
    assert document["closures"][0]["end"] == format_time(NOON_S - 290)


@pytest.mark.parametrize(("retrieved", "crossings"), [("1159", 1), ("1201", 0)])
def test_replay_knows_a_catalog_only_once_it_is_retrieved(cli, tmp_path, retrieved, crossings):
    write_csv(one_set(raan_deg=200.0, epoch_s=NOON_S - 9000), tmp_path / "a-2026-08-18T1000Z.csv")
    write_csv(LOW, tmp_path / f"a-2026-08-18T{retrieved}Z.csv")
    document = result(cli, "replay", "--archive", tmp_path, "--uncertainty", "6km")
    assert len(document["crossings"]) == crossings


def test_replay_is_off_before_the_first_catalog_and_when_it_ages(cli, tmp_path):
    write_csv(LOW, tmp_path / "a-2026-08-18T1155Z.csv")
    document = result(cli, "replay", "--archive", tmp_path, "--duration", "4d")
    first, last = document["closures"][0], document["closures"][-1]
    assert (first["reason_codes"], first["end"]) == (["no_plan"], "2026-08-18T11:55:00.000Z")
    assert (last["reason_codes"][0], last["start"]) == ("catalog_age", "2026-08-21T12:00:00.000Z")


@pytest.mark.parametrize("command", [("predict", "--catalog"), ("replay", "--archive")])
def test_off_while_too_many_objects_are_unprotected(cli, tmp_path, command):
    fallen = one_set(2, bstar=0.5, epoch_s=NOON_S - 25 * 86400, perigee_km=300)
    write_csv(Elements.concatenate([LOW, fallen, one_set(3)]), tmp_path / "a-2026-08-18T1100Z.csv")
    document = result(cli, *command, tmp_path)
    assert "unprotected" in codes(document)[0]
    assert document["summary"]["open_s"] == 0
    assert codes(result(cli, *command, tmp_path, "--max-unprotected-share", "0.5")) == [
        ["satellite"]
    ]


def test_replay_of_an_empty_archive_says_so(cli, tmp_path):
    outcome = cli("replay", "--archive", tmp_path, *BEAM)
    assert outcome.code == 2
    assert "no readable catalog" in outcome.stderr


def test_api_gives_what_the_command_gives(cli, catalog):
    document = result(cli, "predict", "--catalog", catalog, "--extra-margin", "1=9km")
    prediction = api.predict(
        catalog,
        site=SITE.label,
        target=TARGET.label,
        start=datetime(2026, 8, 18, 11, 50, tzinfo=UTC),
        duration=timedelta(minutes=20),
        beam_diameter="10km",
        extra_margin=["1=9km"],
    )
    assert prediction.summary == document["summary"]
    assert prediction.crossings[0].enter == datetime.fromisoformat(
        document["crossings"][0]["enter"]
    )
    assert prediction.closures[0].catalog_numbers == (1,)


def test_api_refuses_a_naive_start_and_a_misspelt_option(catalog):
    beam = {"site": "alma", "target": "moon", "duration": "1h", "beam_diameter": "1m"}
    with pytest.raises(api.InputError, match="time zone"):
        api.predict(catalog, start=datetime.fromisoformat("2026-08-18"), **beam)
    with pytest.raises(TypeError, match="'cones'"):
        api.predict(catalog, start="2026-08-18", cones="1deg", **beam)


def test_example_in_the_api_guide_runs(catalog, monkeypatch, capsys):
    monkeypatch.chdir(catalog.parent)
    catalog.rename("active.csv")
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/python-api.md").read_text(), re.S)[1], {})
    assert "open" in capsys.readouterr().out


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(cli, name):
    text = cli(name, "--help").stdout
    listed = text.partition("Commands:")[2]
    for page in [
        text,
        *(cli(name, sub, "--help").stdout for sub in re.findall(r"^  (\w+)", listed, re.M)),
    ]:
        assert re.search(rf"Examples?:\s+gated {name}", page), page


def test_predict_does_not_load_the_daemons_libraries():
    program = "import sys, gated.cli.predict; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"pydantic", "aiohttp", "aiomqtt", "matplotlib", "skyfield"} & set(loaded)
