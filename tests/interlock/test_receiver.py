import json
import math

import pytest

from gated.base.errors import InputError
from gated.interlock import Moment, Permit, Receiver, Settings
from gated.interlock.permit import from_all
from tests.support.commands import command_payload

T = 1_800_000_000.0


def holding_a_lease(**settings):
    receiver = Receiver(Settings(**settings))
    receiver.receive(command_payload("ON", 1, T, T + 2), Moment(0, T))
    return receiver


def on(remaining_s, target="mars"):
    return Permit(True, "on", "", remaining_s, target)


def test_a_permit_is_true_only_when_on():
    assert holding_a_lease().permit(Moment(1, T + 1))
    assert not holding_a_lease().permit(Moment(3, T + 3))


def test_an_off_passes_on_the_daemons_code_and_words():
    receiver = holding_a_lease()
    why = {"reasons": ["dome work", "cloud"], "reason_codes": ["hold", "inhibit"]}
    receiver.receive(command_payload("OFF", 2, T, **why), Moment(0, T))
    assert receiver.permit(Moment(0, T)) == Permit(False, "hold", "dome work; cloud")


def test_the_end_of_a_lease_tells_a_coming_closure_from_a_silent_daemon():
    assert "no command renewed it" in holding_a_lease().permit(Moment(2, T + 2)).reason
    receiver = holding_a_lease()
    receiver.receive(command_payload("ON", 2, T + 1.75, T + 2), Moment(1.75, T + 1.75))
    assert "about to close" in receiver.permit(Moment(2, T + 2)).reason


def test_a_suspend_that_stops_the_monotonic_clock_ends_the_lease_for_good():
    receiver = holding_a_lease()
    assert not receiver.permit(Moment(0.1, T + 600))
    assert not receiver.permit(Moment(0.2, T + 0.2))


@pytest.mark.parametrize("now", [Moment(math.nan, T), Moment(0, math.nan)])
def test_a_clock_reading_of_nan_is_off(now):
    assert not holding_a_lease().permit(now)
    receiver = Receiver()
    receiver.receive(command_payload("ON", 1, T, T + 2), now)
    assert not receiver.permit(Moment(0, T))


def test_a_command_without_a_schema_is_refused():
    fields = json.loads(command_payload("ON", 2, T, T + 2))
    del fields["schema"]
    receiver = holding_a_lease()
    receiver.receive(json.dumps(fields).encode(), Moment(0, T))
    assert receiver.permit(Moment(0, T)).code == "unknown_schema"


def test_a_rehearsal_refuses_live_commands():
    assert holding_a_lease(mode="demo").permit(Moment(0, T)).code == "wrong_mode"


def test_on_returns_within_a_minute_of_a_step_back_that_no_command_showed():
    receiver, states = holding_a_lease(), {}
    for second in range(20, 70):
        wall_s = T + second - 10
        now = Moment(second, wall_s)
        receiver.receive(command_payload("ON", second, wall_s, wall_s + 2), now)
        states[second] = receiver.permit(now).on
    assert [second for second, state in states.items() if state] == list(range(61, 70))


@pytest.mark.parametrize(
    "settings", [{"tolerance_s": -1}, {"max_age_s": math.nan}, {"mode": "replay"}], ids=str
)
def test_settings_that_would_weaken_the_rules_are_refused(settings):
    with pytest.raises(InputError):
        Settings(**settings)


def test_several_daemons_give_the_shortest_lease():
    assert from_all([("main", on(1.5)), ("main", on(0.5))]) == on(0.5)


def test_one_off_among_several_daemons_is_off_and_so_is_none_at_all():
    closed = Permit(False, "hold", "dome work")
    assert from_all([("main", on(1)), ("main", closed)]) == closed
    assert not from_all([])


def test_daemons_of_one_beam_must_agree_on_the_target_and_two_beams_need_not():
    assert from_all([("main", on(1)), ("main", on(1, "moon"))]).code == "targets_differ"
    assert from_all([("east", on(1)), ("west", on(1, "moon"))]) == on(1, None)
