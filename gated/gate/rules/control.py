"""A hold must be shown to get through. Mosquitto grants a subscription that its ACL forbids."""

import math

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.rules.broker import FAULT
from gated.gate.verdict import Verdict, closed, ok, warning


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    path, patience_s = inputs.control, inputs.limits.patience_s
    if path is None:
        return ok("there are no operators")
    if inputs.broker == "down":
        return warning("unknown without the broker")
    excused_s = -math.inf if path.ever_delivered else path.refused_s
    if time_s < path.delivered_s + patience_s:
        return ok("a hold gets through", path.delivered_s + patience_s)
    if time_s < excused_s + patience_s:
        text = "it is not proved that a hold gets through: let the daemon write control in the ACL"
        return warning(text, excused_s + patience_s)
    text = "no probe has come back, so a hold may be lost"
    return closed(FAULT, f"{text}: does the ACL let the daemon read and write control?")
