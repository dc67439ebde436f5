"""What the daemon's benchmarks share: real catalogs moved in time, and the memory in use."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.read import load_catalog
from gated.catalog.synthetic import format_csv
from tests.support.daemon import DaemonProcess

# The defaults of a real site: the calibrated model, and six hours of plan.
SECTIONS = {
    "site": {"latitude_deg": 20.710, "longitude_deg": -156.253, "height_m": 3052},
    "beam": {"diameter": "10km", "uncertainty": "calibrated"},
    "planning": {"horizon": None},
}


def read_days(archive: Path) -> list[Catalog]:
    return [load_catalog(path) for path in sorted(archive.glob("*.csv*"))]


def moved(days: Sequence[Catalog], first: int, count: int, last_s: float) -> list[bytes]:
    """`count` daily catalogs as CSV, of which the last was fresh at `last_s`.

    The real days are used in turn, from `first`, and again from the start when they run out.
    """
    files = []
    for day in range(first, first + count):
        turn, index = divmod(day, len(days))
        last_turn, last_index = divmod(first + count - 1, len(days))
        shift_s = last_s - DAY_S / 2 - days[last_index].median_epoch_s
        shift_s -= (last_turn - turn) * len(days) * DAY_S
        elements = days[index].elements
        files.append(format_csv(replace(elements, epoch_s=elements.epoch_s + shift_s)).encode())
    return files


def put(path: Path, data: bytes) -> None:
    path.with_suffix(".tmp").write_bytes(data)
    path.with_suffix(".tmp").replace(path)


def memory_mb(daemon: DaemonProcess) -> dict[str, float]:
    """Resident memory by process. Shared libraries count in each."""
    used = {"daemon": psutil.Process(daemon.process.pid).memory_info().rss / 1e6}
    for name in ("planner", "fetcher"):
        used[name] = 0.0
        with suppress(psutil.Error):
            used[name] = sum(each.memory_info().rss for each in daemon.workers(name)) / 1e6
    return used
