"""Doubt about an input closes a real daemon's gate, and its end opens it. See docs/faults.md."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

from gated.base.times import DAY_S, format_time, parse_time
from gated.catalog.synthetic import write_csv
from tests.support.broker import running_broker, wait_for
from tests.support.clocks import FakeClock, FakeKernel
from tests.support.daemon import DaemonProcess, Listener, write_config
from tests.support.faults import Proxy
from tests.support.inputs import hovering_oem, report, stationary
from tests.support.scenarios import Scenarios

scenario = Scenarios(at_once=4)
ELSEWHERE = dict.fromkeys(range(100, 200), 60.0)
REQUIRED = {"required": True, "folder": "pam"}
FRAGILE_PROBER = """
import pathlib, sys
if "run" in sys.orig_argv:
    from gated.daemon.inputs.probe import Prober
    def fragile(self, beam, sound=Prober._probe):
        assert not pathlib.Path(__file__).with_name("break").exists(), "a bug in the prober"
        return sound(self, beam)
    Prober._probe = fragile
"""


@contextmanager
def site(folder, *, settings=None, env=None, opens=True, epoch_s=None, beam=None, **sections):
    write_csv(stationary(ELSEWHERE, epoch_s), folder / "catalog.csv")
    for name in ("pam", "oem"):
        (folder / name).mkdir()
    (folder / "pam/tonight.txt").write_text(report(True, time.time() - DAY_S))
    with (
        running_broker(folder, mosquitto_only=True, settings=settings) as broker,
        Proxy(broker.port) as proxy,
        Listener(broker) as mqtt,
    ):
        beam = {"uncertainty": "200km"} | (beam or {})
        with DaemonProcess(write_config(folder, proxy.url, beam=beam, **sections), env) as daemon:
            if opens:
                mqtt.wait_for("schedule", lambda s: s["valid_until"] != s["issued_at"], since=0)
                mqtt.wait_for_command("ON")
            yield SimpleNamespace(broker=broker, proxy=proxy, mqtt=mqtt, daemon=daemon)
            assert not [line for line in daemon.logs if {"not_json", "exception"} & line.keys()]


def last_lease_end_s(mqtt):
    commands = (heard.body for heard in mqtt.on("command"))
    return max(parse_time(each["valid_until"]) for each in commands if each["state"] == "ON")


def closes(running, rule, words):
    """Waits until a command, the status, /healthz and the metrics all show the cause."""
    running.mqtt.wait_for("command", lambda command: words in str(command["reasons"]))
    running.mqtt.wait_for(
        "status", lambda s: any(r["name"] == rule and r["verdict"] == "closed" for r in s["rules"])
    )
    wait_for(lambda: (got := running.daemon.get("healthz"))[0] == 503 and words in got[1], words)
    wait_for(lambda: running.daemon.metric("gated_rule_state", rule=rule) == 2, "the metric")


@scenario
def test_a_new_catalog_closes_the_gate_within_5_s_though_the_planner_hangs(folder):
    with site(folder) as running:
        (planner,) = running.daemon.workers("planner")
        planner.suspend()
        write_csv(stationary(ELSEWHERE | {7: 30.0}), folder / "catalog.csv")
        changed_s = time.time()
        closes(running, "files", "the orbit files have changed")
        assert last_lease_end_s(running.mqtt) <= changed_s + 5
        planner.resume()
        running.mqtt.wait_for_command("ON")


@scenario
def test_an_ephemeris_that_cannot_be_used_does_not_hide_a_new_satellite(folder):
    with site(folder, catalog={"ephemeris_files": "oem"}) as running:
        (folder / "oem/hourly.oem").write_text(hovering_oem(100, step_s=3600))
        write_csv(stationary(ELSEWHERE | {7: 0.0}), folder / "catalog.csv")
        changed_s = time.time()
        running.mqtt.wait_for("command", lambda command: "GEO 7" in str(command["reasons"]))
        assert last_lease_end_s(running.mqtt) <= changed_s + 5


@scenario
def test_a_report_takes_effect_while_the_workers_are_stopped(folder):
    with site(folder, clearinghouse=REQUIRED) as running:
        for worker in running.daemon.workers("planner"):
            worker.suspend()
        (folder / "pam/update.txt").write_text(report(False, time.time() - 60))
        running.mqtt.wait_for("command", lambda c: "no Clearinghouse report opens" in str(c))
        (folder / "pam/latest.txt").write_text(report(True, time.time()))
        running.mqtt.wait_for_command("ON")


@scenario
def test_a_refused_report_that_may_be_newer_closes_until_it_is_mended_or_removed(folder):
    with site(folder, clearinghouse=REQUIRED) as running:
        update, text = folder / "pam/update.txt", report(True, time.time())
        for length, remedy in ((-40, lambda: update.write_text(text)), (0, update.unlink)):
            update.write_text(text[:length])
            closes(running, "reports", "update.txt")
            remedy()
            running.mqtt.wait_for_command("ON")
        (folder / "pam/older.txt").write_text(report(False, time.time() - 2 * DAY_S)[:-40])
        running.mqtt.wait_for("status", lambda status: "older.txt" in str(status["alarms"]))
        running.mqtt.wait_for_command("ON")


@scenario
def test_a_subfolder_may_hold_an_update_unless_it_is_empty_or_hidden(folder):
    with site(folder, clearinghouse=REQUIRED) as running:
        for name in ("unpacked", ".old"):
            (folder / "pam" / name).mkdir()
        (folder / "pam/.old/report.txt").write_text(report(False, time.time()))
        (folder / "pam/unpacked/update.txt").write_text(report(True, time.time()))
        closes(running, "reports", "unpacked is a folder")
        (folder / "pam/unpacked/update.txt").rename(folder / "pam/update.txt")
        running.mqtt.wait_for_command("ON")


@scenario
def test_light_that_can_leave_the_approved_cone_keeps_the_gate_closed(folder):
    beam = {"point_ahead": "5arcmin"}
    with site(folder, opens=False, beam=beam, clearinghouse=REQUIRED) as running:
        closes(running, "reports", "leaves nothing of clearinghouse.cone")
        assert {heard.body["state"] for heard in running.mqtt.on("command")} == {"OFF"}
        check = [sys.executable, "-m", "gated", "config", "check", running.daemon.config]
        assert "leaves nothing" in subprocess.run(check, capture_output=True, text=True).stderr
        write_config(
            folder, running.proxy.url, beam={"point_ahead": "1arcmin"}, clearinghouse=REQUIRED
        )
        running.daemon.process.send_signal(signal.SIGHUP)
        running.mqtt.wait_for_command("ON")


@scenario
def test_an_order_that_only_closes_is_obeyed_however_it_comes(folder):
    late = {"expires_at": format_time(time.time() - 50)}
    with site(folder) as running:
        mqtt = running.mqtt
        for fields in (late, {"id": "same"}, {"id": "same"}, {"reason": "long" * 100}):
            mqtt.order("hold", **fields)
            mqtt.wait_for_command("OFF", "hold")
            assert "expired" in mqtt.order("release", **late)["message"]
            assert "released: held" in mqtt.order("release")["message"]
            mqtt.wait_for_command("ON")
        period = {"start": format_time(time.time()), "end": format_time(time.time() + 900)}
        assert "all the same" in mqtt.order("close", **period, colour="red")["message"]
        mqtt.wait_for_command("OFF", "blanket")
        mqtt.order("cancel", closure_id="malformed")
        mqtt.wait_for_command("ON")
        assert mqtt.order("close", **period, **late)["ok"]
        mqtt.wait_for_command("OFF", "blanket")
        for _ in range(200):
            mqtt.publish("gated/main/control", b"{")
        assert mqtt.order("hold")["ok"]


@scenario
def test_a_hold_at_the_end_of_a_long_flood_is_obeyed(folder):
    with site(folder, settings=["allow_anonymous true", "max_queued_messages 0"]) as running:
        for _ in range(6000):
            running.mqtt.publish("gated/main/control", b"{")
        assert running.mqtt.order("hold")["ok"]
        assert running.daemon.metric("gated_inbound_dropped_total") >= 6000


@scenario
def test_a_hold_outlasts_a_repeated_release_and_the_loss_of_its_files(folder):
    with site(folder) as running:
        running.mqtt.order("release", id="once")
        running.mqtt.order("hold")
        running.daemon.kill()
        running.daemon.start()
        running.mqtt.wait_for("command", lambda command: command["reasons"] == ["held"])
        assert not running.mqtt.order("release", id="once")["ok"]
        running.daemon.kill()
        for path in folder.glob("state/state*.json"):
            path.unlink()
        running.daemon.start()
        running.mqtt.wait_for("command", lambda c: "saved state is lost" in str(c["reasons"]))
        running.mqtt.order("release")
        running.mqtt.wait_for_command("ON")


@scenario
def test_a_hold_and_a_closure_follow_a_beam_that_is_renamed(folder):
    with site(folder) as running:
        mqtt = running.mqtt
        mqtt.order("hold", reason="crew")
        period = {"start": format_time(time.time()), "end": format_time(time.time() + 900)}
        mqtt.order("close", id="launch", **period)
        write_config(folder, running.proxy.url, beam={"id": "north"})
        running.daemon.process.send_signal(signal.SIGHUP)
        mqtt.wait_for("command", lambda c: c["reason_codes"] == ["hold", "blanket"], "north")
        assert "crew" in mqtt.order("release", "north")["message"]
        assert {heard.body["state"] for heard in mqtt.on("command", "north")} == {"OFF"}
        mqtt.order("cancel", "north", closure_id="launch")
        mqtt.wait_for_command("ON", beam="north")


def write_acl(folder, *rights):
    """The daemon is the user `gated`, and the test's own client has no name."""
    lines = ["topic readwrite gated/#", "user gated", "topic read gated/+/pointing"]
    lines += [
        f"topic write gated/+/{name}" for name in ("command", "schedule", "status", "control/reply")
    ]
    lines += [f"topic {right} gated/+/control" for right in rights]
    (folder / "acl").write_text("\n".join(lines) + "\n")
    return {
        "settings": ["allow_anonymous true", f"acl_file {folder / 'acl'}"],
        "mqtt": {"username": "gated"},
    }


