"""A plan is only as good as the clock that it is read by."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed, ok, warning

CLOCK = "clock"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    clock, guard_s = inputs.clock, inputs.limits.clock_guard_s
    if clock.jump is not None:
        return closed(CLOCK, clock.jump)
    note = f": {clock.note}" if clock.note else ""
    if clock.error_s is None:
        text = f"the kernel cannot tell whether the clock is synchronised{note}"
        return closed(CLOCK, text) if inputs.limits.require_synchronised_clock else warning(text)
    if clock.error_s <= guard_s:
        text = f"synchronised to about {clock.error_s * 1000:.0f} ms{note}"
        return warning(text) if note else ok(text)
    return closed(CLOCK, f"the kernel puts the clock's error over the guard of {guard_s:g} s{note}")
