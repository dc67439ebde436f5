"""Outside systems, such as an aircraft spotter, must keep saying clear."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan, Reason
from gated.gate.verdict import Verdict, closed_by, ok

INHIBIT = "inhibit"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if not inputs.inhibits:
        return ok("none configured")
    reasons = tuple(
        Reason(INHIBIT, f"{inhibit.name}: {inhibit.objection or 'no recent word that it is clear'}")
        for inhibit in inputs.inhibits
        if inhibit.objection is not None or not time_s < inhibit.clear_until_s
    )
    if reasons:
        return closed_by(reasons)
    names = ", ".join(inhibit.name for inhibit in inputs.inhibits)
    return ok(f"clear: {names}", min(inhibit.clear_until_s for inhibit in inputs.inhibits))
