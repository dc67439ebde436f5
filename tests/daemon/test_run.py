"""`gated run` from start to stop: real catalogs, real reports, reloads, systemd."""

import math
import os
import signal
import socket
import subprocess
import time
from dataclasses import replace

import numpy as np
from sgp4.propagation import gstime

from gated.base.times import parse_time
from gated.catalog.elements import Elements
from gated.catalog.read import load_catalog
from gated.catalog.synthetic import write_csv
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.orbits.sightings import sightings
from gated.sky.directions import AzEl
from gated.sky.site import Site
from tests.support import pam
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, leases, write_config
from tests.support.needs import SHARED_DATA, lacking, need_program
from tests.support.scenarios import Scenarios
from tests.support.skies import overlaps, ring_catalog, true_crossings

scenario = Scenarios()

HALEAKALA = (20.710, -156.253, 3052)
SMALLEST_CONFIG = """
[site]
latitude_deg = 20.710
longitude_deg = -156.253
height_m = 3052

[[beam]]
id = "main"
target = "azel:0,90"
diameter = "10km"
uncertainty = "6km"

[catalog]
source = "file"
path = "active.csv"

[mqtt]
url = "{url}"

[http]
listen = "127.0.0.1:0"

[storage]
directory = "state"
"""


def shared(name):
    return SHARED_DATA / name if SHARED_DATA.is_dir() else lacking("../shared/data is absent")


@scenario
def test_no_lease_overlaps_a_crossing_of_the_real_catalog(folder):
    catalog = load_catalog(shared("active-2026-08/active-2026-08-17T2241Z.csv"))
    shift_s = time.time() - parse_time("2026-08-17T22:41Z")
    elements = replace(catalog.elements, epoch_s=catalog.elements.epoch_s + shift_s)
    write_csv(elements, folder / "active.csv")
    orbits = build_orbits(replace(catalog, elements=elements), Policy(6.0))
    with running_broker(folder, mosquitto_only=True) as broker, Listener(broker) as listener:
        (folder / "gated.toml").write_text(SMALLEST_CONFIG.format(url=broker.url))
        with DaemonProcess(folder / "gated.toml") as daemon:
            listener.wait_for_command("ON")
            status = listener.wait_for("status", lambda status: status["catalog"])
            assert status["catalog"]["objects"] == 16_344

            # A busy machine may need more notice to open before the pass.
            for notice_s in (8, 20, 60):
                passes_s = time.time() + notice_s
                above = sightings(orbits, Site(*HALEAKALA), AzEl(0, 90), passes_s)
                seen = next(s for s in above if s.elevation_deg > 31 and s.range_km < 2000)
                azel = round(seen.azimuth_deg, 3), round(seen.elevation_deg, 3)
                listener.order("retarget", target="azel:{},{}".format(*azel))
                since, start_s = len(listener.heard), time.time()
                if parse_time(listener.wait_for_command("ON")["issued_at"]) < passes_s - 2:
                    break
            listener.wait_for(
                "command", lambda c: str(seen.catalog_number) in str(c["reasons"]), since=since
            )
            listener.wait_for_command("ON")
            daemon.kill()

        held = leases(listener, since)
        crossings = true_crossings(elements, start_s, time.time() + 2, 8.0, HALEAKALA, azel)
        assert seen.catalog_number in [number for _, _, number in crossings]
        assert held[0][0] < passes_s < held[-1][0]
        assert overlaps(held, crossings) == []
        schedule = listener.wait_for("schedule", lambda s: seen.name in str(s), since=since)
        assert schedule["target"] == "azel:{},{}".format(*azel)
        listener.wait_for("command", lambda command: command["seq"] == 0, since=since)
        with Listener(broker) as newcomer:
            assert newcomer.wait_for("command", bool, since=0)["state"] == "OFF"


def overhead_every(gap_s, site, count):
    """Polar satellites, of which one passes near the site's zenith every `gap_s` from now."""
    rows = []
    for number in range(count):
        time_s = round(time.time()) + number * gap_s
        node_deg = (math.degrees(gstime(time_s / 86400 + 2440587.5)) + site[1]) % 360
        rows.append((number + 1, "POLAR", time_s, 15.2, 1e-6, 90.0, node_deg, 0.0, site[0], 0, 0))
    return Elements.from_rows(rows)


@scenario
def test_with_a_real_pam_the_gate_opens_only_where_both_sources_agree(folder):
    text = shared("pam/PAM-test-2013-084-AzEl.txt").read_text()
    real_closure_s = parse_time("2013-03-25T08:14:41Z"), parse_time("2013-03-25T08:14:44Z")
    site = (19.8238, -155.469, 4213.4)
    elements = overhead_every(6, site, 60)
    write_csv(elements, folder / "catalog.csv")
    (folder / "pam").mkdir()
    with running_broker(folder) as broker, Listener(broker) as listener:
        config = write_config(
            folder,
            broker.url,
            site=dict(zip(("latitude_deg", "longitude_deg", "height_m"), site, strict=True)),
            beam={"diameter": "6km"},
            clearinghouse={"required": True, "folder": "pam", "buffer": "1s"},
        )
        with DaemonProcess(config) as daemon:
            listener.wait_for("command", lambda c: c["reason_codes"] == ["clearinghouse"])
            # The name is in a legacy code page, which no message may trip over.
            (folder / "pam" / os.fsdecode(b"\xe9 cut.txt")).write_text(text[:-200])
            listener.wait_for("status", lambda status: "cut.txt" in str(status["alarms"]))
            assert daemon.metric("gated_clearinghouse_refused_reports") == 1
            assert leases(listener) == []

            shift_s = round(time.time() + 9 - real_closure_s[0])
            (folder / "pam" / "tonight.txt").write_text(pam.moved(text, shift_s))
            shut_s, open_s = real_closure_s[0] + shift_s - 1, real_closure_s[1] + shift_s + 1
            wait_for(lambda: [s for s, _ in leases(listener) if s >= open_s], "the next window")

    held = leases(listener)
    crossings = true_crossings(elements, held[0][0], held[-1][1], 3.5, site)
    assert held[0][0] < shut_s
    assert any(not shut_s < enter_s < open_s for enter_s, _, _ in crossings)
    assert overlaps(held, [*crossings, (shut_s + 0.001, open_s - 0.001)]) == []


