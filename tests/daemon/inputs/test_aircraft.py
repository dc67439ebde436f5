"""The real daemon, with aircraft."""

import asyncio
import json
import signal
import threading
import time
from contextlib import contextmanager
from itertools import pairwise

import pytest

from gated.base.errors import InputError
from gated.base.times import format_time, parse_time
from gated.catalog.synthetic import write_csv
from gated.config.build import load_config
from gated.equipment.aircraft.probe import probe
from gated.equipment.aircraft.settings import Feed
from gated.planning.aircraft.limits import AircraftLimits
from tests.support.aircraft import EQUATOR, FAR_AWAY, Plane, running_receiver
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.dump1090 import running_dump1090
from tests.support.skies import ring_catalog

NARROW = {"target": CLEAR_TARGET, "diameter": "1m"}
IN_BEAM_M = (0, 3000, 5196)
HOVERING = Plane(IN_BEAM_M)
NAMED = "aircraft abc123 (TEST1) is near the beam"


@contextmanager
def site(folder, aircraft, beam=NARROW):
    write_csv(ring_catalog(), folder / "catalog.csv")
    with running_broker(folder) as broker, Listener(broker) as listener:
        config = write_config(folder, broker.url, beam=beam, aircraft=aircraft)
        with DaemonProcess(config) as daemon:
            yield daemon, listener


def off_because(listener, words, **where):
    return listener.wait_for(
        "command",
        lambda body: "aircraft" in body["reason_codes"] and words in " ".join(body["reasons"]),
        **where,
    )


def page(daemon):
    return json.loads(
        wait_for(lambda: (got := daemon.get("status.json"))[0] == 200 and got, "it")[1]
    )


def test_dump1090_closes_the_beam_that_an_aircraft_crosses(tmp_path, cli):
    beams = [NARROW, NARROW | {"id": "other", "target": "azel:180,60"}]
    (tmp_path / "decoder").mkdir()
    with running_dump1090(tmp_path / "decoder") as decoder:
        decoder.planes = [FAR_AWAY]
        with site(tmp_path, {"url": decoder.file}, beams) as (daemon, listener):
            listener.wait_for_command("ON")
            listener.wait_for_command("ON", beam="other")
            since, crosses_s = len(listener.heard), time.time() + 6
            decoder.planes = [FAR_AWAY, Plane(IN_BEAM_M, crosses_s, 200)]
            off_because(listener, NAMED)
            shown = page(daemon)
            by_sbs = probe(Feed.parse(decoder.sbs, tmp_path), AircraftLimits(), EQUATOR, 60)
            assert asyncio.run(by_sbs).endswith("hears 2 aircraft, 0 of them with no position")
            wait_for(lambda: time.time() > crosses_s, "the crossing")
            listener.wait_for_command("ON")
            commands = [each.body for each in listener.on("command", since=since)]
            assert not any(
                parse_time(body["issued_at"]) < crosses_s + 1
                and parse_time(body["valid_until"]) > crosses_s - 1
                for body in commands
                if body["state"] == "ON"
            )
            others = listener.on("command", "other", since)
            assert not any(NAMED in each.body["reasons"] for each in others)
            assert shown["beams"][0]["aircraft_closures"][0]["reasons"] == [NAMED]
            assert daemon.metric("gated_closures_total", beam="main", reason="aircraft") >= 1
            assert daemon.metric("gated_aircraft_heard") == 2
            assert daemon.stop() == 0
    assert "abc123" in cli("log", "--config", daemon.config, "--format", "json").stdout


def test_a_dead_frozen_or_deaf_receiver_closes_the_gate(tmp_path):
    with (
        running_receiver() as receiver,
        site(tmp_path, {"url": receiver.url, "max_silence": "4s"}) as (daemon, listener),
    ):
        for fault, value, words in (
            ("status", 500, "HTTP status 500"),
            ("frozen", True, "frozen"),
            ("deaf", True, "heard nothing"),
        ):
            listener.wait_for_command("ON")
            wait_for(lambda: daemon.get("healthz")[0] == 200, "health")
            before = getattr(receiver, fault)
            setattr(receiver, fault, value)
            off_because(listener, words)
            wait_for(lambda words=words: words in daemon.get("healthz")[1], "the problem")
            assert daemon.metric("gated_aircraft_receivers_hearing") == 0
            setattr(receiver, fault, before)


