import csv
import io
import json

import pytest

from gated.base.errors import InputError
from gated.base.spans import complement
from gated.base.times import parse_time
from gated.catalog.synthetic import write_csv
from gated.sky.formats.target_list import read_target_list
from tests.support.missions import FLEET, WORDS, flags
from tests.support.orbits import NOON_S
from tests.support.pam import pam_text

DAY = {**WORDS, "duration": "24h", "beam_diameter": "500km", "uncertainty": "6km"}


@pytest.fixture
def run(cli, tmp_path):
    catalog = tmp_path / "archive" / "fleet-2026-08-18T1100Z.csv"
    catalog.parent.mkdir()
    write_csv(FLEET, catalog)

    def run_command(*more, command="windows", **changes):
        return cli(command, *flags({"catalog": catalog, "format": "json", **DAY, **changes}), *more)

    return run_command


def spans(records):
    return [(parse_time(each["start"]), parse_time(each["end"])) for each in records]


def only_target(outcome):
    (target,) = json.loads(outcome.stdout)["targets"]
    return target


def gaps_of_predict(run, **changes):
    closures = json.loads(run(command="predict", **changes).stdout)["closures"]
    return complement(spans(closures), NOON_S, NOON_S + 86400)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"uncertainty": "calibrated", "lead": "30s"},
        {"target": "mars", "min_elevation": 20, "sun_avoidance": "10deg"},
    ],
)
def test_the_next_windows_are_the_first_long_gaps_between_predicts_closures(run, changes):
    gaps = gaps_of_predict(run, **changes)
    long_gaps = [(start_s, end_s) for start_s, end_s in gaps if end_s - start_s >= 3000]
    found = only_target(run(length="3000s", count=2, **changes))
    assert 2 < found["found"] == len(long_gaps) < len(gaps)
    assert spans(found["windows"]) == long_gaps[:2]


@pytest.mark.parametrize("changes", [{}, {"length": "23h"}])
def test_without_a_length_or_with_one_too_long_the_longest_come_first(run, changes):
    longest = sorted(gaps_of_predict(run), key=lambda gap: gap[0] - gap[1])
    found = only_target(run(**changes))
    assert spans(found["windows"]) == longest[:5]
    assert found["longest_s"] == pytest.approx(longest[0][1] - longest[0][0])
    assert found["found"] == (0 if changes else len(longest))
    assert {each["long_enough"] for each in found["windows"]} == {not changes}


def test_the_table_says_when_no_window_is_long_enough_or_the_target_is_down(run):
    text = run("--target", "azel:0,-5", length="23h", format="table").stdout
    assert "NO window of 82,800 s; the longest" in text
    assert "azel:0,-5: never in view" in text


def test_a_window_at_an_end_of_the_period_is_marked_as_cut(run):
    rows = csv.DictReader(io.StringIO(run(length="1s", count=999, format="csv").stdout))
    first, *inner, last = (row["cut"] for row in rows)
    assert (first, set(inner), last) == ("True", {"False"}, "True")


def test_clearinghouse_windows_limit_the_result_and_an_unlisted_target_has_none(run, tmp_path):
    approved = [("azel:180,40", [(NOON_S + 3600, NOON_S + 3700)])]
    (tmp_path / "pam.txt").write_text(pam_text(NOON_S, NOON_S + 86400, approved))
    outcome = run("--target", "azel:0,80", pam=tmp_path / "pam.txt", beam_diameter="1m")
    listed, unlisted = json.loads(outcome.stdout)["targets"]
    assert spans(listed["windows"]) == [(NOON_S + 3610, NOON_S + 3690)]
    assert unlisted["windows"] == []
    assert "no Clearinghouse report opens a window for azel:0,80" in outcome.stderr


def test_with_no_object_protected_no_window_is_offered(run):
    outcome = run(include="999")
    assert (outcome.code, outcome.stdout) == (2, "")
    assert "no object is protected" in outcome.stderr


def test_an_old_catalog_is_warned_of(run):
    assert "the daemon would be OFF" in run(start="2026-08-25").stderr


def test_an_archive_serves_as_it_was_at_the_start(run, tmp_path):
    write_csv(FLEET.take([0]), tmp_path / "archive" / "fleet-2026-08-18T1300Z.csv")
    assert run(catalog=tmp_path / "archive").stdout == run().stdout
    early = run(catalog=tmp_path / "archive", start="2026-08-18T10:00Z")
    assert early.code == 2
    assert "no readable catalog retrieved before" in early.stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"length": "25h"}, "no more than --duration"), ({"length": "0s"}, "above zero")],
)
def test_a_length_that_cannot_fit_is_refused(run, changes, cause):
    outcome = run(**changes)
    assert outcome.code == 2
    assert cause in outcome.stderr


def test_a_list_gives_each_target_what_it_gets_alone(run, tmp_path):
    (tmp_path / "list.txt").write_text("azel:0,80\nazel:180,40\n")
    both = json.loads(run(targets=tmp_path / "list.txt").stdout)["targets"]
    assert both == [only_target(run()), only_target(run(target="azel:0,80"))]


def test_names_reach_each_format_and_pick_from_the_list(run, tmp_path):
    (tmp_path / "list.csv").write_text("name,az,el\nHigh,0,80\n=South,180,40\n")
    options = {"targets": tmp_path / "list.csv", "target": "name:=south"}
    assert only_target(run(**options)) == only_target(run()) | {"name": "=South"}
    assert run(**options, format="table").stdout.startswith("=South (azel:180,40): open")
    assert run(**options, format="csv").stdout.splitlines()[1].endswith(",'=South")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('Target\r\nmoon # first\r\n\r\n"radec:10,20"\r\n', ["moon", "radec:10,20"]),
        ("name;ra;dec\nVega;279,23;38,78\n", ["radec:279.23,38.78"]),
        ("Tonight's stars\nradec:10,20\n", ["radec:10,20"]),
    ],
)
def test_a_list_is_read_as_people_save_it(tmp_path, text, expected):
    (tmp_path / "list.txt").write_text(text, "utf-8-sig")
    assert [each.spelling for each in read_target_list(tmp_path / "list.txt")] == expected


@pytest.mark.parametrize("text", ["moom\nmars\n", "moom\n", "", "radec:10,20\nradec:10\n"])
def test_a_bad_line_refuses_the_list(tmp_path, text):
    (tmp_path / "list.txt").write_text(text)
    with pytest.raises(InputError, match=r"list\.txt"):
        read_target_list(tmp_path / "list.txt")
