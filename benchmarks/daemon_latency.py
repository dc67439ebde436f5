"""How late an OFF reaches a subscriber while the full catalog is refreshed and replanned.

Usage: python -m benchmarks.daemon_latency ARCHIVE [SECONDS]

ARCHIVE holds daily catalogs. Satellites alone close the gate too seldom for a 99th percentile, so
short blanket closures are scheduled too; the same timer sends both. The baseline is a program that
does nothing but sleep and publish, through the same Mosquitto at the same time.
"""

import json
import multiprocessing
import socket
import sys
import tempfile
import time
import uuid
from itertools import pairwise
from pathlib import Path

import numpy as np
import paho.mqtt.client as mqtt

from benchmarks.daemon_rig import SECTIONS, memory_mb, moved, put, read_days
from gated.base.times import DAY_S, format_time, parse_time
from gated.catalog.archive.store import store
from gated.catalog.retrieval.source import archive_path
from gated.cli.output import print_table
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import DaemonProcess, write_config

GAP_S = 0.21
TARGETS = ["moon", "azel:0,60", "radec:30,20", "mars", "azel:120,45", "azel:0,90"] * 3


def connect(port: int) -> mqtt.Client:
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return client


def publish_on_time(port: int, end_s: float) -> None:
    client = connect(port)
    for due_s in np.arange(time.time() + 1, end_s, GAP_S):
        time.sleep(max(due_s - time.time(), 0))
        client.publish("baseline", json.dumps({"due_s": due_s}))
        client.loop(0)


def order(client: mqtt.Client, action: str, **fields: str) -> None:
    request = {"id": uuid.uuid4().hex, "expires_at": format_time(time.time() + 60), **fields}
    client.publish("gated/main/control", json.dumps({"action": action, **request}))


def retarget_times_s(client: mqtt.Client, heard: list) -> list[float]:
    """From the request to the first command that rests on a plan for the new target."""
    times_s = []
    for target in TARGETS:
        time.sleep(1.5)
        since, asked_s = len(heard), time.time()
        order(client, "retarget", target=target)

        def planned_s(since: int = since, target: str = target) -> float | None:
            new = ((at_s, body) for at_s, body in heard[since:] if body.get("target") == target)
            return next((at_s for at_s, body in new if "no_plan" not in body["reason_codes"]), None)

        times_s.append(wait_for(planned_s, "the new plan") - asked_s)
    return times_s


def main(archive: Path, duration_s: float) -> None:
    days = read_days(archive)
    *history, today = moved(days, 0, len(days), time.time())
    # A blank line more is another file, which must be read, archived and planned from.
    editions = (today + b"\n" * count for count in range(1, 10**6))
    with (
        tempfile.TemporaryDirectory() as name,
        running_broker(Path(name), mosquitto_only=True) as broker,
    ):
        folder, heard = Path(name), []
        for age_days, data in enumerate(reversed(history), 1):
            store(archive_path(folder / "state"), data, "csv", time.time() - age_days * DAY_S)
        put(folder / "catalog.csv", today)
        client = connect(broker.port)
        client.on_message = lambda _, __, m: heard.append((time.time(), json.loads(m.payload)))
        client.subscribe([("gated/main/command", 0), ("baseline", 0)])
        client.loop_start()
        with DaemonProcess(write_config(folder, broker.url, **SECTIONS)) as daemon:
            wait_for(lambda: daemon.logged("objects outside their predicted volume"), "rest", 300)
            retargets_s = retarget_times_s(client, heard)
            heard.clear()
            plans, end_s, peak = len(daemon.logged("plan made")), time.time() + duration_s, {}
            baseline = multiprocessing.get_context("spawn").Process(
                target=publish_on_time, args=(broker.port, end_s)
            )
            baseline.start()
            refreshes = 0
            for now_s in np.arange(time.time(), end_s, GAP_S):
                time.sleep(max(now_s - time.time(), 0))
                order(client, "close", start=format_time(now_s + 3), end=format_time(now_s + 3.05))
                if len(daemon.logged("catalog refresh")) > refreshes:
                    refreshes = len(daemon.logged("catalog refresh"))
                    put(folder / "catalog.csv", next(editions))
                peak = max(peak, memory_mb(daemon), key=lambda used: sum(used.values()))
            baseline.join()
            lapses = daemon.metric("gated_lease_lapses_total")
            plans = len(daemon.logged("plan made")) - plans
        client.disconnect()

    commands = [(at_s, body) for at_s, body in heard if body.get("seq")]
    late_s = {
        "gated's OFF": [
            at_s - parse_time(before["valid_until"])
            for (_, before), (at_s, body) in pairwise(commands)
            if (before["state"], body["state"]) == ("ON", "OFF")
        ],
        "bare publisher": [at_s - body["due_s"] for at_s, body in heard if "due_s" in body],
        "retarget to first plan": retargets_s,
    }
    print_table(
        ("From due to received", "Count", "Median ms", "99th ms", "Worst ms"),
        [
            (name, len(each), *(f"{ms:.1f}" for ms in np.percentile(each, [50, 99, 100]) * 1000))
            for name, each in late_s.items()
        ],
    )
    ours, bare = (np.percentile(late_s[name], 99) for name in ("gated's OFF", "bare publisher"))
    print(f"\ngated / bare publisher at the 99th percentile: {ours / bare:.1f}")
    print(f"Meanwhile: {refreshes - 1} refreshes, {plans} plans, {lapses:g} lapsed leases")
    needless = sum("no_plan" in body["reason_codes"] for _, body in commands)
    print(f"OFF commands for want of a plan: {needless}")
    parts = ", ".join(f"{name} {used:.0f}" for name, used in peak.items())
    print(f"Peak memory: {sum(peak.values()):.0f} MB ({parts})")


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]) if len(sys.argv) > 2 else 180.0)
