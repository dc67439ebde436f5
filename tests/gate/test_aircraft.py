import math
from dataclasses import replace

import pytest

from gated.gate.airspace import Airspace
from gated.gate.decision import decide
from gated.gate.inputs import Inputs, Limits
from gated.gate.plan import Closure, Plan, Reason

PLAN = Plan(0, 1000, "moon", (), objects=100, median_epoch_s=0)
CLEAR = Airspace(10, 13)
PASSING = replace(CLEAR, closures=(Closure(11, 12, (Reason("aircraft", "abc123"),)),))


@pytest.mark.parametrize(
    ("airspace", "time_s", "until_s"),
    [(CLEAR, 10, 12), (CLEAR, 12, 13), (PASSING, 10, 11), (PASSING, 12, 13)],
)
def test_no_lease_reaches_into_a_closure_or_past_the_check(airspace, time_s, until_s):
    decision = decide(PLAN, Inputs(airspace=airspace), time_s)
    assert (decision.on, decision.valid_until_s) == (True, until_s)


@pytest.mark.parametrize(
    ("airspace", "time_s"),
    [
        (Airspace(), 10),
        (CLEAR, 9),
        (CLEAR, 13),
        (PASSING, 11),
        (replace(CLEAR, end_s=math.nan), 11),
        (replace(CLEAR, doubts=("deaf",)), 11),
    ],
)
def test_what_is_not_known_to_be_clear_closes_the_gate(airspace, time_s):
    decision = decide(PLAN, Inputs(airspace=airspace), time_s)
    assert [reason.code for reason in decision.reasons] == ["aircraft"]


def test_a_lost_spare_is_a_warning_that_still_expires():
    decision = decide(PLAN, Inputs(airspace=replace(CLEAR, is_degraded=True)), 12)
    assert (decision.verdicts["aircraft"].level, decision.valid_until_s) == ("warning", 13)


def test_the_gate_does_not_open_for_a_short_window_before_an_aircraft():
    waiting = Inputs(Limits(shortest_on_s=5), airspace=PASSING, was_on=False)
    assert [reason.code for reason in decide(PLAN, waiting, 10).reasons] == ["short_window"]
    assert decide(PLAN, replace(waiting, airspace=CLEAR), 10).on
