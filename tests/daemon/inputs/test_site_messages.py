import time

import pytest

from gated.config.build import load_config
from gated.daemon.beam_state import BeamState
from gated.daemon.inputs.orders import Orders
from gated.daemon.inputs.site_messages import EQUIPMENT_PER_S, MOST_BYTES, Equipment
from gated.daemon.reporting.metrics import Metrics
from gated.protocol import Inhibit, Pointing
from gated.protocol.shutter import ShutterReport
from tests.support.daemon import write_config

POINTING = "gated/main/pointing"


@pytest.fixture
def beam(tmp_path):
    (tmp_path / "catalog.csv").write_text("")
    config = load_config(write_config(tmp_path, inhibit=[{"name": "aircraft", "topic": "sky"}]))
    return BeamState(config.beams[0], Orders())


@pytest.fixture
def receive(beam):
    equipment = Equipment([beam], Metrics("live"), lambda: None, lambda *_: None)
    return lambda topic, payload, retained=False: equipment.receive(topic, payload, retained)


def word(clear, age_s=0.0):
    return Inhibit(clear=clear, issued_at=time.time() - age_s).encode()


def report(age_s=0.0, elevation_deg=90):
    measured_s = time.time() - age_s
    return Pointing(measured_at=measured_s, azimuth_deg=0, elevation_deg=elevation_deg).encode()


def is_clear(beam):
    inhibit = beam.inhibits.get("sky")
    return bool(inhibit and not inhibit.objection and inhibit.clear_until_s > time.time())


def test_retained_messages_are_ignored(beam, receive):
    receive("sky", word(True), retained=True)
    receive(POINTING, report(), retained=True)
    assert (beam.inhibits, beam.mount.reading) == ({}, None)


@pytest.mark.parametrize("spoil", [lambda good: b"{", lambda good: good + b" " * MOST_BYTES])
def test_a_message_that_is_dropped_withdraws_the_last_good_one(beam, receive, spoil):
    receive("sky", word(True))
    receive(POINTING, report())
    assert is_clear(beam) and beam.mount.reading
    receive("sky", spoil(word(True)))
    receive(POINTING, spoil(report()))
    assert not is_clear(beam) and not beam.mount.reading


def test_a_flood_of_clears_is_not_clear(beam, receive):
    clear = word(True)
    for _ in range(10 * EQUIPMENT_PER_S):
        receive("sky", clear)
    assert "rate limit" in beam.inhibits["sky"].objection


@pytest.mark.parametrize("age_s", [60, -60])
def test_a_clear_that_is_old_or_from_the_future_is_not_clear(beam, receive, age_s):
    receive("sky", word(True, age_s))
    assert not is_clear(beam)


def test_a_fast_clock_does_not_make_a_clear_last_longer(beam, receive):
    receive("sky", word(True, -4))
    assert time.time() < beam.inhibits["sky"].clear_until_s <= time.time() + 5


def test_an_overtaken_message_does_not_undo_a_newer_one(beam, receive):
    receive("sky", word(False))
    receive("sky", word(True, 1))
    receive(POINTING, report(0, 45))
    receive(POINTING, report(1, 90))
    assert not is_clear(beam)
    assert beam.mount.reading.elevation_deg == 45


@pytest.mark.parametrize(("ahead_s", "between"), [(0, b"{"), (0.2, None)])
def test_no_late_copy_of_an_old_report_undoes_a_slew(beam, receive, ahead_s, between):
    old = report(0.5)
    slew = Pointing(
        measured_at=time.time() + ahead_s, azimuth_deg=0, elevation_deg=80, slewing=True
    )
    for payload in filter(None, (old, slew.encode(), between, old)):
        receive(POINTING, payload)
    assert beam.mount.reading is None or beam.mount.reading.slewing


def test_word_of_a_slew_counts_though_it_is_dated_before_the_last_report(beam, receive):
    receive(POINTING, report())
    slew = Pointing(measured_at=time.time() - 1, azimuth_deg=0, elevation_deg=90, slewing=True)
    receive(POINTING, slew.encode())
    assert beam.mount.trouble == "the mount is slewing"


def test_word_of_a_stuck_shutter_gets_through_a_flood(beam):
    holds = []
    equipment = Equipment([beam], Metrics("live"), lambda: None, lambda _, text: holds.append(text))
    for is_stuck in [False] * 10 * EQUIPMENT_PER_S + [True]:
        assert not holds
        payload = ShutterReport(issued_at=time.time(), coil=False, stuck_open=is_stuck).encode()
        equipment.receive("gated/main/shutter", payload, False)
    assert len(holds) == 1
