"""The plan's closures: satellites, low elevation, the horizon mask and the Sun."""

from gated.base.times import format_time
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed_by, ok, warning


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is None:
        return warning("unknown without a plan")
    closure = plan.next_closure(time_s)
    if closure is None:
        return ok("no closure in the rest of the plan")
    if time_s < closure.start_s:
        return ok(f"clear until {format_time(closure.start_s)}", closure.start_s)
    return closed_by(closure.reasons, closure.end_s)
