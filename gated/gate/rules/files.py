"""A plan is good only for the inputs that it has seen."""

import math

from gated.gate.inputs import ORBITS, TARGET, Files, Inputs
from gated.gate.plan import Plan
from gated.gate.rules.plan import NO_PLAN
from gated.gate.verdict import Verdict, closed, ok, warning

ORBITS_GRACE_S = 5.0
"""New orbits may wait this long for their plan, counted from before they came."""
_KINDS = {ORBITS: ("the orbit files", ORBITS_GRACE_S), TARGET: ("the target's files", 0.0)}


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is None:
        return warning("unknown without a plan")
    until_s = math.inf
    for kind, (name, grace_s) in _KINDS.items():
        if kind in inputs.files:
            files, seen = inputs.files[kind], plan.versions.get(kind)
            good_s, then = good_until(files, seen, grace_s, inputs.limits.patience_s)
            if not time_s < good_s:
                cause = f" ({inputs.planning_problem})" if inputs.planning_problem else ""
                return closed(NO_PLAN, f"{name} {then}{cause}")
            until_s = min(until_s, good_s)
    return ok("the plan has seen them, or soon will", until_s)


def good_until(
    files: Files, seen: int | None, grace_s: float, patience_s: float
) -> tuple[float, str]:
    """The instant up to which the version `seen` may be acted on, and why no longer."""
    confirmed_s = -math.inf if seen is None else files.confirmed_s.get(seen, -math.inf)
    if seen == files.newest and not files.arriving:
        return confirmed_s + patience_s, "cannot be checked for changes: is their disk hung?"
    good_s = confirmed_s + grace_s if grace_s else -math.inf
    return good_s, "have changed, and the change is not yet in force"
