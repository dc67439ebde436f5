"""The Clearinghouse's windows count only if they come from its newest word."""

from gated.gate.inputs import REPORTS, Inputs
from gated.gate.plan import Plan
from gated.gate.rules.clearinghouse import CLEARINGHOUSE
from gated.gate.rules.files import good_until
from gated.gate.verdict import Verdict, closed, closed_by, ok, warning


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if REPORTS not in inputs.files:
        return ok("no folder is watched")
    if plan is None:
        return warning("unknown without a plan")
    verdict = _judge(inputs, time_s)
    if inputs.limits.require_clearinghouse:
        return verdict
    return warning(f"not enforced; {verdict.text}") if verdict.reasons else ok(verdict.text)


def _judge(inputs: Inputs, time_s: float) -> Verdict:
    reports = inputs.reports
    seen = reports.version if reports else None
    good_s, then = good_until(inputs.files[REPORTS], seen, 0.0, inputs.limits.patience_s)
    if reports is None or not time_s < good_s:
        return closed(CLEARINGHOUSE, f"the Clearinghouse's reports {then}")
    ahead = [doubt for doubt in reports.doubts if time_s < doubt.end_s]
    if under_way := [doubt for doubt in ahead if doubt.start_s <= time_s]:
        reasons = tuple(reason for doubt in under_way for reason in doubt.reasons)
        return closed_by(reasons, min(doubt.end_s for doubt in under_way))
    return ok("the newest are in force", min([good_s, *(doubt.start_s for doubt in ahead)]))
