import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gated.gate.crossing import Unprotected
from gated.gate.decision import REASON_CODES, RULES, decide, decisions
from gated.gate.inputs import Clock, Inhibit, Inputs, Limits, Pointing
from gated.gate.plan import Closure, Plan, Reason, merge_closures

HOUR_S = 3600.0
SATELLITE = (Reason("satellite", "SAT 1"),)
PLAN = Plan(0, 1000, "moon", (Closure(100, 103, SATELLITE),), objects=100, median_epoch_s=0)
BLANKET = Closure(50, 60, (Reason("blanket", "launch"),))
POINTED = Limits(require_pointing=True, pointing_tolerance_deg=0.1)
CLEARED = Limits(require_clearinghouse=True)


def codes(decision):
    return [reason.code for reason in decision.reasons]


def lost(count):
    return replace(PLAN, unprotected=(Unprotected(1, "decayed"),) * count)


def test_a_clear_sky_gives_one_lease_and_names_the_next_change():
    decision = decide(PLAN, Inputs(), 10)
    assert (decision.on, decision.valid_until_s, decision.next_change_s) == (True, 12, 100)
    assert list(decision.verdicts) == list(RULES)


@pytest.mark.parametrize(
    ("time_s", "on"), [(99.999, True), (100, False), (102.999, False), (103, True)]
)
def test_a_closure_holds_its_start_and_not_its_end(time_s, on):
    assert decide(PLAN, Inputs(), time_s).on is on


@pytest.mark.parametrize(
    ("plan", "inputs", "time_s", "until_s"),
    [
        (PLAN, Inputs(), 99, 100),
        (PLAN, Inputs(), 999, 1000),
        (PLAN, Inputs(blankets=(BLANKET,)), 49, 50),
        (replace(PLAN, median_epoch_s=11 - 72 * HOUR_S), Inputs(), 10, 11),
        (PLAN, Inputs(inhibits=(Inhibit("a", 30), Inhibit("b", 11))), 10, 11),
        (PLAN, Inputs(POINTED, pointing=Pointing(9, 0.05)), 10, 11),
        (PLAN, Inputs(CLEARED, clearinghouse_open=((0, 11), (20, 30))), 10, 11),
    ],
)
def test_a_lease_ends_when_any_rule_could_close(plan, inputs, time_s, until_s):
    decision = decide(plan, inputs, time_s)
    assert (decision.on, decision.valid_until_s) == (True, until_s)
    assert not decide(plan, inputs, until_s).on


@pytest.mark.parametrize(
    ("plan", "inputs", "code"),
    [
        (None, Inputs(), "no_plan"),
        (replace(PLAN, start_s=56), Inputs(), "no_plan"),
        (replace(PLAN, end_s=55), Inputs(), "no_plan"),
        (replace(PLAN, end_s=math.nan), Inputs(), "no_plan"),
        (replace(PLAN, median_epoch_s=-73 * HOUR_S), Inputs(), "catalog_age"),
        (replace(PLAN, median_epoch_s=73 * HOUR_S), Inputs(), "catalog_age"),
        (replace(PLAN, median_epoch_s=math.nan), Inputs(), "catalog_age"),
        (replace(PLAN, objects=0), Inputs(), "unprotected"),
        (lost(3), Inputs(), "unprotected"),
        (PLAN, Inputs(holds=("held",)), "hold"),
        (PLAN, Inputs(blankets=(replace(BLANKET, start_s=500, end_s=600), BLANKET)), "blanket"),
        (PLAN, Inputs(inhibits=(Inhibit("aircraft"),)), "inhibit"),
        (PLAN, Inputs(inhibits=(Inhibit("aircraft", math.nan),)), "inhibit"),
        (PLAN, Inputs(inhibits=(Inhibit("aircraft", 99, "one is near"),)), "inhibit"),
        (PLAN, Inputs(clock=Clock(0.3)), "clock"),
        (PLAN, Inputs(clock=Clock(math.nan)), "clock"),
        (PLAN, Inputs(clock=Clock(0.0, "the clock stepped")), "clock"),
        (PLAN, Inputs(Limits(require_synchronised_clock=True)), "clock"),
        (PLAN, Inputs(POINTED), "pointing"),
        (PLAN, Inputs(POINTED, pointing=Pointing(52, 0.0)), "pointing"),
        (PLAN, Inputs(POINTED, pointing=Pointing(56, 0.0)), "pointing"),
        (PLAN, Inputs(POINTED, pointing=Pointing(55, 0.11)), "pointing"),
        (PLAN, Inputs(POINTED, pointing=Pointing(55, math.nan)), "pointing"),
        (PLAN, Inputs(POINTED, pointing=Pointing(math.nan, 0.0)), "pointing"),
        (PLAN, Inputs(CLEARED), "clearinghouse"),
        (PLAN, Inputs(CLEARED, clearinghouse_open=((0, 55), (56, 99))), "clearinghouse"),
    ],
)
def test_each_doubt_closes_the_gate_with_its_reason(plan, inputs, code):
    decision = decide(plan, inputs, 55)
    assert (decision.on, codes(decision), decision.valid_until_s) == (False, [code], 55)
    assert code in REASON_CODES


