"""One daemon with three beams: operators' orders, a mount's reports, and an outside inhibit."""

import json
import time
from types import SimpleNamespace

import pytest

from gated.base.times import format_time, parse_time
from gated.catalog.synthetic import write_csv
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.skies import ring_catalog

AIRCRAFT = "gated/inhibit/aircraft"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "tables").mkdir()
    (folder / "private.csv").write_text("a secret\n")
    write_csv(ring_catalog(), folder / "catalog.csv")
    beams = [
        {"target": CLEAR_TARGET},
        {"id": "pointed", "target": CLEAR_TARGET, "require_pointing": True},
        {"id": "watched", "target": CLEAR_TARGET},
    ]
    with running_broker(folder) as broker, Listener(broker) as listener:
        config = write_config(
            folder,
            broker.url,
            beam=beams,
            inhibit=[{"name": "aircraft", "topic": AIRCRAFT, "max_age": "2s", "beams": "watched"}],
            control={"tables": "tables"},
        )
        stale_hold = {"id": "stale", "action": "hold", "expires_at": "2999-01-01T00:00:00Z"}
        listener.publish("gated/main/control", stale_hold, retain=True).wait_for_publish()
        with DaemonProcess(config) as daemon:
            listener.wait_for_command("ON")
            yield SimpleNamespace(folder=folder, url=broker.url, mqtt=listener, daemon=daemon)


@pytest.fixture
def site(running):
    running.mqtt.order("release")
    running.mqtt.order("retarget", target=CLEAR_TARGET)
    running.mqtt.wait_for_command("ON")
    running.since = len(running.mqtt.heard)
    return running


def commands(site, beam="main"):
    return [heard.body for heard in site.mqtt.on("command", beam, site.since)]


def test_commands_follow_the_contract(site):
    wait_for(lambda: len(commands(site)) >= 5, "five commands")
    first, *_, fifth = sent = commands(site)[:5]
    assert {"schema": 1, "mode": "live", "state": "ON", "reasons": []}.items() <= first.items()
    assert [command["seq"] - first["seq"] for command in sent] == [0, 1, 2, 3, 4]
    assert parse_time(first["valid_until"]) - parse_time(first["issued_at"]) == pytest.approx(2)
    assert parse_time(fifth["issued_at"]) - parse_time(first["issued_at"]) > 0.85
    assert site.daemon.get("healthz")[0] == 200


def test_a_hold_closes_one_beam_until_it_is_released(site, cli):
    before = site.daemon.metric("gated_closures_total", beam="main", reason="hold")
    held = cli("ctl", "hold", "--url", site.url, "--reason", "crew", "--operator", "ana")
    assert (held.code, held.stdout) == (0, "held\n")
    closed = site.mqtt.wait_for_command("OFF", "hold", since=site.since)
    assert closed["reasons"] == ["held by ana: crew"]
    assert "Hold: held by ana: crew" in cli("ctl", "status", "--url", site.url).stdout
    assert not any("hold" in command["reason_codes"] for command in commands(site, "watched"))
    assert cli("ctl", "release", "--url", site.url).code == 0
    site.mqtt.wait_for_command("ON")
    assert site.daemon.metric("gated_closures_total", beam="main", reason="hold") == before + 1
    assert site.daemon.metric("gated_closed_seconds_total", beam="main", reason="hold") > 0

    def recorded():
        asked = ("--at", closed["issued_at"], "--beam", "main", "--format", "json")
        return json.loads(cli("log", "--config", site.daemon.config, *asked).stdout)["periods"][0]

    assert wait_for(lambda: recorded()["state"] == "OFF" and recorded(), "the record")[
        "reasons"
    ] == ["held by ana: crew"]


def test_a_retarget_is_off_first_and_never_on_for_the_old_target_again(site, cli):
    assert cli("ctl", "retarget", "azel:180,50", "--url", site.url).code == 0
    site.mqtt.wait_for("command", lambda c: (c["state"], c["target"]) == ("ON", "azel:180,50"))
    states = list(dict.fromkeys((c["state"], c["target"]) for c in commands(site)))
    assert states[-2:] == [("OFF", "azel:180,50"), ("ON", "azel:180,50")]
    site.mqtt.wait_for(
        "schedule",
        lambda s: s["target"] == "azel:180,50" and parse_time(s["valid_until"]) > time.time() + 700,
        since=site.since,
    )


def test_of_two_quick_retargets_only_the_last_is_planned(site):
    request = {"action": "retarget", "expires_at": "2999-01-01T00:00:00Z"}
    for number, target in enumerate(["azel:180,45", "azel:0,10"]):
        site.mqtt.publish("gated/main/control", {**request, "id": f"q{number}", "target": target})
    site.mqtt.wait_for_command("OFF", "low_elevation")
    assert not [c for c in commands(site) if (c["state"], c["target"]) == ("ON", "azel:0,10")]


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("mooon", "unknown target"),
        ("table:../private.csv", "bare name"),
        ("azel:0,91", "elevation"),
    ],
)
def test_a_bad_target_is_refused_and_the_old_one_stays(site, cli, target, cause):
    outcome = cli("ctl", "retarget", target, "--url", site.url)
    assert outcome.code == 1
    assert cause in outcome.stderr
    assert site.mqtt.wait_for_command("ON")["target"] == CLEAR_TARGET


