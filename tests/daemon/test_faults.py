"""Real processes, Mosquitto and the real interlock, under a satellite that passes every 6 s.

Each test strikes just before a pass, and shows that the interlock never promised ON during one,
and that ON comes back without help. docs/faults.md lists them.
"""

import resource
import signal
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import psutil

from gated.base.times import DAY_S, format_time, parse_time
from gated.catalog.synthetic import format_csv, write_csv
from gated.daemon.reporting.record import store
from tests.support.broker import Broker, running_broker, wait_for
from tests.support.clocks import FakeClock
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.faults import Proxy, Witness
from tests.support.providers import celestrak
from tests.support.scenarios import Scenarios
from tests.support.skies import RING_GAP_S, overlaps, ring_catalog, true_crossings

scenario = Scenarios()


@dataclass
class Rig:
    broker: Broker
    proxy: Proxy
    listener: Listener
    witness: Witness
    daemon: DaemonProcess

    def just_before_a_pass(self):
        """Returns, while a lease is held, the instant at which the next closure starts."""
        self.witness.wait_for("on")

        def is_cut_short(command):
            ends_s = parse_time(command["valid_until"])
            lease_s = ends_s - parse_time(command["issued_at"])
            return command["state"] == "ON" and lease_s < 1 and ends_s > time.time() + 0.3

        return parse_time(self.listener.wait_for("command", is_cut_short)["valid_until"])

    def retained_command(self):
        with Listener(self.broker) as newcomer:
            newcomer.wait_for("command", bool, since=0)
            first = newcomer.on("command")[0]
        assert first.retained
        return first.body

    def record(self):
        return list(store.read(self.daemon.config.with_name("state") / store.FILE_NAME, 0, 1e12))


def wait_out_the_pass(closes_s):
    wait_for(lambda: time.time() > closes_s + 1.5, "the satellite to pass")


@contextmanager
def rig(folder, *, env=None, persistence=False, ring=None, **sections):
    ring = ring or ring_catalog()
    write_csv(ring, folder / "catalog.csv")
    with ExitStack() as stack:
        enter = stack.enter_context
        broker = enter(running_broker(folder, mosquitto_only=True, persistence=persistence))
        proxy = enter(Proxy(broker.port))
        listener, witness = enter(Listener(broker)), enter(Witness(broker.url))
        daemon = enter(DaemonProcess(write_config(folder, proxy.url, **sections), env))
        yield Rig(broker, proxy, listener, witness, daemon)
        witness.wait_for("on")
        passes = true_crossings(ring, witness.permitted[0][0], time.time() + RING_GAP_S)
        assert passes
        assert overlaps(witness.permitted, passes) == []
        assert not [line for line in daemon.logs if {"not_json", "exception"} & line.keys()]


@scenario
def test_a_link_that_silently_drops(folder):
    with rig(folder) as site:
        site.just_before_a_pass()
        site.proxy.drop = True
        site.witness.wait_for("lease_ended", "fault")
        wait_for(lambda: site.daemon.metric("gated_broker_connected") == 0, "the keepalive")
        site.proxy.drop = False


@scenario
def test_a_link_that_delays(folder):
    with rig(folder) as site:
        closes_s = site.just_before_a_pass()
        # The last ONs before the closure now arrive during the pass.
        site.proxy.delay_s = 1.2
        site.witness.wait_for("late")
        wait_out_the_pass(closes_s + 1.2)
        assert "on" not in site.witness.codes(closes_s, time.time())
        site.proxy.delay_s = 0.0


@scenario
def test_a_worker_killed_or_hung(folder):
    with rig(folder, planning={"horizon": "20s", "timeout": "4s"}) as site:

        def restarts():
            return site.daemon.metric("gated_worker_restarts_total")

        site.witness.wait_for("on")
        before, plans = restarts(), len(site.daemon.logged("plan made"))
        site.daemon.workers("planner")[0].kill()
        wait_for(lambda: restarts() > before, "the death to be noticed")
        wait_for(lambda: len(site.daemon.logged("plan made")) > plans, "a new worker's plan")

        before, (hung,) = restarts(), site.daemon.workers("planner")
        hung.suspend()
        # With no worker to answer, a retarget leaves the gate without a plan.
        assert site.listener.order("retarget", target="azel:180,90")["ok"]
        site.witness.wait_for("no_plan")
        wait_for(lambda: restarts() > before and not hung.is_running(), "the hang to be ended")


@scenario
def test_a_refresh_that_fails_for_days(folder):
    clock, fresh = FakeClock(folder, round(-4 * DAY_S), time_passes=True), ring_catalog()
    with celestrak(format_csv(ring_catalog(time.time() - 4 * DAY_S)).encode()) as provider:
        catalog = {"source": "celestrak", "path": None, "base_url": provider.url}
        with rig(folder, env=clock.env, ring=fresh, catalog=catalog) as site:
            site.listener.wait_for_command("ON")
            provider.fault = "500"
            clock.set(round(-2.5 * DAY_S))
            site.listener.wait_for("status", lambda status: "500" in str(status["alarms"]))
            site.listener.wait_for_command("ON")
            clock.set(round(-0.5 * DAY_S))
            site.listener.wait_for_command("OFF", "catalog_age")
            failures = "gated_catalog_refreshes_total"
            wait_for(lambda: site.daemon.metric(failures, result="failed") == 2, "the next try")
            assert site.daemon.metric("gated_catalog_refresh_failing") == 1
            provider.fault, provider.body = None, format_csv(fresh).encode()
            clock.set(0)
            site.witness.wait_for("on")
            assert site.daemon.metric("gated_catalog_refresh_failing") == 0
            assert len(provider.requests) == 4


