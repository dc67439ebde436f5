"""Orders that are not on disk would be forgotten at a restart, a hold or the target among them."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.rules.hold import HOLD
from gated.gate.verdict import Verdict, closed, ok


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    return ok("saved") if inputs.unsaved is None else closed(HOLD, inputs.unsaved)
