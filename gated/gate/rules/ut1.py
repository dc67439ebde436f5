"""Past the table of UT1 a plan is wider by the worst error, so this costs only beam time."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, ok, warning


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is not None and plan.ut1_warning:
        return warning(f"{plan.ut1_warning}; meanwhile the screened beam is wider")
    return ok("no plan runs past its table")
