"""The receivers must hear the sky, and no aircraft's keep-out may touch the beam."""

import math
from bisect import bisect_right

from gated.base.times import format_time
from gated.gate.airspace import AIRCRAFT
from gated.gate.inputs import Inputs
from gated.gate.plan import SHORT_WINDOW, Plan, Reason
from gated.gate.verdict import Verdict, closed, closed_by, ok, warning


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    airspace = inputs.airspace
    if airspace is None:
        return ok("no receiver is configured")
    index = bisect_right(airspace.closures, time_s, key=lambda closure: closure.end_s)
    closure = airspace.closures[index] if index < len(airspace.closures) else None
    doubts = tuple(Reason(AIRCRAFT, text) for text in airspace.doubts)
    if closure is not None and not time_s < closure.start_s:
        return closed_by((*closure.reasons, *doubts), closure.end_s)
    if doubts:
        return closed_by(doubts)
    if plan is None:
        return warning("unknown without a plan")
    if not airspace.start_s <= time_s < airspace.end_s:
        opens_s = airspace.start_s if time_s < airspace.start_s else math.inf
        return closed(AIRCRAFT, "no recent check of this direction for aircraft", opens_s)
    shortest_s = 0.0 if inputs.was_on else inputs.limits.shortest_on_s
    if closure is not None and closure.start_s - time_s < shortest_s:
        text = f"the next closure is under {shortest_s:g} s away"
        return closed(SHORT_WINDOW, text, closure.start_s)
    clear = warning if airspace.is_degraded else ok
    if closure is None:
        return clear(airspace.summary, airspace.end_s)
    text = f"{airspace.summary}; clear until {format_time(closure.start_s)}"
    return clear(text, min(closure.start_s, airspace.end_s))