def test_a_time_that_is_not_a_number_closes_the_gate():
    assert not decide(PLAN, Inputs(), math.nan).on


def test_a_closure_without_a_reason_still_closes():
    assert not decide(replace(PLAN, closures=(Closure(0, 9, ()),)), Inputs(), 5).on


def test_checks_that_need_equipment_warn_until_they_are_required():
    decision = decide(lost(2), Inputs(pointing=Pointing(10, 45.0)), 10)
    warned = {name for name, verdict in decision.verdicts.items() if verdict.level == "warning"}
    assert decision.on
    assert warned == {"pointing", "clock", "clearinghouse", "unprotected"}
    assert "POINTING IS NOT CHECKED" in decision.verdicts["pointing"].text


def test_a_slewing_mount_keeps_one_reason():
    first, second = (decide(PLAN, Inputs(POINTED, pointing=Pointing(9, d)), 10) for d in (5, 4))
    assert first.reasons == second.reasons
    assert "4.0000" in second.verdicts["pointing"].text


def test_a_closed_gate_does_not_open_for_a_short_window_but_an_open_one_stays():
    inputs = Inputs(Limits(shortest_on_s=5), blankets=(BLANKET,), was_on=False)
    assert decide(PLAN, inputs, 94).on
    assert codes(decide(PLAN, inputs, 96)) == codes(decide(PLAN, inputs, 46)) == ["short_window"]
    assert decide(PLAN, replace(inputs, was_on=True), 96).on


_SPANS = st.lists(st.tuples(st.floats(0, 1000), st.floats(0.01, 50)), max_size=8)


@given(_SPANS, _SPANS, st.floats(-100, 1100))
def test_no_lease_touches_a_closure_and_the_state_holds_until_the_next_change(sky, shut, time_s):
    closures, blankets = (
        tuple(Closure(start_s, start_s + length_s, SATELLITE) for start_s, length_s in spans)
        for spans in (sky, shut)
    )
    plan, inputs = replace(PLAN, closures=merge_closures(closures)), Inputs(blankets=blankets)
    decision = decide(plan, inputs, time_s)
    inside = any(item.start_s <= time_s < item.end_s for item in closures + blankets)
    assert decision.on == (0 <= time_s < 1000 and not inside)
    if decision.on:
        assert time_s < decision.valid_until_s <= time_s + 2
        assert not any(time_s < c.start_s < decision.valid_until_s for c in closures + blankets)
    stretch = next(part for part in decisions(plan, inputs, -100, 1101) if time_s < part[1])
    assert stretch[2].on == decision.on
