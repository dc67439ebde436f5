import itertools
from types import SimpleNamespace

import pytest

from gated.daemon.inputs import clock


@pytest.fixture
def clocks(monkeypatch):
    """Clocks that stand still, but for `pauses_s`, which pass one before each reading."""
    now = SimpleNamespace(monotonic_s=0.0, offset_s=1e9, slept_s=0.0, pauses_s=iter(()))

    def monotonic():
        now.monotonic_s += next(now.pauses_s, 0.0)
        return now.monotonic_s

    fake = SimpleNamespace(monotonic=monotonic, time=lambda: monotonic() + now.offset_s)
    monkeypatch.setattr(clock, "time", fake)
    monkeypatch.setattr(clock, "_suspended_s", lambda: now.slept_s)
    return now


@pytest.mark.parametrize("step_s", [0.05, -0.05, 3600])
def test_a_step_either_way_is_reported_once(clocks, step_s):
    watch = clock.ClockWatch()
    clocks.offset_s += step_s
    assert watch.read()[1] == f"the clock stepped by {step_s:+.3f} s"
    assert watch.read()[1] is None


def test_small_steps_add_up(clocks):
    watch, jumps = clock.ClockWatch(), []
    for _ in range(3):
        clocks.offset_s += 0.008
        jumps.append(watch.read()[1])
    assert jumps == [None, None, "the clock stepped by +0.024 s"]


def test_a_suspend_is_named(clocks):
    watch = clock.ClockWatch()
    clocks.offset_s += 90
    clocks.slept_s += 90
    assert watch.read()[1] == "the machine was suspended for 90.000 s"


def test_a_pause_between_two_readings_is_no_step(clocks):
    clocks.pauses_s = itertools.cycle([0, 5, 0, 0, 0, 5, 0])
    watch = clock.ClockWatch()
    assert [watch.read()[1] for _ in range(10)] == [None] * 10


@pytest.mark.parametrize(
    ("state", "status", "offset", "estimate_us", "error_s"),
    [
        (0, 0x0001, -2000, 500, 0.0025),
        (0, 0x2001, -2000, 500, 0.000502),
        (5, 0x0000, 0, 0, None),
        (0, 0x0040, 0, 16_000_000, None),
        (-1, 0, 0, 0, None),
    ],
)
def test_the_kernels_answer_is_read_in_its_units(state, status, offset, estimate_us, error_s):
    assert clock.error_from_timex_s(state, status, offset, estimate_us) == pytest.approx(error_s)
