import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.synthetic import synthetic_catalog
from tests.support.orbits import NOON_S
from tests.support.successors import reissued, without_drag, write_archive

ONE_BEAM = ("--site", "barcroft", "--target", "azel:0,90", "--beam-diameter", "200km")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Three files six hours apart. In the last, every object is 50 km ahead."""
    catalog = without_drag(synthetic_catalog(NOON_S, 300))
    catalog = catalog.take(catalog.mean_motion_rev_day > 11)
    catalog = replace(
        catalog,
        name=np.full(len(catalog), "=SUM(1)", dtype=object),
        epoch_s=np.full(len(catalog), NOON_S),
    )
    files = [
        (NOON_S + days * DAY_S, reissued(catalog, days, ahead_km))
        for days, ahead_km in ((0, 0), (0.25, 0), (0.5, 50))
    ]
    return write_archive(tmp_path_factory.mktemp("archive"), files)


def test_an_archive_alone_gives_default_beams_from_the_second_retrieval_to_the_last(cli, archive):
    outcome = cli("hindsight", "--archive", archive)
    assert outcome.code == 0
    assert f"12 beam(s) from {format_time(NOON_S + DAY_S / 4)} to " in outcome.stdout
    for text in ("Missed crossings", "By constellation", "Covered:", "Open:", "protection 0.99"):
        assert text in outcome.stdout
    assert "cannot show a cover of 99%" in outcome.stderr


def test_csv_lists_the_same_misses_as_json_and_names_stay_text(cli, archive):
    command = ("hindsight", "--archive", archive, *ONE_BEAM, "--format")
    misses = json.loads(cli(*command, "json").stdout)["misses"]
    rows = list(csv.DictReader(io.StringIO(cli(*command, "csv").stdout)))
    assert misses
    assert [row["enter"] for row in rows] == [miss["enter"] for miss in misses]
    assert rows[0].keys() == misses[0].keys()
    assert rows[0]["name"] == "'=SUM(1)"


def test_the_open_share_is_that_of_replay(cli, archive):
    period = ("--start", format_time(NOON_S + 3600), "--duration", "10h", "--format", "json")
    scored, replayed = (
        json.loads(cli(name, "--archive", archive, *ONE_BEAM, *period).stdout)["summary"]
        for name in ("hindsight", "replay")
    )
    assert scored["open"]["share"] == pytest.approx(replayed["open_share"], abs=1e-5)
    assert scored["open"]["share"] < 0.999


def test_the_plot_holds_a_curve_on_which_protection_costs_open_time(cli, archive, tmp_path):
    plot = tmp_path / "curve.svg"
    outcome = cli("hindsight", "--archive", archive, *ONE_BEAM, "--plot", plot, "--format", "json")
    curve = json.loads(outcome.stdout)["curve"]
    levels = sorted(
        (point["protection"], point["open"]["share"], point["missed"])
        for point in curve
        if point["protection"] and point["history"]
    )
    _, open_shares, missed = np.array(levels).T
    assert (np.diff(open_shares) < 0).all()
    assert missed[0] > missed[-1]
    assert all(label in plot.read_text() for label in ("0.995", "6km", "no history"))


def test_a_period_past_the_last_retrieval_is_cut_there_with_a_warning(cli, archive):
    period = ("--start", format_time(NOON_S), "--duration", "1y")
    outcome = cli("hindsight", "--archive", archive, *ONE_BEAM, *period, "--no-history")
    assert f"to {format_time(NOON_S + DAY_S / 2)}" in outcome.stdout
    assert "no history" in outcome.stdout
    assert "ends at the last retrieval" in outcome.stderr


def test_a_target_that_never_rises_has_no_shares(cli, archive, tmp_path):
    beam = ("--site", "south-pole", "--target", "radec:0,80", "--plot", tmp_path / "empty.png")
    outcome = cli("hindsight", "--archive", archive, *beam, "--format", "json")
    summary = json.loads(outcome.stdout)["summary"]
    assert (outcome.code, summary["covered"], summary["open"]) == (0, None, None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--start", "2020-01-01"), "first retrieval"),
        (("--duration", "0s"), "duration"),
        (("--protection", "1"), "protection"),
        (("--site", "atlantis"), "atlantis"),
        (("--plot", "curve.docx"), ".png"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, archive, arguments, cause):
    outcome = cli("hindsight", "--archive", archive, *arguments)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr


def test_an_archive_of_one_file_is_refused(cli, tmp_path):
    write_archive(tmp_path, [(NOON_S, synthetic_catalog(NOON_S, 5))])
    outcome = cli("hindsight", "--archive", tmp_path)
    assert outcome.code == 2
    assert "two or more" in outcome.stderr