def test_a_spare_receiver_may_fail_and_each_one_protects(tmp_path):
    with running_receiver() as first, running_receiver("sbs") as second:
        aircraft = {"url": [first.url, second.url], "min_receivers": 1}
        with site(tmp_path, aircraft) as (daemon, listener):
            second.closed = True
            listener.wait_for(
                "status",
                lambda body: any(
                    (rule["name"], rule["verdict"]) == ("aircraft", "warning")
                    and second.url in rule["text"]
                    for rule in body["rules"]
                ),
            )
            listener.wait_for_command("ON")
            second.planes, second.closed = [HOVERING], False
            off_because(listener, "aircraft abc123 ")
            (shown, _) = wait_for(
                lambda: len(found := page(daemon)["traffic"]["aircraft"]) == 2 and found, "both"
            )
            assert (shown["address"], shown["range_km"]) == ("abc123", 6.0)
            assert shown["direction"][1] == pytest.approx(60, abs=0.02)


def test_the_gate_closes_without_the_aircraft_process_and_its_heir_remembers(tmp_path):
    with (
        running_receiver() as receiver,
        site(tmp_path, {"url": receiver.url}) as (daemon, listener),
    ):
        listener.wait_for_command("ON")
        (worker,) = daemon.workers("aircraft")
        worker.send_signal(signal.SIGSTOP)
        stopped_s = time.time()
        off = listener.wait_for_command("OFF", "aircraft")
        commands = [each.body for each in listener.on("command") if each.body["seq"] < off["seq"]]
        leases_s = [parse_time(body["valid_until"]) for body in commands if body["state"] == "ON"]
        assert max(leases_s) <= stopped_s + 3
        listener.wait_for_command("ON")

        receiver.planes = [FAR_AWAY, HOVERING]
        wait_for(lambda: (page(daemon)["traffic"] or {}).get("heard") == 2, "the aircraft")
        receiver.planes, since = [FAR_AWAY], len(listener.heard)
        daemon.workers("aircraft")[0].kill()
        off_because(listener, "has failed", since=since)
        listener.wait_for("command", lambda body: body["reasons"] == [NAMED])
        assert all(each.body["state"] == "OFF" for each in listener.on("command", since=since)[2:])


def test_a_check_holds_only_for_its_direction(tmp_path):
    beams = [NARROW | {"target": "azel:180,60"}, NARROW | {"id": "led", "target": "mount"}]
    azimuth_deg, stop = 180, threading.Event()

    def report():
        while not stop.wait(0.1):
            body = {"azimuth_deg": azimuth_deg, "elevation_deg": 60}
            listener.publish("gated/led/pointing", body | {"measured_at": format_time(time.time())})

    with running_receiver() as receiver:
        receiver.planes = [HOVERING]
        with site(tmp_path, {"url": receiver.url}, beams) as (daemon, listener):
            threading.Thread(target=report, daemon=True).start()
            try:
                listener.wait_for_command("ON", beam="led")
                listener.wait_for_command("ON")
                since, plans = len(listener.heard), len(daemon.logged("plan made"))
                daemon.process.send_signal(signal.SIGHUP)
                wait_for(lambda: len(daemon.logged("plan made")) >= plans + 2, "new plans")
                listener.wait_for_command("ON", beam="led")
                listener.wait_for_command("ON")
                listener.order("retarget", target=CLEAR_TARGET)
                azimuth_deg = 0
                for beam in ("main", "led"):
                    off_because(listener, NAMED, beam=beam)
            finally:
                stop.set()
    for beam in ("main", "led"):
        commands = [each.body for each in listener.on("command", beam, since)]
        changes = [
            after for before, after in pairwise(commands) if before["state"] != after["state"]
        ]
        assert [body["state"] for body in changes] == ["OFF"]
        assert "aircraft" not in changes[0]["reason_codes"]


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"url": "ftp://me:secret@host"}, r"aircraft.url: ftp://host is no receiver"),
        ({"url": "sbs://host:port"}, "no valid host and port"),
        ({"url": ["a.json", "a.json"]}, "twice"),
        ({"url": "a.json", "min_receivers": 2}, "names only 1"),
        ({"url": "a.json", "max_silence": 60}, "max_silence: '60' is not a duration"),
        ({"coast": "60s"}, "aircraft.url: is missing"),
    ],
)
def test_a_bad_section_is_refused_with_its_cause(tmp_path, section, cause):
    (tmp_path / "catalog.csv").touch()
    with pytest.raises(InputError, match=cause):
        load_config(write_config(tmp_path, aircraft=section))
