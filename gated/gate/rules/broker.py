"""Commands must be able to leave, and holds and inhibits to arrive."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed, ok

FAULT = "fault"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if inputs.broker == "up":
        return ok("connected")
    if inputs.broker == "new":
        # So each connection starts with a retained OFF, whatever the broker may have kept.
        return closed(FAULT, "the daemon has just connected to the broker")
    return closed(FAULT, "there is no connection to the broker")
