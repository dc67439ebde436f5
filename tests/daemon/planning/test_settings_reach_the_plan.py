"""From the config's words to the closures and windows that the gate is given."""

import time

import numpy as np
import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.archive.store import store
from gated.catalog.retrieval.source import archive_path
from gated.catalog.synthetic import format_csv
from gated.config.build import load_config
from gated.daemon.beam_state import BeamState
from gated.daemon.inputs.orders import Orders
from gated.daemon.planning import in_worker
from gated.daemon.planning.windows import WindowMatcher
from gated.sky import rotation
from tests.support.daemon import write_config
from tests.support.inputs import report
from tests.support.pam import moved
from tests.support.skies import ring_catalog


@pytest.fixture
def plan(tmp_path):
    now_s = time.time()
    store(archive_path(tmp_path / "state"), format_csv(ring_catalog()).encode(), "csv", now_s)
    (tmp_path / "catalog.csv").write_text("")
    (tmp_path / "pam").mkdir()

    def make(seconds=30, **sections):
        (config,) = load_config(write_config(tmp_path, **sections)).beams
        return BeamState(config, Orders()), in_worker.plan(
            config.plan_settings, None, now_s, now_s + seconds
        )

    return make


def test_the_configured_lead_and_lag_guard_each_crossing(plan):
    closure = plan(beam={"lead": "2s", "lag": "1s"})[1].plan.closures[2]
    (crossing,) = closure.crossings
    assert crossing.enter_s - closure.start_s == pytest.approx(2.002, abs=1e-3)
    assert closure.end_s - crossing.leave_s == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("approved", "beam", "is_open"),
    [
        ("azel:0,60.03", {}, True),
        ("azel:0,60.04", {}, False),
        ("azel:0,60.01", {"point_ahead": "0.02deg"}, True),
        ("azel:0,60.02", {"point_ahead": "0.02deg"}, False),
        ("azel:0,60.02", {"pointing_error": "0.01deg", "require_pointing": True}, False),
        ("field:0,20,59,61", {}, True),
        ("field:0,20,59,61", {"target": "azel:1.9,60", "pointing_error": "0.9deg"}, True),
        ("field:0,20,59,61", {"target": "azel:1.7,60", "pointing_error": "0.9deg"}, False),
        ("field:0,20,59.2,61", {"target": "azel:10,60", "point_ahead": "0.9deg"}, False),
        ("field:0,360,80,90", {"target": "azel:0,90", "point_ahead": "0.9deg"}, True),
    ],
)
async def test_all_that_moves_the_beam_comes_off_the_cone_and_the_field(
    plan, tmp_path, approved, beam, is_open
):
    (tmp_path / "pam/tonight.txt").write_text(report(True, time.time(), approved))
    approval = {"required": True, "folder": "pam", "cone": "2arcmin"}
    state, planned = plan(beam={"target": "azel:0,60"} | beam, clearinghouse=approval)
    windows = await WindowMatcher({}, lambda: None).match(state, planned)
    assert bool(windows.open) == is_open


async def test_a_pointing_error_does_not_hide_a_newer_neighbours_closure(plan, tmp_path):
    (tmp_path / "pam/first.txt").write_text(report(True, time.time() - 99, "azel:0,60"))
    (tmp_path / "pam/second.txt").write_text(report(False, time.time(), "azel:0,60.03"))
    beam = {"target": "azel:0,60", "pointing_error": "1arcmin"}
    state, planned = plan(beam=beam, clearinghouse={"required": True, "folder": "pam"})
    assert (await WindowMatcher({}, lambda: None).match(state, planned)).open == ()


async def test_a_table_is_matched_where_it_passes_through_the_cone(plan, tmp_path):
    now_s = round(time.time())
    rows = (f"{format_time(now_s + at_s)},0,{60 + (at_s - 10) / 100}\n" for at_s in (2, 20))
    (tmp_path / "pass.csv").write_text("time,az,el\n" + "".join(rows))
    (tmp_path / "pam/tonight.txt").write_text(report(True, now_s, "azel:0,60"))
    approval = {"required": True, "folder": "pam", "cone": "0.03deg"}
    state, planned = plan(beam={"target": "table:pass.csv"}, clearinghouse=approval)
    (window,) = (await WindowMatcher({}, lambda: None).match(state, planned)).open
    assert np.subtract(window, now_s) == pytest.approx([7.01, 12.99], abs=0.005)


@pytest.mark.parametrize(
    ("beam", "codes"),
    [
        ({}, []),
        ({"max_elevation_deg": 60}, []),
        ({"max_elevation_deg": 59.9}, ["high_elevation"]),
        ({"max_elevation_deg": 60.1, "pointing_error": "0.2deg"}, ["high_elevation"]),
    ],
)
def test_no_light_may_pass_the_maximum_elevation(plan, beam, codes):
    closures = plan(beam={"target": "azel:0,60"} | beam)[1].plan.closures
    assert [reason.code for closure in closures for reason in closure.reasons] == codes


def test_past_the_table_of_ut1_a_closure_holds_for_any_true_value(plan, monkeypatch):
    def closures(days_left, offset_s):
        table = time.time() + (days_left - 3) * DAY_S, np.full(4, offset_s)
        monkeypatch.setattr(rotation, "_ut1_table", lambda: table)
        return plan()[1].plan.closures

    held = closures(-1, 0.4)
    for true_s in (-0.89, 0.89):
        true = closures(1, true_s)[2]
        assert any(each.start_s < true.start_s < true.end_s < each.end_s for each in held)


@pytest.mark.parametrize(
    ("spoil", "words", "is_doubted"),
    [
        (lambda path: path.symlink_to("on-a-share-that-has-gone"), "No such file", True),
        (lambda path: path.write_text(report(True, time.time() + 3700)), "after its end", True),
        (lambda path: path.write_text(moved(report(True, time.time()), 9000)), "future", True),
        (lambda path: path.write_text(report(True, time.time())[:-40]), "truncated", True),
        (lambda path: path.write_text(report(True, time.time() - DAY_S)[:-40]), "truncated", False),
        (
            lambda path: path.write_text(moved(report(True, time.time()), DAY_S)[:-40]),
            "truncated",
            False,
        ),
        (lambda path: (path / "unpacked").mkdir(parents=True), "is a folder", True),
    ],
)
async def test_what_cannot_be_used_is_told_and_doubted_if_it_may_be_tonights_newest(
    plan, tmp_path, spoil, words, is_doubted
):
    (tmp_path / "pam/first.txt").write_text(report(True, time.time() - 99))
    spoil(tmp_path / "pam/second.txt")
    matcher = WindowMatcher({}, lambda: None)
    windows = await matcher.match(*plan(clearinghouse={"required": True, "folder": "pam"}))
    (told,) = matcher.refused
    assert words in told
    assert bool(windows.reports.doubts) == is_doubted
