"""The mount must report that it points where the plan assumes."""

import math

from gated.gate.inputs import Inputs, Limits, Pointing
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed, ok, warning

POINTING = "pointing"


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    verdict = _judge(inputs.pointing, inputs.limits, time_s)
    if inputs.limits.require_pointing:
        return verdict
    return warning(f"POINTING IS NOT CHECKED (require_pointing is off); {verdict.text}")


def _judge(report: Pointing | None, limits: Limits, time_s: float) -> Verdict:
    if report is None:
        return closed(POINTING, "the mount has not reported its direction")
    if report.objection is not None:
        return closed(POINTING, report.objection)
    # The mount's clock may be a little ahead of ours, but a far future is no measurement.
    believed_s = report.measured_s - limits.clock_guard_s
    if time_s < believed_s:
        return closed(POINTING, "the mount's report is dated in the future", believed_s)
    expires_s = report.measured_s + limits.pointing_max_age_s
    if not time_s < expires_s:
        return closed(
            POINTING, f"the mount's last report is over {limits.pointing_max_age_s:g} s old"
        )
    if math.isnan(report.offset_deg + report.drift_deg_s):
        return closed(POINTING, "there is no planned direction to compare the mount's with")
    room_deg = limits.pointing_tolerance_deg - report.offset_deg
    if room_deg >= 0:
        if report.drift_deg_s > 0:
            expires_s = min(expires_s, report.measured_s + room_deg / report.drift_deg_s)
        if not time_s < expires_s:
            return closed(POINTING, "the mount is drifting out of the sky that was screened")
        return ok(f"the mount is {report.offset_deg:.4f}° from the planned direction", expires_s)
    # The reason leaves the angle out, or a slew would be a change of state at every report.
    text = f"the mount is over {limits.pointing_tolerance_deg:g}° from the planned direction"
    reasons = closed(POINTING, text).reasons
    return Verdict("closed", f"{text}: {report.offset_deg:.4f}°", reasons)
