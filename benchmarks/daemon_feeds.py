"""The daemon's memory when it fetches the catalog and SupGP as often as it may.

Usage: python -m benchmarks.daemon_feeds SPRING [REFRESHES]

SPRING holds `gp` and `supgp`. They are moved to the present and laid out as the daemon's own
archive, with a SupGP list every two hours. The daemon starts cold on all but the last files, and
then takes those one by one, as whole catalogs.
"""

import gzip
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.daemon_rig import SECTIONS, memory_mb, put
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.archive.names import retrieval_time_s, stamp
from gated.catalog.elements import Elements
from gated.catalog.read import read_elements
from gated.catalog.synthetic import format_csv
from gated.cli.output import print_table
from gated.orbits.secular import secular_terms
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import DaemonProcess, Listener, write_config

DAYS = 8


def as_csv(sets: Elements, shift_s: float) -> bytes:
    return format_csv(replace(sets, epoch_s=sets.epoch_s + shift_s)).encode()


def feed(folder: Path, last_s: float) -> list[tuple[float, Elements]]:
    """The last days of a folder, of which the first is a whole catalog."""
    first_s = last_s - DAYS * DAY_S
    whole = Archive(folder).known_at(first_s)
    dated = sorted((retrieval_time_s(path) or 0.0, path) for path in folder.iterdir())
    later = [
        (at_s, read_elements(path).elements) for at_s, path in dated if first_s < at_s <= last_s
    ]
    return [(first_s, whole.elements if whole else Elements.empty()), *later]


def advanced(sets: Elements, later_s: float) -> Elements:
    secular = secular_terms(sets)
    return replace(
        sets,
        epoch_s=sets.epoch_s + later_s,
        raan_deg=(sets.raan_deg + np.degrees(secular.node_rad[1] * later_s)) % 360,
        mean_anomaly_deg=(sets.mean_anomaly_deg + np.degrees(secular.phase_rad[1] * later_s)) % 360,
    )


def two_hourly(lists: list[tuple[float, Elements]]) -> list[tuple[float, Elements]]:
    """Issues each list again under later epochs, until the next."""
    return [
        (at_s, advanced(sets, step * 7200.0))
        for (first_s, sets), (next_s, _) in pairwise(lists)
        for step, at_s in enumerate(np.arange(first_s, next_s - 1800, 7200.0).tolist())
    ] + lists[-1:]


def main(spring: Path, refreshes: int) -> None:
    last_s = Archive(spring / "supgp").retrieval_times_s()[-1]
    shift_s = time.time() - 600 - last_s
    catalogs, lists = feed(spring / "gp", last_s), two_hourly(feed(spring / "supgp", last_s))
    peaks, rows = [], []
    with tempfile.TemporaryDirectory() as name, running_broker(Path(name)) as broker:
        folder = Path(name)

        def keep(place: str, time_s: float, sets: Elements) -> None:
            path = folder / f"{place}-{stamp(round(time_s + shift_s))}.csv.gz"
            path.parent.mkdir(parents=True, exist_ok=True)
            put(path, gzip.compress(as_csv(sets, shift_s), 1))

        known = Elements.concatenate([sets for _, sets in catalogs[:-refreshes]])
        for time_s, sets in catalogs[:-refreshes]:
            keep("state/archive/catalog", time_s, sets)
        # Only the last three days of SupGP are held in memory.
        for time_s, sets in lists[-refreshes - 48 : -refreshes]:
            keep("supgp/starlink", time_s, sets)
        put(folder / "catalog.csv", as_csv(known := known.newest_per_object(), shift_s))
        sections = SECTIONS | {"catalog": {"supplemental_files": "supgp"}}
        config = write_config(folder, broker.url, **sections)
        with Listener(broker) as listener, DaemonProcess(config) as daemon:

            def settle(what: str) -> None:
                began_s, plans = time.monotonic(), len(daemon.logged("plan made"))

                peaks.append(0.0)

                def has_planned() -> bool:
                    peaks[-1] = max(peaks[-1], sum(memory_mb(daemon).values()))
                    return len(daemon.logged("plan made")) > plans

                wait_for(has_planned, "a plan", 600)
                took_s = time.monotonic() - began_s
                listener.wait_for(
                    "command", lambda command: has_planned() and command["state"] == "ON"
                )
                wait_for(lambda: has_planned() and time.monotonic() > began_s + took_s + 4, "rest")
                used_mb = (*memory_mb(daemon).values(), peaks[-1])
                rows.append([what, f"{took_s:.1f}", *(f"{each:.0f}" for each in used_mb)])

            settle("cold start")
            for (_, sets), supplemental in zip(
                catalogs[-refreshes:], lists[-refreshes:], strict=True
            ):
                known = Elements.concatenate([known, sets]).newest_per_object()
                keep("supgp/starlink", *supplemental)
                settle("SupGP")
                put(folder / "catalog.csv", as_csv(known, shift_s))
                settle("catalog")
            daemon.stop()
            daemon.start()
            settle("warm start")
    print_table(("After", "To a plan, s", "Daemon MB", "Planner MB", "Fetcher MB", "Peak MB"), rows)
    print(f"\nPeak of all its processes together: {max(peaks):.0f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 3)