@scenario
def test_the_clock_stepped_both_ways(folder):
    clock = FakeClock(folder)
    with rig(folder, env=clock.env) as site:
        # Three seconds put the daemon's open windows right over the real passes.
        for offset_s in (-3, 3):
            closes_s, since = site.just_before_a_pass(), len(site.listener.heard)
            clock.set(offset_s)
            closed = site.listener.wait_for_command("OFF", "clock", since=since)
            assert "stepped by" in closed["reasons"][0]
            site.witness.wait_for("late", "clock_skew")
            wait_out_the_pass(closes_s)
            clock.set(0)
        site.witness.wait_for("on")
        assert site.daemon.metric("gated_clock_jumps_total") == 4


@scenario
def test_kill_9(folder):
    with rig(folder) as site:
        closes_s = site.just_before_a_pass()
        workers = site.daemon.kill()
        site.witness.wait_for("fault")
        assert (site.retained_command()["state"], site.retained_command()["seq"]) == ("OFF", 0)
        wait_for(lambda: not any(map(_is_alive, workers)), "the workers to die with the daemon")
        wait_out_the_pass(closes_s)
        site.daemon.start()


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@scenario
def test_sigstop_into_a_crossing(folder):
    with rig(folder) as site:
        closes_s = site.just_before_a_pass()
        site.daemon.process.send_signal(signal.SIGSTOP)
        wait_out_the_pass(closes_s)
        assert "on" not in site.witness.codes(closes_s, time.time())
        site.daemon.process.send_signal(signal.SIGCONT)
        site.witness.wait_for("on")
        assert site.daemon.stop() == 0
        (during,) = [p for p in site.record() if p.start_s <= closes_s + 0.6 < p.end_s]
        assert during.state == "OFF"
        site.daemon.start()


@scenario
def test_the_broker_killed_and_restarted_with_persistence(folder):
    with rig(folder, persistence=True) as site:
        closes_s = site.just_before_a_pass()
        site.broker.kill()
        site.witness.wait_for("no_link")
        wait_for(lambda: site.daemon.get("healthz")[0] == 503, "/healthz to fail")
        wait_out_the_pass(closes_s)
        # With the daemon cut off, all that the new broker has is what the old one saved.
        site.proxy.drop = True
        site.broker.start()
        assert site.retained_command()["state"] == "OFF"
        site.proxy.drop = False


@scenario
def test_a_full_disk(folder):
    with rig(folder) as site:
        site.witness.wait_for("on")
        pid, no_limit = site.daemon.process.pid, resource.RLIM_INFINITY
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, no_limit))
        site.listener.wait_for("status", lambda status: "record is not" in str(status["alarms"]))
        assert site.daemon.metric("gated_record_failing") == 1
        closed = site.listener.wait_for_command("OFF", "satellite")
        assert "cannot be saved" in site.listener.order("hold")["message"]
        site.listener.order("release")
        site.witness.wait_for("hold")
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (no_limit, no_limit))
        wait_for(lambda: site.daemon.metric("gated_record_failing") == 0, "the alarm to end")
        assert tuple(closed["reasons"]) in [period.reasons for period in site.record()]


@scenario
def test_corrupt_state_archive_and_record(folder):
    with rig(folder, beam={"target": CLEAR_TARGET}) as site:
        # Until the retarget, the beam is not under the ring.
        site.witness.wait_for("on")
        site.listener.order("retarget", target="azel:0,90")
        site.listener.wait_for_command("ON")
        site.witness.wait_for("satellite")
        site.witness.permitted.clear()
        start, end = (format_time(time.time() + days * DAY_S) for days in (1, 2))
        site.listener.order("close", id="launch", start=start, end=end)
        assert site.daemon.stop() == 0
        state = folder / "state"
        for path in (state / "state.json", state / "record.sqlite", *state.glob("archive/*.gz")):
            path.write_bytes(b"\0" * 50 + path.read_bytes()[50:200])
        site.daemon.start()
        status = site.listener.wait_for("status", lambda status: status["catalog"])
        assert status["target"] == "azel:0,90"
        assert [closure["id"] for closure in status["blanket_closures"]] == ["launch"]
        wait_for(lambda: list(state.glob("record-damaged-*")), "the record to be set aside")


@scenario
def test_a_flood_of_messages(folder):
    with rig(folder) as site:
        closes_s = site.just_before_a_pass()
        for _ in range(2000):
            site.listener.publish("gated/main/pointing", b"x" * 100)
            site.listener.publish("gated/main/control", b"{")
        site.listener.publish("gated/main/pointing", b"x" * 1_000_000)
        site.witness.wait_for("satellite", since_s=closes_s)
        dropped = "gated_inbound_dropped_total"
        wait_for(lambda: site.daemon.metric(dropped, cause="rate") > 1000, "the rate limit")
