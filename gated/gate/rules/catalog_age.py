"""The catalog's median epoch must be near the present."""

import math

from gated.base.units import format_duration
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.rules.unprotected import remedy
from gated.gate.verdict import Verdict, closed, ok, warning

CATALOG_AGE = "catalog_age"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is None:
        return warning("unknown without a plan")
    if not math.isfinite(plan.median_epoch_s):
        return closed(CATALOG_AGE, "the catalog's age is unknown")
    limit_s = inputs.limits.max_catalog_age_s
    first_s, last_s = plan.median_epoch_s - limit_s, plan.median_epoch_s + limit_s
    if first_s <= time_s < last_s:
        age = format_duration(abs(time_s - plan.median_epoch_s))
        side = "old" if time_s >= plan.median_epoch_s else "ahead"
        return ok(f"the median epoch is {age} {side}", last_s)
    limit = format_duration(limit_s)
    if time_s < first_s:
        text = f"the catalog's median epoch is over {limit} ahead: is the clock right?"
        return closed(CATALOG_AGE, text, first_s)
    text = f"the catalog's median epoch is over {limit} old"
    return closed(CATALOG_AGE, text + remedy(plan, inputs.limits))
