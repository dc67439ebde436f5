"""A hold keeps the gate closed until it is released."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan, Reason
from gated.gate.verdict import Verdict, closed_by, ok

HOLD = "hold"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if inputs.holds:
        return closed_by(tuple(Reason(HOLD, text) for text in inputs.holds))
    return ok("no hold")
