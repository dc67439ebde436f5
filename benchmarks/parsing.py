"""Time and memory of the catalog readers: against a baseline, with size, and past the limits.

    python -m benchmarks.parsing

Exits 1 if four times the input costs over six times the time or the memory.
"""

import gzip
import io
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from sgp4 import omm
from sgp4.api import Satrec

from gated.base.errors import InputError
from gated.catalog.formats.records import MAX_OBJECTS
from gated.catalog.read import parse_elements, read_elements
from gated.catalog.synthetic import format_csv
from gated.cli.output import print_table
from tests.support.catalogs import WRITERS, sample

OBJECTS = 16_000
GROWTH = 4
WORST_GROWTH = 6

# Each takes a count. These are the shapes that make a careless parser quadratic.
AWKWARD: dict[str, Callable[[int], str]] = {
    "one endless CSV row": lambda count: format_csv(sample(1)) + "1," * 100 * count,
    "open CSV quotes": lambda count: format_csv(sample(1)) + '"a,b\n' * count,
    "TLE first lines only": lambda count: (WRITERS["tle"](sample(1)).split("\n")[1] + "\n") * count,
    "damaged JSON records": lambda count: "[" + '{"EPOCH": ,},\n' * count + "]",
    "one endless XML value": lambda count: "<ndm><a>" + "& " * 100 * count + "</a></ndm>",
}


def cpu_s(work: Callable[[], object], repeats: int = 3) -> float:
    durations_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        durations_s.append(time.process_time() - start_s)
    return min(durations_s)


def cost(text: str) -> tuple[float, float]:
    """Seconds of CPU, and the peak of memory in MB beyond the file's own bytes."""
    data = text.encode()

    def parse() -> None:
        with suppress(InputError):
            parse_elements(data, "input")

    duration_s = cpu_s(parse)
    tracemalloc.start()
    parse()
    peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return duration_s, peak_mb


def baseline(text: str) -> None:
    """python-sgp4's own reader of OMM CSV, which checks nothing."""
    for fields in omm.parse_csv(io.StringIO(text)):
        omm.initialize(Satrec(), fields)


def refuse(path: Path) -> None:
    try:
        read_elements(path)
    except InputError as error:
        if "limit" in str(error):
            return
    sys.exit(f"{path.name} was not refused for its size")


def past_the_limits(baseline_s: float) -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        many, bomb = Path(folder, "many.csv"), Path(folder, "bomb.gz")
        many.write_text(format_csv(sample(2 * MAX_OBJECTS)))
        bomb.write_bytes(gzip.compress(b" " * 2**26) * 160)
        return [
            (name, f"{cpu_s(partial(refuse, path), 1) / baseline_s:.1f}")
            for name, path in ((f"{2 * MAX_OBJECTS:,} objects", many), ("10 GB in gzip", bomb))
        ]


def main() -> None:
    baseline_s = cpu_s(partial(baseline, format_csv(sample(OBJECTS))))
    print(f"Baseline: python-sgp4 reads {OBJECTS:,} sets of CSV in {baseline_s:.3f} s\n")
    makers = {
        name: lambda count, write=write: write(sample(count)) for name, write in WRITERS.items()
    }
    rows, growths = [], []
    for name, make in (makers | AWKWARD).items():
        small_s, small_mb = cost(make(OBJECTS // GROWTH))
        large_s, large_mb = cost(make(OBJECTS))
        growths += [large_s / small_s, large_mb / small_mb]
        figures = (large_s / baseline_s, large_mb, *growths[-2:])
        rows.append((name, *(f"{figure:.1f}" for figure in figures)))
    growth = f"for {GROWTH} x input"
    print_table(("input", "time / baseline", "peak MB", f"time {growth}", f"memory {growth}"), rows)
    print()
    print_table(("refused", "time / baseline"), past_the_limits(baseline_s))
    sys.exit(max(growths) > WORST_GROWTH)


if __name__ == "__main__":
    main()
