import itertools
from types import SimpleNamespace

import pytest

from gated.daemon.inputs import clock
from gated.gate.inputs import Clock, Inputs, Limits
from gated.gate.rules.clock import check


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
    reading = clock.clock_from_timex(state, status, offset, estimate_us, 1000)
    assert reading.error_s == pytest.approx(error_s)


@pytest.mark.parametrize(
    ("timex", "level", "words"),
    [
        pytest.param((0, 0x2001, 0, 0, 1_024_000), "ok", "0 ms", id="timesyncd before a poll"),
        pytest.param((0, 0x2001, 0, 0, 1_800_000), "closed", "lost its source", id="an hour on"),
        pytest.param((0, 0, 0, 16_000_000, 500), "ok", "synchronised", id="PTP alone"),
        pytest.param((0, 0, 0, 16_000_000, 400_000), "closed", "over the guard", id="PTP lost"),
        pytest.param((5, 0x40, 0, 200, 30_000), "closed", "add `rtcsync`", id="chrony, no rtcsync"),
        pytest.param((5, 0x40, 0, 16_000_000, 16_000_000), "closed", "cannot tell", id="none"),
    ],
)
def test_each_time_service_is_judged_by_what_it_writes(timex, level, words):
    inputs = Inputs(Limits(require_synchronised_clock=True), clock=clock.clock_from_timex(*timex))
    verdict = check(None, inputs, 0)
    assert (verdict.level, words in verdict.text) == (level, True)


def test_a_lost_source_stays_lost_when_the_kernel_gives_up_its_bound(monkeypatch):
    lost, good = (clock.clock_from_timex(0, 1, 0, 0, each) for each in (15_999_000, 0))
    monkeypatch.setattr(clock, "clock_from_timex", lambda *_: Clock())
    assert (clock.read_kernel(lost), clock.read_kernel(good)) == (lost, Clock())
    monkeypatch.setattr(clock, "clock_from_timex", lambda *_: good)
    assert clock.read_kernel(lost) == good
