"""Only the Laser Clearinghouse's windows cover classified satellites."""

from bisect import bisect_right

from gated.base.times import format_time
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed, ok, warning

CLEARINGHOUSE = "clearinghouse"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    verdict = _judge(inputs, time_s)
    if inputs.limits.require_clearinghouse:
        return verdict
    return warning(f"not enforced (clearinghouse.required is off); {verdict.text}")


def _judge(inputs: Inputs, time_s: float) -> Verdict:
    windows = inputs.clearinghouse_open
    index = bisect_right(windows, time_s, key=lambda window: window[1])
    if index == len(windows):
        return closed(CLEARINGHOUSE, "no Clearinghouse report opens a window for this target")
    start_s, end_s = windows[index]
    if start_s <= time_s:
        return ok(f"the Clearinghouse window is open until {format_time(end_s)}", end_s)
    text = f"the next Clearinghouse window opens at {format_time(start_s)}"
    return closed(CLEARINGHOUSE, text, start_s)
