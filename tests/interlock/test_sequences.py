"""Runs the table of sequences in docs/protocol.md."""

import json
import re

import pytest

from gated.interlock import Moment, Receiver
from tests.support.commands import command_payload
from tests.support.needs import ROOT

EPOCH_S = 1_800_000_000.0
PAGE = (ROOT / "docs" / "protocol.md").read_text()


def read_cases():
    cases = {}
    table = PAGE.partition("| Case | At |")[2].partition("\n\n")[0]
    for line in table.splitlines()[2:]:
        name, *step = (cell.strip(" `") for cell in line.split("|")[1:-1])
        steps = cases.setdefault(name, []) if name else next(reversed(cases.values()))
        steps.append(step)
    return cases


CASES = read_cases()


def payload_of(state, seq, times, *rest):
    changes = dict(word.split("=") for word in rest if "=" in word)
    return command_payload(
        state,
        int(seq),
        *(EPOCH_S + float(time) for time in times.split("-")),
        **{key: json.loads(value) for key, value in changes.items()},
    )


@pytest.mark.parametrize("name", CASES)
def test_the_documented_sequence_gives_the_documented_states(name):
    receiver, skew_s = Receiver(), 0.0
    for at, event, state, code in CASES[name]:
        kind, *words = event.split()
        skew_s = float(words[0]) if kind == "clock" else skew_s
        now = Moment(500 + float(at), EPOCH_S + float(at) + skew_s)
        if kind in ("ON", "OFF"):
            receiver.receive(payload_of(kind, *words), now, retained="retained" in words)
        elif kind == "text":
            receiver.receive(words[0].encode(), now)
        elif kind == "round-trip":
            receiver.measured_round_trip(float(words[0]))
        elif kind == "disconnect":
            receiver.disconnected("the link is lost")
        else:
            assert kind in ("-", "clock")
        permit = receiver.permit(now)
        assert (permit.on, permit.code) == (state == "ON", code), f"at {at}: {permit.reason}"


def test_the_sequences_reach_every_code_of_the_receiver():
    source = (ROOT / "gated" / "interlock" / "receiver.py").read_text()
    codes = set(re.findall(r'off\(\s*"(\w+)"', source)) - {"connecting"}
    assert len(codes) > 5
    assert codes <= {step[3] for steps in CASES.values() for step in steps}
