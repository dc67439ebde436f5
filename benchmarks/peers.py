"""gated beside other ways to find a day's crossings, each in its own process on one core.

Usage: python benchmarks/peers.py REFERENCE.json CATALOG

A slow method is timed on a random sample of the catalog and scaled up. What it finds is counted
in a second run, over just the objects that the reference's first beam meets.
"""

import json
import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import peer_methods

from gated.base.times import parse_time
from gated.catalog.read import load_catalog
from gated.cli.output import print_table
from gated.sky.directions import parse_target
from gated.sky.site import parse_site

# Name, method, and the size of its sample; None is the whole catalog.
METHODS = [
    ("gated", peer_methods.gated, None),
    ("astroz, 30 s grid refined to 0.1 s", peer_methods.astroz_two_pass, None),
    ("astroz, 1 s grid", peer_methods.astroz, 2000),
    ("SOPP, 1 s", peer_methods.sopp, None),
    ("SatrecArray, 1 s grid", peer_methods.satrec_array, 300),
    ("Algorithm 1 on PyEphem", peer_methods.algorithm_1, 60),
]


def measure(index: int, reference_path: Path, catalog_path: Path) -> tuple[float, float, int, int]:
    """Seconds for the whole catalog, peak MB, and the reference crossings found and in all."""
    _, method, sample = METHODS[index]
    reference, elements = (
        json.loads(reference_path.read_text()),
        load_catalog(catalog_path).elements,
    )
    beam = reference["beams"][0]
    place = parse_site(beam["site"]), parse_target(beam["target"]), parse_time(reference["start"])

    def hits(rows: np.ndarray) -> list[tuple[int, float]]:
        problem = peer_methods.Problem(elements.take(rows), *place)
        return [(problem.elements.catalog_number[row], at_s) for row, at_s in method(problem)]

    # Nearer to the rim than this, small differences of frame decide a crossing.
    wanted = [crossing for crossing in beam["crossings"] if crossing[3] < 7.9]
    times_s: dict[int, list[float]] = {}
    for number, at_s in hits(
        np.flatnonzero(np.isin(elements.catalog_number, [row[0] for row in wanted]))
    ):
        times_s.setdefault(number, []).append(at_s)
    found = sum(
        any(enter_s - 0.1 < at_s < leave_s + 0.1 for at_s in times_s.get(number, ()))
        for number, enter_s, leave_s, _ in wanted
    )

    rows = np.sort(np.random.default_rng(0).permutation(len(elements))[:sample])
    began_s = time.perf_counter()
    hits(rows)
    whole_s = (time.perf_counter() - began_s) * len(elements) / len(rows)
    peak_kb = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return whole_s, peak_kb / 1024, found, len(wanted)


def main(reference_path: Path, catalog_path: Path) -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    results = []
    for index, (name, _, _) in enumerate(METHODS):
        print(f"running {name}", file=sys.stderr)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            results.append(pool.submit(measure, index, reference_path, catalog_path).result())
    print_table(
        ["Method", "Seconds", "Times gated's", "Timed on", "Peak MB", "Crossings found"],
        [
            [
                name,
                f"{seconds:,.2f}",
                f"{seconds / results[0][0]:,.0f}",
                f"{sample} objects, scaled" if sample else "all objects",
                f"{peak_mb:.0f}",
                f"{found} of {wanted}",
            ]
            for (name, _, sample), (seconds, peak_mb, found, wanted) in zip(
                METHODS, results, strict=True
            )
        ],
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
