import json

import numpy as np
import pytest

from gated.base.times import format_time, parse_time
from gated.catalog.synthetic import write_csv
from gated.sky.directions import parse_target
from gated.sky.site import Site
from tests.support.aircraft import HEADER, Plane
from tests.support.orbits import NOON_S, one_set

SITE, STAR = Site(48.7, 2.2, 150), "radec:150,50"
START_S, PASS_S = NOON_S + 600, NOON_S + 800


@pytest.fixture
def replay(cli, tmp_path):
    (archive := tmp_path / "archive").mkdir()
    write_csv(one_set(), archive / "one-2026-08-18T0000Z.csv")

    def run(rows, *more, target=STAR):
        (tmp_path / "traffic").write_text("\n".join([HEADER, *rows]))
        outcome = cli(
            *("replay", "--archive", archive, "--site", SITE.label, "--target", target),
            *("--start", format_time(START_S), "--duration", "5min", "--beam-diameter", "1m"),
            *("--format", "json", "--aircraft", tmp_path / "traffic", *more),
        )
        assert outcome.code == 0, outcome.stderr
        document = json.loads(outcome.stdout)
        assert all(each["reason_codes"] == ["aircraft"] for each in document["closures"])
        return document["summary"]["warnings"], [
            (parse_time(each["start"]) - PASS_S, parse_time(each["end"]) - PASS_S, *each["reasons"])
            for each in document["closures"]
        ]

    return run


def crossing_rows(end_s=PASS_S + 100):
    azimuth, elevation = np.radians(parse_target(STAR).azel_deg(SITE, np.array([PASS_S])))[:, 0]
    level_m = 8000 / np.tan(elevation)
    plane = Plane(
        (level_m * np.sin(azimuth), level_m * np.cos(azimuth), 8000), PASS_S, 200, site=SITE
    )
    return [plane.row(time_s) for time_s in np.arange(START_S, end_s)]


def test_a_pass_closes_a_tracking_beam_and_no_other(replay):
    warnings, ((start_s, end_s, reason),) = replay(crossing_rows())
    assert -8 < start_s < -2
    assert 2 < end_s < 8
    assert (reason, warnings) == ("aircraft abc123 is near the beam", [])
    assert replay(crossing_rows(), "--aircraft-min-angle", "20deg")[1][0][0] < -14
    assert replay(crossing_rows(), target="azel:180,40")[1] == []


def test_no_row_acts_before_its_time(replay):
    sudden = Plane((0, 0, 5000), address="000001", site=SITE).row(PASS_S - 100)
    _, closures = replay([*crossing_rows(), sudden], target="azel:0,90")
    assert closures[0][0] == -100
    whole, cut = (replay(crossing_rows(end_s))[1][0][0] for end_s in (PASS_S + 100, PASS_S - 2))
    assert whole == cut


def test_the_end_of_a_recording_is_a_deaf_receiver(replay):
    rows = crossing_rows(START_S + 11)
    warnings, closures = replay(rows, "--aircraft-max-silence", "30s")
    assert closures == [(-160, 100, "no aircraft was recorded in the last 30 s")]
    assert "recorded only from" in warnings[0]
