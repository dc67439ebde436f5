"""There must be a plan, and it must cover the present."""

from gated.base.times import format_time
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.rules.pointing import POINTING
from gated.gate.verdict import Verdict, closed, ok

NO_PLAN = "no_plan"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is None and inputs.awaits_mount:
        return closed(POINTING, "no plan until the mount has settled")
    if plan is None:
        return closed(NO_PLAN, f"no plan: {inputs.no_plan_because}")
    if plan.start_s <= time_s < plan.end_s:
        return ok(f"planned until {format_time(plan.end_s)}", plan.end_s)
    if time_s < plan.start_s:
        return closed(NO_PLAN, f"the plan starts at {format_time(plan.start_s)}", plan.start_s)
    return closed(NO_PLAN, "the plan has run out")
