"""Whole `gated predict` and `gated replay`, with the defaults, against a 1 s SatrecArray grid.

Usage: python -m benchmarks.commands DATA [ROUNDS]

DATA holds `active-2026-08` and `spring-2026`. A cold run starts with an empty cache, and a warm
one with the cache that the cold one left. Both have compiled bytecode, as any installation has.
"""

import compileall
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gated
from benchmarks.search import grid_s
from gated.base.times import DAY_S, parse_time
from gated.base.units import parse_duration_s
from gated.catalog.read import load_catalog
from gated.cli.output import print_table

BEAM = ("--site", "haleakala", "--target", "azel:0,90", "--beam-diameter", "10km")
RUNS = (
    ("predict", "--catalog", "active-2026-08", "2026-08-18T00:00Z", "24h"),
    ("replay", "--archive", "spring-2026/gp", "2026-04-03T00:00Z", "72h"),
)


def timed_s(arguments: list[str], cache: str) -> tuple[float, float]:
    """Wall time and CPU time."""

    def cpu_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    began_s, used_s = time.perf_counter(), cpu_s()
    environment = os.environ | {"XDG_CACHE_HOME": cache}
    subprocess.run(arguments, env=environment, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began_s, cpu_s() - used_s


def main(data: Path, rounds: int) -> None:
    compileall.compile_dir(Path(gated.__file__).parent, quiet=1)
    rows = []
    for name, option, folder, start, duration in RUNS:
        # The first file is whole, and has the fewest objects.
        elements = load_catalog(min((data / folder).glob("active-*"))).elements
        began_s, used_s = time.perf_counter(), time.process_time()
        baseline_s = grid_s(elements, parse_time(start)) * parse_duration_s(duration) / DAY_S
        baseline_cpu_s = (
            baseline_s * (time.process_time() - used_s) / (time.perf_counter() - began_s)
        )
        arguments = [sys.executable, "-m", "gated", name, option, str(data / folder), *BEAM]
        arguments += ["--start", start, "--duration", duration, "--format", "json"]
        runs = []
        for _ in range(rounds):
            with tempfile.TemporaryDirectory() as cache:
                runs.append((timed_s(arguments, cache), timed_s(arguments, cache)))
        for state, times_s in zip(("cold", "warm"), zip(*runs, strict=True), strict=True):
            wall_s, cpu_s = map(statistics.median, zip(*times_s, strict=True))
            figures = f"{baseline_s:,.0f}", f"{wall_s:.2f}", f"{cpu_s:.2f}"
            rows.append(
                [
                    f"{name} {duration}",
                    state,
                    *figures,
                    f"{baseline_s / wall_s:,.0f}",
                    f"{baseline_cpu_s / cpu_s:,.0f}",
                ]
            )
    print_table(
        ["Command", "Cache", "Grid s", "Wall s", "CPU s", "Times faster", "In CPU time"], rows
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 3)
