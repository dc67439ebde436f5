"""`target = "mount"` from the pointing topic alone, under a satellite that passes every 6 s."""

import threading
import time
from contextlib import contextmanager

import numpy as np

from gated.base.times import format_time
from gated.catalog.synthetic import write_csv
from gated.sky.directions import AzEl
from gated.sky.site import Site
from gated.sky.steady import Steady
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import DaemonProcess, Listener, leases, write_config
from tests.support.inputs import report
from tests.support.scenarios import Scenarios
from tests.support.skies import overlaps, ring_catalog, true_crossings

scenario = Scenarios()


class Mount:
    """Reports `where(time_s)` ten times a second, or nothing while that is None."""

    def __init__(self, mqtt):
        self.where, self.slewing = None, False
        self._mqtt, self._stop = mqtt, threading.Event()

    def __enter__(self):
        threading.Thread(target=self._report, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._stop.set()

    def _report(self):
        while not self._stop.wait(0.1):
            if where := self.where:
                time_s = round(time.time(), 3)
                body = dict(zip(("azimuth_deg", "elevation_deg"), where(time_s), strict=True))
                body |= {"measured_at": format_time(time_s), "slewing": self.slewing}
                self._mqtt.publish("gated/main/pointing", body)


@contextmanager
def led(folder, ring, target="mount", **sections):
    write_csv(ring, folder / "catalog.csv")
    with running_broker(folder) as broker, Listener(broker) as mqtt, Mount(mqtt) as mount:
        config = write_config(folder, broker.url, beam={"target": target}, **sections)
        with DaemonProcess(config) as daemon:
            mqtt.wait_for("status", lambda status: status["catalog"], since=0)
            yield mqtt, mount, daemon
            assert not [line for line in daemon.logs if {"not_json", "exception"} & line.keys()]


def says(words):
    return lambda command: words in str(command["reasons"])


@scenario
def test_the_gate_follows_a_mount_through_slews_to_a_satellite(folder):
    ring = ring_catalog()
    with led(folder, ring) as (mqtt, mount, daemon):
        mqtt.wait_for("command", says("has not reported"))
        assert daemon.get("healthz")[0] == 200
        mount.where = lambda time_s: (0, 60)
        assert mqtt.wait_for_command("ON")["target"] == "mount"
        status = mqtt.wait_for("status", lambda status: status["mount"]["following"])
        assert (status["mount"]["elevation_deg"], status["mount"]["following"][-3:]) == (60, ",60")

        mount.slewing = True
        mqtt.wait_for("command", lambda command: "the mount is slewing" in command["reasons"])
        mount.where, mount.slewing = lambda time_s: (time_s % 360, 60), False
        mqtt.wait_for("command", says("use satellite: or a table"))
        since, mount.where = len(mqtt.heard), lambda time_s: (0, 90)
        mqtt.wait_for_command("ON")
        mqtt.wait_for_command("OFF", "satellite")
        mqtt.wait_for_command("ON")
        held = leases(mqtt, since)
        crossings = true_crossings(ring, held[0][0], held[-1][1])
        assert crossings and overlaps(held, crossings) == []

        mount.where = None
        mqtt.wait_for("command", says("over 2 s old"))


@scenario
def test_an_operator_hands_the_beam_to_a_tracking_mount_and_takes_it_back(folder):
    site, now_s = Site(0, 0, 0), time.time()
    star = Steady(now_s, AzEl(0, 60).directions_teme(site, np.array([now_s])), np.zeros((3, 1)))
    with led(folder, ring_catalog(), target="azel:180,60") as (mqtt, mount, _):
        mqtt.wait_for_command("ON")
        assert mqtt.order("retarget", target="mount")["ok"]
        mqtt.wait_for("command", says("has not reported"))
        mount.where = lambda time_s: [each[0] for each in star.azel_deg(site, np.array([time_s]))]
        mqtt.wait_for_command("ON")
        mqtt.wait_for("status", lambda s: str(s["mount"]["following"]).startswith("radec:"))
        mount.where = None
        mqtt.order("retarget", target="azel:180,60")
        assert mqtt.wait_for_command("ON")["target"] == "azel:180,60"


@scenario
def test_clearinghouse_windows_are_matched_to_where_the_mount_points(folder):
    (folder / "pam").mkdir()
    (folder / "pam/tonight.txt").write_text(report(True, time.time(), "azel:0,60"))
    approval = {"required": True, "folder": "pam", "cone": "2arcmin"}
    with led(folder, ring_catalog(), clearinghouse=approval) as (mqtt, mount, _):
        for off_arcmin, opens in ((0, True), (-2.1, False), (1.2, True)):
            mount.where = lambda time_s, off=off_arcmin: (0, 60 + off / 60)
            wait_for(
                lambda off=off_arcmin: (
                    abs(
                        mqtt.wait_for("status", lambda s: s["mount"] and s["mount"]["following"])[
                            "mount"
                        ]["elevation_deg"]
                        - 60
                        - off / 60
                    )
                    < 1e-4
                ),
                "the mount",
            )
            mqtt.wait_for(
                "command",
                lambda c, opens=opens: c["reason_codes"] == ([] if opens else ["clearinghouse"]),
            )
