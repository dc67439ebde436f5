"""The instant at which objects turn old, against counting them."""

from hypothesis import given
from hypothesis import strategies as st

from gated.gate.census import Census
from gated.gate.crossing import Unprotected
from gated.gate.inputs import Inputs, Limits
from gated.gate.plan import Plan
from gated.gate.rules import unprotected

AGE_S = 10


@given(st.lists(st.integers(0, 40), max_size=40), st.integers(0, 3), st.integers(0, 100))
def test_the_rule_closes_when_the_count_passes_the_share_and_foresees_it(epochs_s, lost, percent):
    objects = len(epochs_s) + lost + 1
    entries = tuple(Unprotected(number, "lost") for number in range(lost))
    census = Census(sorted(epochs_s))
    plan = Plan(0, 70, "moon", (), unprotected=entries, objects=objects, census=census)
    inputs = Inputs(Limits(max_catalog_age_s=AGE_S, max_unprotected_share=percent / 100))

    def is_too_many(time_s):
        ages = [(time_s - epoch_s) // AGE_S for epoch_s in epochs_s]
        thirds = 3 * lost + sum(3 if age >= 2 else age == 1 for age in ages)
        return 100 * thirds > 3 * percent * objects

    closes_s = next((time_s for time_s in range(70) if is_too_many(time_s)), float("inf"))
    for time_s in range(70):
        verdict = unprotected.check(plan, inputs, time_s)
        assert (verdict.level == "closed") == (time_s >= closes_s)
        assert verdict.level == "closed" or verdict.until_s == closes_s
