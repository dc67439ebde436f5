"""A few objects that cannot be read or propagated do not close the sky; many do."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed, ok, warning

UNPROTECTED = "unprotected"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is None:
        return warning("unknown without a plan")
    if plan.objects <= 0:
        return closed(UNPROTECTED, "the catalog holds no object to protect")
    if not plan.unprotected:
        return ok(f"all {plan.objects:,} objects are protected")
    text = f"{len(plan.unprotected):,} of {plan.objects:,} objects are unprotected"
    limit = inputs.limits.max_unprotected_share
    if len(plan.unprotected) / plan.objects <= limit:
        return warning(text)
    return closed(UNPROTECTED, f"{text}, over the limit of {limit * 100:g}%")
