"""The paper's studies on the derived catalog of 2018, against brute force."""

import json

import pytest

from gated.base.spans import total_s
from gated.base.times import DAY_S, parse_time
from gated.sky.directions import parse_target
from gated.sky.site import parse_site
from tests.support.needs import ROOT

# Days above 0 and 30 degrees, intercepts, and minutes without merging.
MARS = {
    "barcroft": (35.60, 1.83, 448, 17.7),
    "alma": (50.02, 32.80, 990, 29.1),
    "haleakala": (40.41, 21.25, 529, 18.6),
    "south-pole": (90.00, 0.0, 25_920, 798),
}


@pytest.fixture
def catalog(shared_data):
    return shared_data / "catalogs-2018" / "active-derived-2018-03-20.tle"


def test_the_mars_study_matches_brute_force(cli, catalog, tmp_path):
    outcome = cli(
        *("simulate", "--catalog", catalog, "--scenarios", ROOT / "config/scenarios/paper.toml"),
        *("--target", "mars", "--duration", "90d", "--beam-diameter", "10km"),
        *("--checkpoint", tmp_path / "mars.jsonl", "--format", "json"),
    )
    results = json.loads(outcome.stdout)["results"]
    assert [result["site"] for result in results] == list(MARS)
    for result, (up_d, high_d, intercepts, minutes) in zip(results, MARS.values(), strict=True):
        assert result["above_horizon_s"] / DAY_S == pytest.approx(up_d, abs=0.01)
        assert result["above_30deg_s"] / DAY_S == pytest.approx(high_d, abs=0.01)
        assert result["intercepts"] == pytest.approx(intercepts, rel=0.002)
        assert result["intercept_sum_s"] / 60 == pytest.approx(minutes, rel=0.01)
        assert result["intercept_s"] < result["intercept_sum_s"]


def test_the_estimate_for_the_catalog_of_2018(cli, catalog):
    found = json.loads(cli("estimate", "--catalog", catalog, "--format", "json").stdout)
    assert found["objects"] == 1606
    assert (found["probability"], found["mean_speed_m_s"], found["rate_per_s"]) == pytest.approx(
        (3.37e-4, 5964, 1.99e-4), rel=0.005
    )


@pytest.mark.parametrize(
    ("site", "papers_days"),
    [("barcroft", (36.00, 1.89)), ("alma", (50.35, 32.81)), ("haleakala", (40.74, 21.27))],
)
def test_refraction_accounts_for_the_papers_longer_days(site, papers_days):
    start_s = parse_time("2018-03-20")
    axis = parse_target("mars").axis(parse_site(site), start_s, start_s + 90 * DAY_S)
    # What PyEphem's default air lifts to 0 and 30 degrees.
    days = [total_s(axis.spans_above(true_deg)) / DAY_S for true_deg in (-0.559, 29.9725)]
    assert days == pytest.approx(papers_days, abs=0.01)