def verdict(status, rule):
    return next(each for each in status["rules"] if each["name"] == rule)


@scenario
def test_a_broker_that_stops_delivering_control_closes_the_gate(folder):
    with site(folder, **write_acl(folder, "read", "write")) as running:
        running.mqtt.wait_for("status", lambda s: verdict(s, "control")["verdict"] == "ok")
        assert running.mqtt.on("control/reply") == []
        for rights in (["write"], []):
            write_acl(folder, *rights)
            running.broker.process.send_signal(signal.SIGHUP)
            closes(running, "control", "a hold may be lost")
            write_acl(folder, "read", "write")
            running.broker.process.send_signal(signal.SIGHUP)
            running.mqtt.wait_for_command("ON")


@scenario
def test_an_acl_that_forbids_the_probe_works_with_a_warning(folder):
    with site(folder, **write_acl(folder, "read")) as running:
        status = running.mqtt.wait_for("status", bool)
        assert "let the daemon write control" in verdict(status, "control")["text"]
        running.mqtt.order("hold")
        running.mqtt.wait_for_command("OFF", "hold")


@scenario
def test_the_gate_is_off_while_requests_cannot_arrive_though_commands_can_leave(folder):
    with site(folder) as running:
        running.proxy.cut(b"-desk")
        running.mqtt.wait_for(
            "command", lambda c: "no connection to the broker" in str(c["reasons"])
        )
        running.proxy.cut(None)
        running.mqtt.wait_for_command("ON")


