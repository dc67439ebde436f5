"""The real decision and the real interlock, joined by a network that does its worst.

Invariant: whenever the interlock is ON, the whole of its remaining lease is outside every closure.
The subscriber's clock is kept within what docs/protocol.md assumes, and no further.
"""

import math
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from gated.gate.decision import decide
from gated.gate.inputs import Inputs
from gated.gate.plan import Closure, Plan, Reason, merge_closures
from gated.interlock import Moment, Receiver, Settings
from gated.interlock.sender import Sender
from gated.protocol import Command

START_S = 1_800_000_000.0
TOLERANCE_S = Settings().tolerance_s
ROUNDING_S = 1e-5
REASON = (Reason("satellite", "a satellite crosses"),)
# Forty steps of at most 1.25 s stay within the minute for which the fastest command is remembered.
SEARCH = settings(
    max_examples=150,
    stateful_step_count=40,
    phases=[Phase.generate],
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
UNTIL_FOUND = settings(SEARCH, max_examples=3000)
DELAYS_S = st.sampled_from([0.0, 0.03, 0.1, 0.25, 0.4, 0.5, 0.75, 1.25])
SKEWS_S = st.sampled_from([-3600, -1.25, -0.75, -0.5, -0.4, -0.25, -0.1, 0.0, 0.1, 0.4, 5])
SPACINGS_S = st.lists(st.tuples(st.floats(0.1, 3), st.floats(0.05, 2)), min_size=6, max_size=12)


class Site(RuleBasedStateMachine):
    decide = staticmethod(decide)
    leases_held = 0

    def __init__(self):
        super().__init__()
        self.now_s, self.skew_s = START_S, 0.0
        self.receiver = Receiver()
        self.inputs = Inputs()
        self.boot, self.seq = 0, 0
        self.in_flight = []

    @initialize(spacings_s=SPACINGS_S, skew_s=SKEWS_S, first_delay_s=st.floats(0, TOLERANCE_S))
    def plan_the_night(self, spacings_s, skew_s, first_delay_s):
        closures, end_s = [], START_S
        for gap_s, length_s in spacings_s:
            closures.append(Closure(end_s + gap_s, end_s + gap_s + length_s, REASON))
            end_s = closures[-1].end_s
        self.plan = Plan(
            START_S, end_s + 1, "mars", merge_closures(closures), objects=1, median_epoch_s=START_S
        )
        self.skew_s = skew_s
        self._meet_the_assumption(first_delay_s)

    @rule(delay_s=DELAYS_S)
    def send_and_deliver(self, delay_s):
        payload = self._command()
        self.now_s += delay_s
        self.receiver.receive(payload, self._moment())

    @rule()
    def send_and_hold_back_or_lose(self):
        self.in_flight.append(self._command())

    @precondition(lambda self: self.in_flight)
    @rule(place=st.integers(0, 40), duplicate=st.booleans(), retained=st.booleans())
    def deliver_in_any_order(self, place, duplicate, retained):
        place %= len(self.in_flight)
        payload = self.in_flight[place] if duplicate else self.in_flight.pop(place)
        self.receiver.receive(payload, self._moment(), retained=retained)

    @rule(delay_s=DELAYS_S)
    def let_time_pass(self, delay_s):
        self.now_s += delay_s

    @rule(skew_s=SKEWS_S)
    def step_the_subscribers_clock(self, skew_s):
        self.skew_s = skew_s

    @rule(held=st.booleans())
    def hold_or_release(self, held):
        self.inputs = replace(self.inputs, holds=("held",) * held)

    @rule(first_delay_s=st.floats(0, TOLERANCE_S))
    def restart_the_daemon(self, first_delay_s):
        self.boot, self.seq = self.boot + 1, 0
        self._meet_the_assumption(first_delay_s)

    @rule()
    def reconnect(self):
        self.receiver.disconnected("the link is lost")
        self.receiver.connected()

    @invariant()
    def no_lease_reaches_into_a_closure(self):
        permit = self.receiver.permit(self._moment())
        if permit.on:
            type(self).leases_held += 1
            # Without a further message, and with any step of its wall clock, the lease stands.
            until_s = self.now_s + self._longest_remaining_s() - ROUNDING_S
            assert until_s <= self.plan.end_s, "a lease reaches into a closure"
            for closure in self.plan.closures:
                overlaps = closure.start_s < until_s and self.now_s < closure.end_s
                assert not overlaps, "a lease reaches into a closure"

    def _longest_remaining_s(self):
        return self.receiver.permit(replace(self._moment(), wall_s=-math.inf)).remaining_s

    def _meet_the_assumption(self, first_delay_s):
        """One command of each run comes within the tolerance of its `issued_at`."""
        payload = self._command()
        self.now_s = max(self.now_s, Command.decode(payload).issued_at + first_delay_s)
        self.receiver.receive(payload, self._moment())

    def _moment(self):
        return Moment(self.now_s - START_S, self.now_s + self.skew_s)

    def _command(self):
        self.seq += 1
        decision = self.decide(self.plan, self.inputs, self.now_s)
        return Command(
            mode="live",
            state="ON" if decision.on else "OFF",
            boot_id=str(self.boot),
            seq=self.seq,
            issued_at=self.now_s,
            valid_until=decision.valid_until_s,
            reasons=[reason.text for reason in decision.reasons],
            target="mars",
        ).encode()


class SiteWithAGoodClock(Site):
    """The other assumption: no command need ever be fast, if the clock is not too slow."""

    def _meet_the_assumption(self, first_delay_s):
        pass

    def _moment(self):
        self.skew_s = max(self.skew_s, -TOLERANCE_S)
        return super()._moment()


class SiteWithoutTheLeaseCap(SiteWithAGoodClock):
    @staticmethod
    def decide(plan, inputs, time_s):
        return replace(decide(plan, inputs, time_s), valid_until_s=time_s + inputs.limits.lease_s)


@pytest.mark.parametrize("site", [Site, SiteWithAGoodClock])
def test_no_lease_reaches_into_a_closure_under_loss_delay_repeats_and_reordering(site):
    site.leases_held = 0
    run_state_machine_as_test(site, settings=SEARCH)
    assert site.leases_held > 100


def test_removing_the_lease_cap_breaks_the_invariant():
    with pytest.raises(AssertionError, match="a lease reaches into a closure"):
        run_state_machine_as_test(SiteWithoutTheLeaseCap, settings=UNTIL_FOUND)


def test_trusting_the_wall_clock_alone_breaks_the_invariant(monkeypatch):
    monkeypatch.setattr(Sender, "extra_delay_s", lambda *_: 0.0)
    with pytest.raises(AssertionError, match="a lease reaches into a closure"):
        run_state_machine_as_test(Site, settings=UNTIL_FOUND)
