"""Closures that an operator has scheduled, whatever the target."""

from gated.base.times import format_time
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed_by, ok

BLANKET = "blanket"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    ahead = [blanket for blanket in inputs.blankets if not blanket.end_s <= time_s]
    if not ahead:
        return ok("none scheduled")
    under_way = [blanket for blanket in ahead if not time_s < blanket.start_s]
    if under_way:
        reasons = tuple(reason for blanket in under_way for reason in blanket.reasons)
        return closed_by(reasons, min(blanket.end_s for blanket in under_way))
    start_s = min(blanket.start_s for blanket in ahead)
    return ok(f"the next starts at {format_time(start_s)}", start_s)
