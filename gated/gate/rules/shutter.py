"""A shutter that stays open holds the gate. Any other fault of its driver leaves it shut."""

from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.rules.hold import HOLD
from gated.gate.verdict import Verdict, closed, ok, warning

STUCK_OPEN = "the shutter was open when it should have been shut"
NOT_HEARD = "the shutter's driver is not heard from: is `gated shutter` running?"
_LONGEST_SILENCE_S = 3.0


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    shutter = inputs.shutter
    if shutter is None:
        return ok("none configured")
    if not time_s < shutter.heard_s + _LONGEST_SILENCE_S:
        return warning(NOT_HEARD)
    if shutter.stuck_open:
        return closed(HOLD, STUCK_OPEN)
    return warning(shutter.fault) if shutter.fault else ok("its driver is running")