@scenario
def test_a_reload_takes_a_good_config_and_keeps_the_old_one_over_a_bad_one(folder):
    write_csv(ring_catalog(), folder / "catalog.csv")
    main = {"target": CLEAR_TARGET}
    with running_broker(folder) as broker, Listener(broker) as listener:

        def reload(**sections):
            since = len(listener.heard)
            write_config(folder, broker.url, **sections)
            daemon.process.send_signal(signal.SIGHUP)
            return since

        with DaemonProcess(write_config(folder, broker.url, beam=main)) as daemon:
            listener.wait_for_command("ON")
            since = reload(beam=main | {"diameter": "wide"})
            listener.wait_for("status", lambda s: "beam[1].diameter" in str(s["alarms"]))
            reload(beam=main, storage={"directory": "elsewhere"})
            listener.wait_for("status", lambda s: "needs a restart" in str(s["alarms"]))
            reload(beam=main | {"lease": "3s"})
            wait_for(lambda: np.ptp(leases(listener)[-1]) > 2.9, "the longer lease")
            listener.wait_for("status", lambda status: not status["alarms"])
            assert {heard.body["state"] for heard in listener.on("command", since=since)} == {"ON"}

            since = reload(beam=main | {"min_elevation_deg": 70})
            listener.wait_for_command("OFF", "no_plan", since=since)
            listener.wait_for_command("OFF", "low_elevation")
            reload(beam=[main, main | {"id": "second"}])
            listener.wait_for_command("ON", beam="second")
            listener.wait_for_command("ON")
            since = reload(beam=main)
            listener.wait_for_command("OFF", "stopping", beam="second", since=since)
            listener.wait_for_command("ON")
            assert daemon.metric("gated_gate_on", beam="second") is None
            assert daemon.metric("gated_config_reloads_total", result="refused") == 2
            numbers = [heard.body["seq"] for heard in listener.on("command")]
            assert numbers == sorted(set(numbers))


@scenario
def test_holds_and_the_target_survive_a_restart_until_the_config_names_another(folder):
    write_csv(ring_catalog(), folder / "catalog.csv")
    with running_broker(folder) as broker, Listener(broker) as listener:
        with DaemonProcess(write_config(folder, broker.url)) as daemon:
            assert listener.wait_for("command", bool, since=0)["state"] == "OFF"
            listener.wait_for_command("ON")
            listener.order("retarget", target=CLEAR_TARGET)
            listener.order("hold", reason="crew")
            daemon.kill()
            daemon.start()
            held = listener.wait_for("command", lambda c: c["reasons"] == ["held: crew"])
            assert held["target"] == CLEAR_TARGET
            listener.order("release")
            listener.wait_for_command("ON")
            write_config(folder, broker.url, beam={"target": "azel:180,60"})
            daemon.process.send_signal(signal.SIGHUP)
            listener.wait_for(
                "command", lambda c: (c["state"], c["target"]) == ("ON", "azel:180,60")
            )
            workers = daemon.workers()
            assert daemon.stop() == 0
        assert not any(worker.is_running() for worker in workers)
        assert not [line for line in daemon.logs if "not_json" in line]
        with Listener(broker) as newcomer:
            assert newcomer.wait_for("command", bool, since=0)["reason_codes"] == ["stopping"]


@scenario
def test_systemd_is_told_and_a_password_comes_from_its_credentials(folder):
    write_csv(ring_catalog(), folder / "catalog.csv")
    password, passwords = "made-up pass phrase", folder / "passwords"
    subprocess.run(
        [need_program("mosquitto_passwd"), "-c", "-b", passwords, "gated", password], check=True
    )
    (folder / "mqtt-password").write_text("not " + password)
    address = f"gated-test-{time.time_ns()}"
    env = {"NOTIFY_SOCKET": f"@{address}", "CREDENTIALS_DIRECTORY": str(folder)}
    with (
        running_broker(folder, settings=[f"password_file {passwords}"]) as broker,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(f"\0{address}")
        systemd.settimeout(60)
        config = write_config(folder, broker.url, mqtt={"username": "gated"})
        with DaemonProcess(config, env) as daemon:
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
            assert (
                "authorized"
                in wait_for(lambda: daemon.logged("no broker"), "a refusal")[0]["cause"]
            )
            (folder / "mqtt-password").write_text(password + "\r\n")
            daemon.process.send_signal(signal.SIGHUP)
            wait_for(lambda: daemon.metric("gated_gate_on") == 1, "ON")
            assert password not in str(daemon.logs) + daemon.get("status.json")[1]
