import csv
import io
import json

import pytest

from gated.catalog.synthetic import write_csv
from tests.support.missions import FLEET, WORDS, flags


@pytest.fixture
def simulate(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    write_csv(FLEET, tmp_path / "fleet.csv")

    def run(*more, **changes):
        words = flags({**WORDS, "duration": "2d", **changes})
        return cli("simulate", "--catalog", tmp_path / "fleet.csv", "--workers", 1, *words, *more)

    return run


def test_json_keeps_the_contract_and_the_sphere_is_the_default(simulate):
    outcome = simulate(format="json")
    (result,) = json.loads(outcome.stdout)["results"]
    assert (result["site"], result["target"]) == ("haleakala", "azel:180,40")
    assert result["above_horizon_s"] == result["above_30deg_s"] == 172_800
    assert result["intercepts"] > 0
    assert result["intercept_fraction"] == pytest.approx(result["intercept_s"] / 172_800, rel=1e-4)
    assert (result["uncertainty"], result["statistical"], outcome.stderr) == ("6km", False, "")


def test_the_table_and_the_csv_hold_the_same_result(simulate):
    (result,) = json.loads(simulate(format="json").stdout)["results"]
    (row,) = csv.DictReader(io.StringIO(simulate(format="csv").stdout))
    assert row == {key: str(value) for key, value in result.items()}
    assert f"{result['intercept_fraction']:.2e}" in simulate().stdout


def test_far_from_the_epoch_results_are_called_statistics(simulate):
    outcome = simulate(format="json", start="2026-09-18")
    assert "statistics, not predictions" in outcome.stderr
    assert "calibrated" not in outcome.stderr
    assert json.loads(outcome.stdout)["results"][0]["statistical"]
    assert (
        "calibrated volumes grow" in simulate(start="2026-08-22", uncertainty="calibrated").stderr
    )


def test_a_target_that_never_rises_has_no_intercepts(simulate, tmp_path):
    outcome = simulate(format="json", target="azel:0,-5", plot=tmp_path / "fraction.svg")
    (result,) = json.loads(outcome.stdout)["results"]
    assert result["above_horizon_s"] == result["intercepts"] == result["intercept_fraction"] == 0
    assert "No intercepts" in (tmp_path / "fraction.svg").read_text()


def test_the_plot_has_the_site_and_the_analytic_line(simulate, tmp_path):
    assert simulate(plot=tmp_path / "fraction.svg").code == 0
    drawn = (tmp_path / "fraction.svg").read_text()
    assert "haleakala" in drawn
    assert "analytic worst case" in drawn


def test_a_named_checkpoint_is_kept_and_refuses_other_settings(simulate, tmp_path):
    first, again = (simulate(checkpoint=tmp_path / "run.jsonl") for _ in range(2))
    assert "resuming: 1 of 1" in again.stderr
    assert again.stdout == first.stdout
    other = simulate(checkpoint=tmp_path / "run.jsonl", beam_diameter="1km")
    assert other.code == 2
    assert "other settings" in other.stderr


def test_missing_options_are_named(cli):
    outcome = cli("simulate", "--catalog", "unread.csv", "--site", "alma", "--target", "mars")
    assert outcome.code == 2
    assert "give --start, --duration, --beam-diameter, or a file with --scenarios" in outcome.stderr
