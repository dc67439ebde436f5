"""The running daemon, when the news about an object is bad."""

import json
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

from gated.base.times import DAY_S, parse_time
from gated.catalog.synthetic import write_csv
from tests.support.broker import running_broker
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.oem import oem_text
from tests.support.scenarios import Scenarios
from tests.support.skies import ring_catalog, true_crossings

scenario = Scenarios(at_once=4)
CLEAR = {"target": CLEAR_TARGET}


def wait_for_off(listener, words):
    def fits(command):
        return command["state"] == "OFF" and words in " ".join(command["reasons"])

    return listener.wait_for("command", fits)


def aged(elements, rows, age_s):
    return replace(elements, epoch_s=np.where(rows, time.time() - age_s, elements.epoch_s))


def closes_for(schedule, crossing):
    return any(
        parse_time(each["start"]) < crossing[0] and crossing[1] < parse_time(each["end"])
        for each in schedule["closures"]
    )


@scenario
def test_a_catalog_that_is_cut_short_or_lacks_a_named_object_keeps_the_gate_closed(folder):
    ring = ring_catalog(objects=200)
    write_csv(ring.take(np.arange(20)), folder / "catalog.csv")
    with running_broker(folder) as broker, Listener(broker) as listener:
        beam = CLEAR | {"extra_margin": {"90199": "5km"}}
        config = write_config(folder, broker.url, beam=beam, catalog={"min_objects": 150})
        with DaemonProcess(config):
            wait_for_off(listener, "holds 20 objects, and the least is 150")
            write_csv(ring.take(np.arange(199)), folder / "catalog.csv")
            wait_for_off(listener, "named object 90199 has no usable orbit")
            assert {heard.body["state"] for heard in listener.on("command")} == {"OFF"}
            write_csv(ring, folder / "catalog.csv")
            listener.wait_for_command("ON")


@scenario
def test_old_objects_close_the_gate_until_a_recorded_fresh_start(folder):
    ring = ring_catalog(objects=200)
    write_csv(aged(ring, np.arange(200) >= 110, 21 * DAY_S), folder / "catalog.csv")
    with running_broker(folder) as broker, Listener(broker) as listener:
        config = write_config(folder, broker.url, beam=CLEAR | {"exclude": [90_005]})
        command = [sys.executable, "-m", "gated", "catalog", "afresh", "--config", config]
        with DaemonProcess(config):
            wait_for_off(listener, "90 have elements that are over")
            write_csv(ring.take(np.arange(110)), folder / "catalog.csv")
            wait_for_off(listener, "gated catalog afresh")
            asked = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
            assert (asked.returncode, b"90 lose their protection" in asked.stderr) == (2, True)
            assert {heard.body["state"] for heard in listener.on("command")} == {"OFF"}

            subprocess.run(
                [*command, "--yes", "--reason", "fewer"], check=True, capture_output=True
            )
            listener.wait_for_command("ON")
            (path,) = (folder / "state" / "fresh-starts").iterdir()
            record = json.loads(path.read_text())
            assert (record["reason"], record["dropped"]) == ("fewer", list(range(90_110, 90_200)))

            assert listener.order("retarget", target="satellite:90005")["ok"]
            listener.wait_for(
                "schedule", lambda s: s["target"] == "satellite:90005" and s["closures"], since=0
            )


@scenario
def test_a_failing_set_and_a_drifted_ephemeris_leave_their_crossings_closed(folder):
    ring, now_s = ring_catalog(objects=200), time.time()
    first, second = true_crossings(ring, now_s + 300, now_s + 380)[:2]
    (folder / "oem").mkdir()
    write_csv(ring, folder / "catalog.csv")
    with running_broker(folder) as broker, Listener(broker) as listener:
        config = write_config(folder, broker.url, catalog={"ephemeris_files": "oem"})
        with DaemonProcess(config) as daemon:
            listener.wait_for_command("ON")
            drifted = ring.take(ring.catalog_number == second[2])
            drifted = replace(drifted, mean_anomaly_deg=drifted.mean_anomaly_deg + 1.4)
            text = oem_text(drifted, now_s - 600, now_s + 3600, created_s=now_s - 4 * DAY_S)
            (folder / "oem" / "old.oem").write_text(text)
            is_bad = ring.catalog_number == first[2]
            bad = replace(aged(ring, is_bad, 60), mean_motion_rev_day=np.where(is_bad, 17.5, 15.2))
            newcomer = replace(ring.take(np.array([0])), catalog_number=np.array([7]))
            write_csv(bad.concatenate([bad, newcomer]), folder / "catalog.csv")

            def has_both(schedule):
                return "TABLE" in str(schedule) and daemon.metric("gated_protected_objects") == 201

            listener.wait_for("schedule", has_both)
            listener.wait_for_command("ON")
            schedule = listener.on("schedule")[-1].body
            assert closes_for(schedule, first) and closes_for(schedule, second)

            (folder / "oem" / "old.oem").write_text(text[: len(text) // 2])
            wait_for_off(listener, "old.oem")
            assert "TABLE" in str(listener.on("schedule")[-1].body)
            (folder / "oem" / "old.oem").unlink()
            listener.wait_for_command("ON")
