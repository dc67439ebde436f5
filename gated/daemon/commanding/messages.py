"""Decisions and plans as the messages of `gated.protocol`."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gated.base.spans import complement
from gated.gate.decision import Decision
from gated.gate.inputs import Inputs
from gated.gate.plan import Closure, Plan, Reason
from gated.gate.rules.clearinghouse import CLEARINGHOUSE
from gated.protocol import (
    Command,
    RuleVerdict,
    Schedule,
    ScheduledClosure,
    ScheduledSatellite,
    Status,
    UnprotectedObject,
)
from gated.protocol.wire import Mode

# Bounds on the size of a message, and so on the time that it takes to make and send.
MOST_CLOSURES = 1000
_MOST_CROSSINGS = 1500
_MOST_REASONS = 8
_MOST_UNPROTECTED = 50


def sendable(text: str) -> str:
    """Without lone surrogates, which a file's name can bring and UTF-8 cannot carry."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def reason_words(reasons: Sequence[Reason]) -> tuple[str, ...]:
    words = tuple(sendable(reason.text) for reason in reasons[:_MOST_REASONS])
    left_out = len(reasons) - len(words)
    return (*words, f"and {left_out} more") if left_out else words


def reason_codes(reasons: Sequence[Reason]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(reason.code for reason in reasons))


def command_message(
    decision: Decision, *, mode: Mode, target: str, boot_id: str, seq: int, time_s: float
) -> Command:
    return Command(
        mode=mode,
        state="ON" if decision.on else "OFF",
        boot_id=boot_id,
        seq=seq,
        issued_at=time_s,
        valid_until=decision.valid_until_s,
        reasons=reason_words(decision.reasons),
        reason_codes=reason_codes(decision.reasons),
        target=target,
    )


def schedule_message(
    plan: Plan | None, inputs: Inputs, *, mode: Mode, target: str, time_s: float
) -> Schedule:
    """Every closure that can be foreseen. A long list is cut, and `valid_until` with it."""
    if plan is None or plan.end_s <= time_s:
        return Schedule(mode=mode, issued_at=time_s, target=target, valid_until=time_s)
    outlook = _outlook(plan, inputs, time_s)
    return Schedule(
        mode=mode,
        issued_at=time_s,
        target=target,
        valid_until=outlook.end_s,
        closures=tuple(map(_scheduled, outlook.closures)),
    )


def status_message(
    plan: Plan | None, decision: Decision, *, mode: Mode, target: str, time_s: float, **more: Any
) -> Status:
    unprotected = plan.unprotected if plan else ()
    return Status(
        mode=mode,
        issued_at=time_s,
        target=target,
        unprotected_count=len(unprotected),
        unprotected=tuple(
            UnprotectedObject(catalog_number=item.catalog_number, reason=sendable(item.reason))
            for item in unprotected[:_MOST_UNPROTECTED]
        ),
        rules=tuple(
            RuleVerdict(name=name, verdict=verdict.level, text=sendable(verdict.text))
            for name, verdict in decision.verdicts.items()
        ),
        **more,
    )


def _outlook(plan: Plan, inputs: Inputs, time_s: float) -> Plan:
    first = bisect_right(plan.closures, time_s, key=lambda closure: closure.end_s)
    listed: list[Closure] = []
    end_s, crossings = plan.end_s, 0
    for closure in plan.closures[first:]:
        if len(listed) == MOST_CLOSURES or crossings >= _MOST_CROSSINGS:
            end_s = closure.start_s
            break
        listed.append(closure)
        crossings += len(closure.crossings)
    others = list(inputs.blankets)
    if inputs.limits.require_clearinghouse:
        reasons = (Reason(CLEARINGHOUSE, "outside the Clearinghouse's open windows"),)
        shut = complement(inputs.clearinghouse_open, plan.start_s, end_s)
        others += [Closure(start_s, until_s, reasons) for start_s, until_s in shut]
        others += inputs.reports.doubts if inputs.reports else ()
    outlook = replace(plan, end_s=end_s, closures=tuple(listed)).with_closures(
        closure for closure in others if closure.end_s > time_s
    )
    shortest_s = inputs.limits.shortest_on_s
    return outlook.without_short_windows(shortest_s) if shortest_s else outlook


def _scheduled(closure: Closure) -> ScheduledClosure:
    return ScheduledClosure(
        start=closure.start_s,
        end=closure.end_s,
        reasons=reason_words(closure.reasons),
        reason_codes=reason_codes(closure.reasons),
        satellites=tuple(
            ScheduledSatellite(
                catalog_number=crossing.catalog_number,
                name=sendable(crossing.name),
                enter=crossing.enter_s,
                leave=crossing.leave_s,
                closest_km=round(crossing.closest_km, 3),
            )
            for crossing in closure.crossings[:_MOST_CROSSINGS]
        ),
    )
