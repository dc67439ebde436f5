import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gated.protocol import (
    Command,
    ControlRequest,
    Inhibit,
    MessageError,
    Pointing,
    ScheduledClosure,
    Status,
)
from tests.support.commands import command_payload

TIME = "2026-08-18T07:30:00.000Z"
INSTANTS = st.floats(1.5e9, 2.5e9)


def on_until(issued_s, until_s):
    return Command(
        mode="live",
        state="ON",
        boot_id="a",
        seq=1,
        issued_at=issued_s,
        valid_until=until_s,
        reasons=[],
        target="mars",
    )


@given(INSTANTS)
def test_rounding_never_lengthens_a_lease_and_survives_the_wire(until_s):
    command = on_until(1e9, until_s)
    assert until_s - 0.0011 < command.valid_until <= until_s
    assert Command.decode(command.encode()) == command


@given(INSTANTS)
def test_rounding_never_shortens_a_closure(time_s):
    closure = ScheduledClosure(start=time_s, end=time_s, reasons=[])
    assert closure.start <= time_s <= closure.end < time_s + 0.0011


@pytest.mark.parametrize("until_s", [math.nan, math.inf, 1e300, 0.9e9])
def test_an_on_without_a_sound_end_cannot_be_built(until_s):
    with pytest.raises(ValueError, match="valid_until"):
        on_until(1e9, until_s)


@pytest.mark.parametrize(
    "change",
    [
        {"valid_until": 1.9e9},
        {"valid_until": "2030-01-01T00:00:00"},
        {"valid_until": "2030-13-01T00:00:00Z"},
        {"valid_until": "0001-01-01T00:00:00+23:00"},
        {"seq": "1"},
        {"seq": True},
        {"schema": True},
        {"state": "on"},
    ],
    ids=str,
)
def test_a_wrong_field_is_named(change):
    with pytest.raises(MessageError, match=f"^{next(iter(change))}: "):
        Command.decode(json.dumps(json.loads(command_payload("ON", 1, 1e9)) | change))


@pytest.mark.parametrize("payload", [b"", b"ON", b"[]", b"null", b"\xff\xfe", b"[" * 5000])
def test_what_is_no_json_object_is_a_message_error(payload):
    with pytest.raises(MessageError):
        Command.decode(payload)


def test_fields_of_a_later_release_are_ignored_at_every_depth():
    rule = {"name": "sky", "verdict": "ok", "text": "clear", "since": TIME}
    fields = {"mode": "live", "issued_at": TIME, "target": "mars", "rules": [rule], "wind": 3}
    assert Status.decode(json.dumps(fields)).rules[0].text == "clear"


def test_a_mount_may_write_whole_numbers_and_a_local_zone():
    report = '{"measured_at": "1970-01-01T02:00:01+02:00", "azimuth_deg": -10, "elevation_deg": 45}'
    assert Pointing.decode(report) == Pointing(measured_at=1, azimuth_deg=-10, elevation_deg=45)


def test_a_pointing_of_nan_is_refused():
    with pytest.raises(MessageError, match="azimuth_deg"):
        Pointing.decode(f'{{"measured_at": "{TIME}", "azimuth_deg": NaN, "elevation_deg": 45}}')


@pytest.mark.parametrize("clear", ["false", "true", 1, None])
def test_only_a_boolean_says_clear(clear):
    with pytest.raises(MessageError, match="clear"):
        Inhibit.decode(json.dumps({"clear": clear, "issued_at": TIME}))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"action": "retarget"}, "retarget needs target"),
        ({"action": "close", "start": TIME}, "close needs end"),
        ({"action": "close", "start": TIME, "end": TIME}, "end must be after start"),
        ({"action": "hold", "end": TIME}, "hold takes no end"),
        ({"action": "hold", "reson": "x"}, "reson"),
        ({"action": "open"}, "action"),
    ],
)
def test_a_request_that_does_not_suit_its_action_is_refused(fields, cause):
    with pytest.raises(MessageError, match=cause):
        ControlRequest.decode(json.dumps({"id": "1", "expires_at": TIME} | fields))
