"""The commands, counters and periods of one beam, on a clock that the test moves."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from gated.config.build import load_config
from gated.daemon.beam_state import BeamState, Conditions
from gated.daemon.commanding import commander as commander_module
from gated.daemon.commanding.commander import Commander, Run
from gated.daemon.inputs.orders import Orders
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.reporting.record import periods as periods_module
from gated.daemon.reporting.record.periods import PeriodTracker
from gated.gate.inputs import ORBITS, TARGET, Clock, ControlPath, Files, Inhibit
from gated.gate.plan import Closure, Plan, Reason
from tests.support.daemon import write_config

T0 = 1.8e9
CLOSURE = Closure(T0 + 5.1, T0 + 5.13, (Reason("satellite", "SAT"),))
PLAN = Plan(
    T0 - 1,
    T0 + 99,
    "moon",
    (CLOSURE,),
    objects=1,
    median_epoch_s=T0,
    versions={ORBITS: 1, TARGET: 1},
)


def planned(plan=PLAN):
    return SimpleNamespace(plan=plan, track=None, aim=None)


class Bench:
    def __init__(self, config, monkeypatch):
        self.now_s, self.sent, self.periods, self.conditions = 0.0, [], {}, Conditions()
        clock = SimpleNamespace(monotonic=lambda: self.now_s, time=lambda: T0 + self.now_s)
        for module in (commander_module, periods_module):
            monkeypatch.setattr(module, "time", clock)
        self.metrics = Metrics("live")
        self.metrics.add_beam("main")
        self.beam = BeamState(config.beams[0], Orders())
        self.beam.offer_plan(planned(), self.beam.epoch)
        self.commander = Commander(
            self.beam, Run(), self.metrics, PeriodTracker(self, self.metrics)
        )
        self.commander.link, self.connected = self, True

    def send(self, message):
        self.sent.append(json.loads(message.payload) | {"retain": message.retain})

    def note(self, period, at_once=False):
        self.periods[period.seq] = period

    def step(self):
        self.beam.files = dict.fromkeys((ORBITS, TARGET), Files(1, {1: T0 + self.now_s}))
        self.beam.control = ControlPath(T0 + self.now_s)
        return self.commander.step(self.conditions, T0 + self.now_s)

    def run_until(self, end_s):
        while self.now_s < end_s:
            self.now_s += self.step() + 1e-5

    def count(self, name, **labels):
        return self.metrics.registry.get_sample_value(f"gated_{name}", {"beam": "main", **labels})

    def history(self):
        return [
            (period.state, round(period.start_s - T0, 2), *period.reason_codes)
            for period in self.periods.values()
        ]


@pytest.fixture
def make_bench(tmp_path, monkeypatch):
    (tmp_path / "catalog.csv").write_text("")
    return lambda **more: Bench(load_config(write_config(tmp_path, **more)), monkeypatch)


def test_a_closure_shorter_than_a_heartbeat_is_sent_counted_and_recorded(make_bench):
    bench = make_bench()
    bench.run_until(10)
    assert [command["retain"] for command in bench.sent if command["state"] == "OFF"] == [True]
    assert not any(command["retain"] for command in bench.sent if command["state"] == "ON")
    assert len(bench.sent) == 42
    assert bench.history() == [("ON", 0), ("OFF", 5.1, "satellite"), ("ON", 5.13)]
    assert bench.count("closures_total", reason="satellite") == 1
    assert bench.count("closed_seconds_total", reason="satellite") == pytest.approx(0.03, abs=2e-3)
    assert bench.count("open_seconds_total") == pytest.approx(9.85, abs=2e-3)
    assert bench.count("lease_lapses_total") == 0


def test_a_lease_that_runs_out_during_a_pause_is_recorded_as_off(make_bench):
    bench = make_bench()
    bench.step()
    bench.now_s = 4.0
    bench.step()
    assert bench.history() == [("ON", 0), ("OFF", 2, "fault"), ("ON", 4)]
    assert bench.count("lease_lapses_total") == 1
    assert bench.count("closed_seconds_total", reason="fault") == 2


def test_a_new_plan_with_an_earlier_closure_shortens_the_lease_at_once(make_bench):
    bench = make_bench()
    bench.step()
    sooner = replace(PLAN, closures=(replace(CLOSURE, start_s=T0 + 1),))
    bench.beam.offer_plan(planned(sooner), bench.beam.epoch)
    bench.step()
    assert [command["valid_until"][-7:] for command in bench.sent] == ["02.000Z", "01.000Z"]


def test_a_lease_held_short_by_an_inhibit_is_renewed_before_it_ends(make_bench):
    bench = make_bench(inhibit=[{"name": "a", "topic": "a"}])
    for tenth in range(30):
        bench.now_s = tenth / 10
        bench.beam.inhibits["a"] = Inhibit("a", T0 + bench.now_s + 0.15)
        bench.step()
    assert bench.history() == [("ON", 0)]


@pytest.mark.parametrize(
    "change",
    [
        lambda beam: beam.drop_plan("a new target"),
        lambda beam: beam.note_clock_jump("the clock stepped"),
        lambda beam: beam.reconfigure(replace(beam.config, target="mars")),
    ],
)
def test_a_plan_asked_for_before_a_change_is_not_swapped_in(make_bench, change):
    bench = make_bench()
    asked_in = bench.beam.epoch
    change(bench.beam)
    assert not bench.beam.offer_plan(planned(), asked_in)
    bench.step()
    assert bench.beam.offer_plan(planned(), bench.beam.epoch)
    bench.step()
    assert [command["state"] for command in bench.sent] == ["OFF", "ON"]


def test_a_clock_that_the_kernel_doubted_needs_a_new_plan_once_it_is_good(make_bench):
    beam = make_bench().beam
    errors_s = (None, 0.001, 0.3, 0.3, 0.001, 0.001)
    assert [beam.note_clock_error(Clock(each)) for each in errors_s] == [0, 0, 0, 0, 1, 0]
    assert beam.plan is None


def test_an_error_in_the_decision_is_an_off(make_bench):
    bench = make_bench()
    bench.step()
    bench.beam.offer_plan(planned(replace(PLAN, closures=None)), bench.beam.epoch)
    bench.step()
    assert (bench.sent[-1]["state"], bench.sent[-1]["reason_codes"]) == ("OFF", ["fault"])


def test_the_gate_is_off_while_no_hold_could_reach_it(make_bench):
    bench = make_bench()
    bench.conditions = Conditions(listening=False)
    bench.step()
    assert bench.sent[-1]["reasons"] == ["there is no connection to the broker"]


def test_a_new_connection_starts_with_a_retained_off(make_bench):
    bench = make_bench()
    bench.commander.greet()
    bench.run_until(0.1)
    assert [(c["state"], c["retain"]) for c in bench.sent] == [("OFF", True), ("ON", False)]
