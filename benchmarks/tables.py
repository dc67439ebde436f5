"""CPU time of the readers of direction tables and target lists, and a fuzz run under caps.

    python -m benchmarks.tables [--fuzz FILES_OF_EACH_KIND] [--seed N]

Exits 1 if 400,000 rows, a refusal or one damaged file takes over 5 s.
"""

import argparse
import csv
import resource
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from gated.base.errors import InputError
from gated.cli.output import print_table
from gated.sky.formats import direction_table, target_list
from tests.support.direction_files import SAMPLES, fuzz

ROWS = 400_000
LONGEST_S = 5.0
MEMORY_BYTES = 2**30
START = datetime(2026, 8, 18, tzinfo=UTC)

LONG = {
    "ISO times": ("time,az,el", "{0:%FT%T.%f},{1},45"),
    "named zone, date apart, mrad": (
        "date;time (Europe/Madrid);az (mrad);el (mrad)",
        "{0:%F;%T.%f};{1};785",
    ),
    "blanks, and a blank in each time": ("time az el", "{0:%F %T.%f} {1} 45"),
}
_ROW = "2026-08-18T00:00:00,1,45\n"
_TABLE, _LIST = direction_table.read_direction_table, target_list.read_target_list
PAST_A_LIMIT: dict[str, tuple[Callable[[Path], object], Callable[[], str]]] = {
    "table: bytes": (_TABLE, lambda: _ROW * (direction_table.MAX_BYTES // len(_ROW) + 1)),
    "table: lines": (_TABLE, lambda: _ROW * (direction_table.MAX_LINES + 1)),
    "table: cells": (_TABLE, lambda: "time,az,el" + ",x" * 99 + "\n" + _ROW * 100_000),
    "table: one line": (_TABLE, lambda: "1," * 10**7),
    "table: no header": (_TABLE, lambda: "words, and then more words\n" * 900_000),
    "table: comments": (_TABLE, lambda: _ROW + "".join(f"#a-{n}\n{_ROW}" for n in range(99_999))),
    "list: lines": (_LIST, lambda: "radec:1,2\n" * (target_list.MAX_LINES + 1)),
    "list: open quotes": (_LIST, lambda: "name,ra,dec\n" + '"a,b\n' * 49_000),
    "list: long titles": (_LIST, lambda: ("ra (dec " * 1000 + "\n") * 2000),
}


def cpu_s(work: Callable[[Path], object], path: Path) -> float:
    started_s = time.process_time()
    work(path)
    return time.process_time() - started_s


def split_only(path: Path) -> None:
    with path.open() as file:
        list(csv.reader(file))


def refuse(reader: Callable[[Path], object], path: Path) -> None:
    with suppress(InputError):
        reader(path)
        sys.exit(f"{path} was accepted")


def measure(path: Path) -> list[float]:
    rows = []
    for name, (header, row) in LONG.items():
        lines = (row.format(START + timedelta(seconds=k / 10), k / 1e4) for k in range(ROWS))
        path.write_text("\n".join([header, *lines]))
        took_s = cpu_s(_TABLE, path)
        rows.append((f"{ROWS:,} rows: {name}", took_s, f"{took_s / cpu_s(split_only, path):.1f}"))
    for name, (reader, make) in PAST_A_LIMIT.items():
        path.write_text(make())
        rows.append((f"refused, {name}", cpu_s(lambda p, r=reader: refuse(r, p), path), ""))
    print_table(["Input", "CPU s", "Times csv.reader"], [(a, f"{b:.2f}", c) for a, b, c in rows])
    return [took_s for _, took_s, _ in rows]


def run_fuzz(path: Path, seed: int, count: int) -> list[float]:
    """The system ends the run if a file hangs, and refuses memory past the cap."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    rows = []
    for kind in SAMPLES:
        accepted, slowest_s, last_s = 0, 0.0, time.process_time()
        signal.setitimer(signal.ITIMER_PROF, 2 * LONGEST_S)
        for _, was_accepted in fuzz(kind, path, seed, count):
            signal.setitimer(signal.ITIMER_PROF, 2 * LONGEST_S)
            accepted += was_accepted
            slowest_s, last_s = max(slowest_s, time.process_time() - last_s), time.process_time()
        rows.append((kind, count, accepted, round(slowest_s, 3)))
    signal.setitimer(signal.ITIMER_PROF, 0)
    print_table(["Kind", "Files", "Accepted", "Slowest CPU s"], rows)
    return [row[-1] for row in rows]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fuzz", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        times_s = run_fuzz(path, options.seed, options.fuzz) if options.fuzz else measure(path)
    return int(max(times_s) > LONGEST_S)


if __name__ == "__main__":
    sys.exit(main())
