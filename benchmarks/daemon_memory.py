"""The daemon's memory over simulated days, against its own at the half-way point.

Usage: python -m benchmarks.daemon_memory ARCHIVE [DAYS]

ARCHIVE holds daily catalogs. libfaketime moves the real daemon's clock a day at a time. Each day
brings a new catalog, retargets, holds, viewers and reports from a mount. The hours in between
are skipped, and with them most of the heartbeats.
"""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.daemon_rig import SECTIONS, memory_mb, moved, put, read_days
from gated.base.times import DAY_S, format_time
from gated.cli.output import print_table
from tests.support.broker import running_broker, wait_for
from tests.support.clocks import FakeClock
from tests.support.daemon import DaemonProcess, Listener, write_config

NEVER = "2999-01-01T00:00:00Z"


def live_a_day(daemon: DaemonProcess, listener: Listener, time_s: float) -> None:
    for target in ("azel:90,50", "moon", "radec:0,80", "azel:0,90"):
        listener.order("retarget", target=target, expires_at=NEVER)
        listener.wait_for("command", lambda command: "no_plan" not in command["reason_codes"])
        for action in ("hold", "release"):
            listener.order(action, expires_at=NEVER)
        for _ in range(50):
            report = {"measured_at": format_time(time_s), "azimuth_deg": 0, "elevation_deg": 90}
            listener.publish("gated/main/pointing", report)
        for route in ("metrics", "status.json"):
            daemon.get(route)
    listener.heard.clear()


def main(archive: Path, count: int) -> None:
    files = moved(read_days(archive), 0, count, time.time() + (count - 1) * DAY_S)
    rows, peak = [], 0.0
    with tempfile.TemporaryDirectory() as name, running_broker(Path(name)) as broker:
        folder, clock = Path(name), FakeClock(Path(name))
        put(folder / "catalog.csv", files[0])
        config = write_config(folder, broker.url, **SECTIONS)
        with Listener(broker) as listener, DaemonProcess(config, clock.env) as daemon:
            for day, data in enumerate(files):

                def is_in_use(day: int = day) -> bool:
                    nonlocal peak
                    peak = max(peak, sum(memory_mb(daemon).values()))
                    fresh = [log["result"] == "updated" for log in daemon.logged("catalog refresh")]
                    time.sleep(0.1)
                    if sum(fresh) <= day:
                        return False
                    return (daemon.metric("gated_catalog_age_seconds") or DAY_S) < DAY_S

                if day:
                    clock.set(round(day * DAY_S))
                    put(folder / "catalog.csv", data)
                wait_for(is_in_use, "the day's catalog", 300)
                live_a_day(daemon, listener, time.time() + day * DAY_S)
                rows.append((day + 1, memory_mb(daemon)))
            restarts = daemon.metric("gated_worker_restarts_total")

    print_table(
        ("Day", "Daemon MB", "Planner MB"),
        [
            (day, f"{used['daemon']:.1f}", f"{used['planner']:.1f}")
            for day, used in rows
            if day == 1 or day % 5 == 0
        ],
    )
    middle, last = (
        used["daemon"] + used["planner"] for _, used in (rows[count // 2 - 1], rows[-1])
    )
    print(f"\nDay {count} / day {count // 2}: {last / middle:.3f}")
    print(f"Peak with the fetcher: {peak:.0f} MB. Worker restarts: {restarts:g}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 30)
