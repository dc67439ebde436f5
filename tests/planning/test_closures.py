from dataclasses import replace

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time
from gated.gate.plan import Closure, Plan, Reason
from gated.planning.closures import make_plan
from gated.planning.resolve import check_target
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.sky.directions import SUN, parse_target
from gated.sky.frames import separation_deg
from gated.sky.site import parse_site
from tests.support.orbits import NOON_S, beam_through, one_set, orbits_of

ORBITS = orbits_of(one_set())
SITE, TARGET = beam_through(one_set(), NOON_S)
SETUP = BeamSetup(SITE, TARGET.label, Beam(10.0))
(CROSSING,) = make_plan(ORBITS, SETUP, NOON_S - 60, NOON_S + 60).crossings
ALMA = parse_site("alma")


def edges_s(plan, code):
    closures = [each for each in plan.closures if code in [reason.code for reason in each.reasons]]
    edges = np.array([(each.start_s, each.end_s) for each in closures]).ravel()
    return edges[(edges > plan.start_s) & (edges < plan.end_s)]


def test_closure_has_its_guards_and_names_the_satellite_and_its_margin():
    (closure,) = make_plan(ORBITS, SETUP, NOON_S - 60, NOON_S + 60).closures
    assert CROSSING.enter_s - closure.start_s == pytest.approx(0.5 + 555 / 299_792, abs=1e-4)
    assert closure.end_s - CROSSING.leave_s == pytest.approx(0.25, abs=1e-4)
    assert closure.reasons[0].text == "satellite TEST 1 (1), margin a sphere of radius 3 km"


def test_guards_of_a_crossing_outside_the_period_reach_in():
    before = make_plan(ORBITS, SETUP, NOON_S - 60, CROSSING.enter_s - 0.1)
    after = make_plan(ORBITS, SETUP, CROSSING.leave_s + 0.1, NOON_S + 60)
    assert before.crossings == after.crossings == ()
    assert before.end_s - before.closures[0].start_s == pytest.approx(0.402, abs=2e-3)
    assert after.closures[0].end_s - after.start_s == pytest.approx(0.15, abs=2e-3)


def test_crossing_is_cut_at_the_start_and_its_closest_approach_with_it():
    (crossing,) = make_plan(ORBITS, SETUP, NOON_S + 0.5, NOON_S + 60).crossings
    assert crossing.enter_s == NOON_S + 0.5
    assert crossing.closest_km == pytest.approx(3.65, abs=0.1)


def test_closes_exactly_while_the_target_is_low():
    setup = BeamSetup(ALMA, "mars", Beam(1.0), min_elevation_deg=30)
    plan = make_plan(ORBITS, setup, NOON_S, NOON_S + DAY_S)
    times_s = edges_s(plan, "low_elevation")
    assert parse_target("mars").azel_deg(ALMA, times_s)[1] == pytest.approx([30, 30], abs=1e-4)
    assert plan.open_spans() == list(plan.in_view)


def test_narrow_mast_in_the_horizon_mask_closes():
    mask = ((0, 0), (40, 0), (40, 80), (40.05, 80), (40.05, 0))
    plan = make_plan(
        ORBITS, BeamSetup(ALMA, "mars", Beam(1.0), horizon_mask=mask), NOON_S - 7200, NOON_S + 7200
    )
    azimuth_deg, _ = parse_target("mars").azel_deg(ALMA, edges_s(plan, "horizon_mask"))
    assert azimuth_deg == pytest.approx([40.05, 40], abs=1e-4)


def test_closes_exactly_while_the_sun_is_near():
    setup = BeamSetup(ALMA, "azel:0,55", Beam(1.0), sun_avoidance_deg=20)
    times_s = edges_s(make_plan(ORBITS, setup, NOON_S, NOON_S + DAY_S), "sun")
    assert separation_deg(*SUN.azel_deg(ALMA, times_s), 0, 55) == pytest.approx([20, 20], abs=1e-4)


def test_closed_outside_the_rows_of_a_table(tmp_path):
    path = tmp_path / "track.csv"
    path.write_text(f"{format_time(NOON_S + 100)},0,60\n{format_time(NOON_S + 200)},9,60\n")
    plan = make_plan(ORBITS, replace(SETUP, target=f"table:{path}"), NOON_S, NOON_S + 300)
    assert plan.open_spans() == [(NOON_S + 100, NOON_S + 200)]
    assert {reason.code for each in plan.closures for reason in each.reasons} == {"no_direction"}


def test_followed_satellite_is_open_for_its_pass_only():
    setup = replace(SETUP, target="satellite:1", min_elevation_deg=20)
    ((rise_s, set_s),) = make_plan(ORBITS, setup, NOON_S - 1000, NOON_S + 1000).open_spans()
    assert (NOON_S - rise_s, set_s - NOON_S) == pytest.approx((168, 168), abs=6)


def test_followed_satellite_that_has_decayed_gives_no_direction():
    fallen = orbits_of(one_set(bstar=0.5, epoch_s=NOON_S - 60 * DAY_S))
    (closure,) = make_plan(
        fallen, replace(SETUP, target="satellite:1"), NOON_S, NOON_S + 99
    ).closures
    assert (closure.start_s, closure.end_s) == (NOON_S, NOON_S + 99)
    assert closure.reasons[0].code == "no_direction"


def test_followed_satellite_needs_a_number():
    with pytest.raises(InputError, match="needs a catalog number"):
        check_target("satellite:ISS")


def test_short_gaps_close_but_not_those_at_the_ends_of_the_plan():
    closures = [Closure(start_s, start_s + 1, (Reason("x", "x"),)) for start_s in (1, 4, 20)]
    plan = Plan(0, 22, "moon", ()).with_closures(closures).without_short_windows(5)
    assert plan.open_spans() == [(0, 1), (5, 20), (21, 22)]


def test_closure_with_a_nan_edge_cannot_be_built():
    with pytest.raises(ValueError, match="cannot run"):
        Closure(float("nan"), 1.0, ())
