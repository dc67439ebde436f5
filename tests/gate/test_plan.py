import math

import pytest

from gated.gate.plan import Closure, Plan, Reason, merge_closures

SUN, MASK = Reason("sun", "the Sun"), Reason("horizon_mask", "a wall")


def spans(closures):
    return [(closure.start_s, closure.end_s) for closure in closures]


def test_closures_that_touch_or_overlap_join_with_all_their_grounds():
    parts = [
        Closure(5, 9, (MASK,), ("b",)),
        Closure(0, 5, (SUN,), ("a",)),
        Closure(6, 7, (SUN,), ("a",)),
    ]
    assert merge_closures([Closure(12, 12, ()), *parts]) == (
        Closure(0, 9, (SUN, MASK), ("a", "b")),
        Closure(12, 12, ()),
    )


@pytest.mark.parametrize("span", [(2, 1), (math.nan, 1), (1, math.nan)])
def test_a_closure_runs_forward(span):
    with pytest.raises(ValueError, match="cannot run"):
        Closure(*span, ())


def test_added_closures_are_cut_to_the_plan():
    added = [Closure(*span, (SUN,)) for span in ((-9, 0), (100, 110), (40, 50))]
    plan = Plan(0, 100, "moon", (Closure(20, 30, (MASK,)),)).with_closures(added)
    assert spans(plan.closures) == [(20, 30), (40, 50)]
    plan = plan.with_closures([Closure(-5, 5, (SUN,)), Closure(95, 105, (SUN,))])
    assert spans(plan.closures) == [(0, 5), (20, 30), (40, 50), (95, 100)]
    assert plan.open_spans() == [(5, 20), (30, 40), (50, 95)]


def test_only_a_short_gap_between_two_closures_is_closed():
    closures = tuple(Closure(*span, (SUN,)) for span in ((11, 20), (24, 30), (35, 99)))
    plan = Plan(10, 100, "moon", closures).without_short_windows(5)
    assert spans(plan.closures) == [(11, 30), (35, 99)]
    assert plan.closures[0].reasons[1] == Reason(
        "short_window", "the gap between closures is under 5 s"
    )