def test_a_satellite_that_is_not_in_the_catalog_keeps_the_gate_closed(site):
    assert site.mqtt.order("retarget", target="satellite:5")["ok"]
    site.mqtt.wait_for("command", lambda c: "cannot be followed" in str(c["reasons"]))


def test_a_table_is_followed_and_planned_anew_when_it_changes(site):
    def write_table(elevation_deg):
        rows = (f"{format_time(time.time() + s)},0,{elevation_deg}\n" for s in range(-90, 900, 5))
        (site.folder / "tables" / "pass.csv").write_text("".join(rows))

    write_table(60)
    assert site.mqtt.order("retarget", target="table:pass.csv")["ok"]
    site.mqtt.wait_for("command", lambda c: (c["state"], c["target"]) == ("ON", "table:pass.csv"))
    write_table(10)
    site.mqtt.wait_for_command("OFF", "low_elevation")


def test_a_blanket_closure_is_scheduled_cuts_the_lease_and_can_be_cancelled(site, cli):
    start = format_time(time.time() + 1.5)
    outcome = cli("ctl", "close", "--url", site.url, "--start", start, "--duration", "1h")
    site.mqtt.wait_for_command("OFF", "blanket")
    schedule = site.mqtt.wait_for("schedule", lambda s: s["closures"], since=site.since)
    assert schedule["closures"][0]["start"] == start
    last_on = [command for command in commands(site) if command["state"] == "ON"][-1]
    assert last_on["valid_until"] == start
    assert cli("ctl", "cancel", "nonesuch", "--url", site.url).code == 1
    assert cli("ctl", "cancel", outcome.stdout.split()[-1], "--url", site.url).code == 0
    site.mqtt.wait_for_command("ON")


def test_retained_expired_and_repeated_requests_are_not_carried_out(site):
    retained = site.mqtt.wait_for("control/reply", lambda r: r["id"] == "stale", since=0)
    assert (retained["ok"], retained["message"]) == (False, "a retained request is ignored")
    assert site.mqtt.order("release", id="once")["ok"]
    site.mqtt.order("hold")
    assert "expired" in site.mqtt.order("release", expires_at="2020-01-01T00:00:00Z")["message"]
    assert site.mqtt.order("release", id="once")["message"] == "there was no hold"
    assert "released: held" in site.mqtt.order("release")["message"]


def test_a_malformed_or_oversized_request_gets_its_cause(site):
    assert "action" in site.mqtt.order("open")["message"]
    site.mqtt.publish("gated/main/control", b" " * 5000)
    site.mqtt.wait_for("control/reply", lambda r: "over 4096" in r["message"], since=site.since)


def test_ctl_says_so_when_no_daemon_answers(site, cli):
    outcome = cli("ctl", "hold", "--url", site.url, "--beam", "absent", "--timeout", "0.2s")
    assert outcome.code == 1
    assert "no reply" in outcome.stderr


def repeat_until(site, topic, make_body, beam, condition):
    since = len(site.mqtt.heard)

    def sent_and_met():
        site.mqtt.publish(topic, make_body())
        return next(
            (h.body for h in site.mqtt.on("command", beam, since) if condition(h.body)), None
        )

    return wait_for(sent_and_met, f"the effect of {topic}")


def is_on(command):
    return command["state"] == "ON"


def test_the_gate_follows_the_mounts_reports(site):
    def pointing(elevation_deg):
        now = format_time(time.time())
        return {"measured_at": now, "azimuth_deg": 360, "elevation_deg": elevation_deg}

    def follow(elevation_deg, condition):
        topic = "gated/pointed/pointing"
        return repeat_until(site, topic, lambda: pointing(elevation_deg), "pointed", condition)

    site.mqtt.wait_for_command("OFF", "pointing", beam="pointed")
    follow(60.009, is_on)
    follow(60.011, lambda command: "over 0.01°" in str(command["reasons"]))
    follow(60, is_on)
    site.mqtt.wait_for("command", lambda c: "over 2 s old" in str(c["reasons"]), "pointed")
    assert site.daemon.logged("POINTING IS NOT CHECKED for beam main: set require_pointing")
    status = site.mqtt.wait_for("status", bool)
    assert "POINTING IS NOT CHECKED" in str(status["rules"])


def test_an_inhibit_must_keep_saying_clear(site):
    def follow(condition, **word):
        def body():
            return {"issued_at": format_time(time.time()), **word}

        return repeat_until(site, AIRCRAFT, body, "watched", condition)

    site.mqtt.wait_for_command("OFF", "inhibit", beam="watched")
    follow(is_on, clear=True)
    follow(lambda c: c["reasons"] == ["aircraft: one is near"], clear=False, reason="one is near")
    follow(is_on, clear=True)
    follow(lambda c: "malformed" in str(c["reasons"]), clear="true")
    follow(is_on, clear=True)
    site.mqtt.wait_for("command", lambda c: "no recent word" in str(c["reasons"]), "watched")
    assert all(map(is_on, commands(site)))


def test_a_second_daemon_on_the_same_storage_refuses_to_start(site, cli):
    outcome = cli("run", "--config", site.daemon.config)
    assert outcome.code == 2
    assert "another daemon is using the storage" in outcome.stderr
