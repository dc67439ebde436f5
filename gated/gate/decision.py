"""The one decision. Live, replay and demo all call `decide`.

The gate is ON only if no rule closes it. An ON ends after one lease, or sooner if any rule could
close before then, so whoever holds it needs no further message to be safe. Nothing outside
`RULES` opens or closes a running gate, but for an error in this very function, which is an OFF.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from gated.gate import plan as causes
from gated.gate.airspace import AIRCRAFT
from gated.gate.inputs import Inputs
from gated.gate.plan import Plan, Reason
from gated.gate.rules import (
    aircraft,
    blanket,
    broker,
    catalog_age,
    clearinghouse,
    clock,
    control,
    files,
    hold,
    inhibits,
    orders,
    pointing,
    reports,
    shutter,
    sky,
    unprotected,
    ut1,
)
from gated.gate.rules import plan as plan_rule
from gated.gate.verdict import Verdict, closed

RULES: Mapping[str, Callable[[Plan | None, Inputs, float], Verdict]] = {
    "hold": hold.check,
    "orders": orders.check,
    "shutter": shutter.check,
    "clock": clock.check,
    "plan": plan_rule.check,
    "files": files.check,
    "catalog_age": catalog_age.check,
    "unprotected": unprotected.check,
    "ut1": ut1.check,
    "sky": sky.check,
    "aircraft": aircraft.check,
    "reports": reports.check,
    "clearinghouse": clearinghouse.check,
    "blanket": blanket.check,
    "inhibits": inhibits.check,
    "pointing": pointing.check,
    "broker": broker.check,
    "control": control.check,
}
# These know their next closure. The others' verdicts merely expire unless they are renewed.
FORESEEING = ("sky", "clearinghouse", "blanket")

REASON_CODES = (
    causes.SATELLITE,
    causes.LOW_ELEVATION,
    causes.HIGH_ELEVATION,
    causes.HORIZON_MASK,
    causes.SUN,
    causes.NO_DIRECTION,
    causes.SHORT_WINDOW,
    AIRCRAFT,
    plan_rule.NO_PLAN,
    catalog_age.CATALOG_AGE,
    unprotected.UNPROTECTED,
    clock.CLOCK,
    hold.HOLD,
    blanket.BLANKET,
    inhibits.INHIBIT,
    pointing.POINTING,
    clearinghouse.CLEARINGHOUSE,
    broker.FAULT,
)


@dataclass(frozen=True)
class Decision:
    on: bool
    reasons: tuple[Reason, ...]
    """Why the gate is OFF."""
    valid_until_s: float
    """The end of the lease. For an OFF, the instant of the decision."""
    next_change_s: float
    """With the same plan and inputs, the gate keeps its state until then. May be infinite."""
    verdicts: Mapping[str, Verdict]
    """By rule, in the order of `RULES`."""


def decide(plan: Plan | None, inputs: Inputs, time_s: float) -> Decision:
    verdicts = {name: check(plan, inputs, time_s) for name, check in RULES.items()}
    if not inputs.was_on and not _closing(verdicts):
        shortest_s = inputs.limits.shortest_on_s
        closes_s = min(verdicts[name].until_s for name in FORESEEING)
        if closes_s - time_s < shortest_s:
            text = f"the next closure is under {shortest_s:g} s away"
            verdicts["sky"] = closed(causes.SHORT_WINDOW, text, closes_s)
    closing = _closing(verdicts)
    next_change_s = min(
        (verdict.until_s for verdict in verdicts.values() if verdict.until_s > time_s),
        default=math.inf,
    )
    if closing:
        reasons = tuple(reason for verdict in closing for reason in verdict.reasons)
        return Decision(False, reasons, time_s, next_change_s, verdicts)
    valid_until_s = min(time_s + inputs.limits.lease_s, next_change_s)
    return Decision(True, (), valid_until_s, next_change_s, verdicts)


def decisions(
    plan: Plan | None, inputs: Inputs, start_s: float, end_s: float
) -> Iterator[tuple[float, float, Decision]]:
    """Each stretch of a period with the decision that holds throughout it, in order.

    Neighbouring stretches may have the same state.
    """
    while start_s < end_s:
        decision = decide(plan, inputs, start_s)
        until_s = min(decision.next_change_s, end_s)
        yield start_s, until_s, decision
        start_s = until_s


def _closing(verdicts: Mapping[str, Verdict]) -> list[Verdict]:
    return [verdict for verdict in verdicts.values() if verdict.level == "closed"]
