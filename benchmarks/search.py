"""The crossing search against a 1 s SatrecArray grid, on one core.

Usage: python benchmarks/search.py CATALOG
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from sgp4.api import SatrecArray

from gated.base.times import DAY_S, format_time
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.read import load_catalog
from gated.catalog.synthetic import write_csv
from gated.cli.output import print_table
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.orbits.propagate import Propagator
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.search.crossings import find_crossings
from gated.sky.directions import parse_target
from gated.sky.site import parse_site

BEAMS = [
    ("haleakala", "azel:0,90"),
    ("barcroft", "moon"),
    ("alma", "alpha-centauri"),
    ("south-pole", "pluto"),
]
SPHERE, BEAM = Policy(sphere_diameter_km=6.0), Beam(10.0)
GRID_SAMPLE_S = 600


def medians_s(*works: Callable[[], object], rounds: int = 9) -> list[float]:
    """Wall times. The works take turns, so that a slow spell of the machine falls on them all.

    A first round, which loads libraries and tables, is not counted.
    """
    times_s: list[list[float]] = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, own_s in zip(works, times_s, strict=True):
            began_s = time.perf_counter()
            work()
            own_s.append(time.perf_counter() - began_s)
    return [statistics.median(own_s[1:]) for own_s in times_s]


def grid_s(elements: Elements, start_s: float) -> float:
    """Positions alone, with no geometry, scaled up to a day from GRID_SAMPLE_S."""
    satellites = SatrecArray(Propagator(elements).records(np.arange(len(elements))))
    date = np.full(60, start_s / DAY_S + 2440587.5)

    def propagate() -> None:
        for first_s in np.linspace(0, DAY_S - 60, GRID_SAMPLE_S // 60):
            satellites.sgp4(date, (first_s + np.arange(60)) / DAY_S)

    return medians_s(propagate, rounds=3)[0] * DAY_S / GRID_SAMPLE_S


def search(catalog: Catalog, policy: Policy, beam: tuple[str, str], start_s: float) -> None:
    """From the parsed catalog: sizing the keep-outs and setting up SGP4 are counted."""
    site, target = parse_site(beam[0]), parse_target(beam[1])
    find_crossings(build_orbits(catalog, policy), site, target, BEAM, start_s, start_s + DAY_S)


def command(path: Path, beam: tuple[str, str], start_s: float) -> float:
    """Runs `gated predict` and returns its peak memory in MB."""
    # A child's own high-water mark: the one in its rusage starts at its parent's.
    program = (
        "import atexit, sys; from gated.cli.app import main; "
        "atexit.register(lambda: sys.stderr.write(open('/proc/self/status').read())); main()"
    )
    options = f"--site {beam[0]} --target {beam[1]} --start {format_time(start_s)} --duration 24h"
    options += " --beam-diameter 10km --uncertainty 6km --format json"
    arguments = [sys.executable, "-c", program, "predict", "--catalog", path, *options.split()]
    status = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def tenfold(elements: Elements) -> Elements:
    """The catalog and nine copies, each object moved to another node and phase."""
    random = np.random.default_rng(0)
    copies = [
        replace(
            elements,
            catalog_number=elements.catalog_number + copy * 1_000_000,
            raan_deg=random.uniform(0, 360, len(elements)),
            mean_anomaly_deg=random.uniform(0, 360, len(elements)),
        )
        for copy in range(1, 10)
    ]
    return Elements.concatenate([elements, *copies])


def main(path: Path) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    catalog = load_catalog(path)
    start_s = np.ceil((catalog.retrieved_s or catalog.median_epoch_s) / DAY_S) * DAY_S
    with_history = Archive(path.parent).known_at(catalog.retrieved_s or start_s) or catalog
    large, warm = Catalog(tenfold(catalog.elements)), build_orbits(with_history, Policy())
    baseline_s = grid_s(catalog.elements, start_s)
    print(f"1 s grid, {len(catalog.elements):,} objects, 24 h: {baseline_s:.0f} s", end=" ")
    print(f"(scaled from {GRID_SAMPLE_S} s)")
    (sizing_s,) = medians_s(partial(build_orbits, with_history, Policy()))
    print(f"Sizing the keep-outs from the history, once for each catalog: {sizing_s:.2f} s")

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        write_csv(large.elements, large_path := Path(folder) / "large.csv")
        for beam in BEAMS:
            setup = BeamSetup(parse_site(beam[0]), beam[1], BEAM)
            in_view_s = make_plan(warm, setup, start_s, start_s + DAY_S).in_view[0][0]
            sphere_s, command_s, prior_s, history_s, large_s, retarget_s = medians_s(
                partial(search, catalog, SPHERE, beam, start_s),
                partial(command, path, beam, start_s),
                partial(search, catalog, Policy(), beam, start_s),
                partial(search, with_history, Policy(), beam, start_s),
                partial(search, large, SPHERE, beam, start_s),
                partial(make_plan, warm, setup, in_view_s, in_view_s + 600),
            )
            rows.append(
                [
                    " ".join(beam),
                    f"{sphere_s:.3f} s, {baseline_s / sphere_s:,.0f}x",
                    f"{command_s:.2f} s, {baseline_s / command_s:,.0f}x",
                    f"{prior_s / sphere_s:.2f} / {history_s / sphere_s:.2f}",
                    f"{large_s / sphere_s:.1f}, {command(large_path, beam, start_s):.0f} MB",
                    f"{retarget_s * 1000:.0f} ms",
                ]
            )
    header = ["Beam", "Search", "Command", "Calibrated: prior / history", "Tenfold", "10 min plan"]
    print_table(header, rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