@scenario
def test_a_connections_task_that_dies_ends_the_daemon(folder):
    (folder / "sitecustomize.py").write_text(FRAGILE_PROBER)
    with site(folder, env={"PYTHONPATH": str(folder)}) as running:
        since = len(running.mqtt.heard)
        (folder / "break").touch()
        running.mqtt.wait_for("command", lambda c: "has failed" in str(c["reasons"]), since=since)
        assert running.daemon.process.wait(60) == 1
        running.daemon.stop()
        assert "a bug in the prober" in str(running.daemon.logs)
        running.daemon.logs.clear()


@scenario
def test_a_clear_from_before_a_lost_link_no_longer_counts(folder):
    inhibit = [{"name": "spotter", "topic": "sky", "max_age": "1h"}]
    with site(folder, opens=False, inhibit=inhibit) as running:

        def clear_and_on():
            running.mqtt.publish("sky", {"clear": True, "issued_at": format_time(time.time())})
            return running.daemon.metric("gated_gate_on") == 1

        wait_for(clear_and_on, "ON")
        running.proxy.cut(b"-equipment")
        running.mqtt.wait_for_command("OFF", "fault")
        running.proxy.cut(None)
        back = running.mqtt.wait_for("command", lambda c: "fault" not in c["reason_codes"])
        assert back["reason_codes"] == ["inhibit"]
        wait_for(clear_and_on, "ON again")


@scenario
def test_a_time_service_that_has_lost_its_source_closes_the_gate(folder):
    kernel = FakeKernel(folder, estimate_us=0, maximum_us=1_000_000)
    with site(folder, env=kernel.env, clock={"required": True}) as running:
        kernel.set(estimate_us=0, maximum_us=2_000_000)
        closes(running, "clock", "lost its source")
        kernel.set(estimate_us=200, maximum_us=30_000, status=0x40)
        closes(running, "clock", "rtcsync")
        kernel.set(estimate_us=16_000_000, maximum_us=500)
        running.mqtt.wait_for_command("ON")


@scenario
def test_an_expired_table_of_ut1_is_an_alarm(folder):
    ahead_s = round(3650 * DAY_S)
    with site(folder, env=FakeClock(folder, ahead_s).env, epoch_s=time.time() + ahead_s) as running:
        running.mqtt.wait_for("status", lambda status: "astropy-iers-data" in str(status["alarms"]))
        assert running.daemon.metric("gated_rule_state", rule="ut1") == 1
