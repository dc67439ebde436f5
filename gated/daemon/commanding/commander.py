"""Decides for one beam, sends the command when one is due, and accounts for it."""

import math
import time
import uuid
from dataclasses import dataclass, field, replace
from typing import Literal

from gated.daemon.beam_state import BeamState, Conditions
from gated.daemon.commanding import messages
from gated.daemon.commanding.link import Link, Outgoing
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.reporting.record.periods import PeriodTracker
from gated.gate.decision import Decision, decide
from gated.gate.plan import Reason
from gated.gate.rules.broker import FAULT
from gated.protocol import Command

HEARTBEAT_S = 0.25


@dataclass
class Run:
    """One start of the daemon."""

    boot_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    seq: dict[str, int] = field(default_factory=dict)
    """By beam. It keeps rising even if a reload removes the beam and another brings it back."""


def refusal(code: str, text: str, time_s: float) -> Decision:
    return Decision(False, (Reason(code, text),), time_s, math.inf, {})


class Commander:
    def __init__(self, beam: BeamState, run: Run, metrics: Metrics, periods: PeriodTracker) -> None:
        self.beam = beam
        self.link: Link | None = None
        self.decision = refusal(FAULT, "the daemon is starting", 0.0)
        self.command: Command | None = None
        self._run = run
        self.periods = periods
        self._lateness = metrics.lateness.labels(beam.id)
        self._heartbeat_s = -math.inf
        """When the next command is due, on the monotonic clock."""
        self._greeting = False

    def last_will(self) -> Outgoing:
        gone = refusal(FAULT, "the broker has lost the daemon", time.time())
        return self._outgoing(self._command(gone, 0, gone.valid_until_s), retain=True)

    def greet(self) -> None:
        """A new connection starts with a retained OFF, whatever the broker may have kept."""
        self._greeting = True

    def step(self, conditions: Conditions, time_s: float) -> float:
        """Returns how long the next step may wait."""
        previous, decision = self.decision, self._decide(conditions, time_s)
        self.decision = decision
        last, now_s = self.command, time.monotonic()
        changed = (
            last is None
            or self._greeting
            or (decision.on, decision.reasons) != (previous.on, previous.reasons)
            or self.beam.target != last.target
        )
        if changed or now_s >= self._heartbeat_s or self._lease_is_outdated(time_s):
            foreseen_s = max(time_s - previous.next_change_s, 0.0)
            overdue_s = max(now_s - self._heartbeat_s, foreseen_s, 0.0)
            # After a jump of the clock, no instant was ever due.
            due_s = now_s - (0.0 if last is None or self.beam.clock_jump else overdue_s)
            command = self._issue(decision, time_s)
            if self.link is not None:
                message = self._outgoing(command, retain=changed and not decision.on)
                self.link.send(replace(message, on_sent=lambda: self._note_sent(due_s)))
            self.periods.note(command, self.beam)
            # Counted from when it was due, so that the rate does not drift.
            on_beat = 0 <= now_s - self._heartbeat_s < HEARTBEAT_S / 2
            self._heartbeat_s = (self._heartbeat_s if on_beat else now_s) + HEARTBEAT_S
        if self._greeting:
            self._greeting = False
            return 0.0
        return min(self._heartbeat_s - now_s, decision.next_change_s - time_s)

    def farewell(self, code: str, why: str) -> Outgoing:
        time_s = time.time()
        self.decision = refusal(code, why, time_s)
        command = self._issue(self.decision, time_s)
        self.periods.note(command, self.beam)
        return self._outgoing(command, retain=True)

    def _decide(self, conditions: Conditions, time_s: float) -> Decision:
        link: Literal["up", "new", "down"] = "down"
        if self.link is not None and self.link.connected:
            link = "new" if self._greeting else "up"
        try:
            inputs = self.beam.inputs(conditions, was_on=self.decision.on, link=link)
            return decide(self.beam.plan, inputs, time_s)
        except Exception as error:
            failed = refusal(FAULT, f"the decision failed: {error!r}", time_s)
            if failed.reasons != self.decision.reasons:
                log.exception("the decision failed", beam=self.beam.id)
            return failed

    def _lease_is_outdated(self, time_s: float) -> bool:
        """The lease out there is now too long, or could lapse before the next heartbeat."""
        if self.command is None or not self.decision.on:
            return False
        gain_s = self.decision.valid_until_s - self.command.valid_until
        ending = self.command.valid_until - time_s < 2 * HEARTBEAT_S
        return gain_s < 0 or (ending and gain_s > 0.002)

    def _issue(self, decision: Decision, time_s: float) -> Command:
        seq = self._run.seq[self.beam.id] = self._run.seq.get(self.beam.id, 0) + 1
        self.command = self._command(decision, seq, time_s)
        return self.command

    def _command(self, decision: Decision, seq: int, time_s: float) -> Command:
        return messages.command_message(
            decision,
            mode=self.beam.config.topics.mode,
            target=self.beam.target,
            boot_id=self._run.boot_id,
            seq=seq,
            time_s=time_s,
        )

    def _outgoing(self, command: Command, *, retain: bool) -> Outgoing:
        return Outgoing(self.beam.config.topics.command, command.encode(), retain)

    def _note_sent(self, due_s: float) -> None:
        self._lateness.observe(time.monotonic() - due_s)
