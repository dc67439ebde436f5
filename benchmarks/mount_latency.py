"""Settle-to-ON and slew-to-OFF at the PLC's coil, on the full catalog.

Usage: python -m benchmarks.mount_latency ARCHIVE [SLEWS]

ARCHIVE holds daily catalogs, of which the last is used. The baselines are what an operator does
without a mount, through the same gate: hold it, and retarget it. The INDI simulator needs root,
for a network namespace.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.daemon_rig import SECTIONS, moved, put
from gated.catalog.read import load_catalog
from gated.cli.output import print_table
from tests.support.broker import wait_for
from tests.support.erfa_sky import j2000_deg, sidereal_deg
from tests.support.gate import Gate, whole_gate
from tests.support.mounts import StandInAlpaca
from tests.support.namespace import isolated
from tests.support.simulators import Indi

SITE = tuple(SECTIONS["site"].values())
SLEW_DEG = 2.0
SLEW_S = 0.8
BASELINES = ("slew to OFF: a hold by hand", "settle to ON: a retarget by hand")
RANDOM = np.random.default_rng(0)

Times = dict[str, list[float]]


def high_star() -> tuple[float, float]:
    return (sidereal_deg(time.time()) + SITE[1]) % 360, 30.0


def gate_on(folder: Path, mount: dict):
    beam = {"target": "mount", "diameter": "1m", "uncertainty": "calibrated", "mount": mount}
    return whole_gate(folder, beam, site=SECTIONS["site"], planning=SECTIONS["planning"])


def timed(gate: Gate, move, times: Times, names: tuple[str, str]) -> None:
    """`move` returns when the beam may come back. Moves that meet a satellite are not counted."""
    gate.opens()
    # At any phase of the polls and of the daemon's heartbeat.
    time.sleep(0.3 + RANDOM.uniform(0, 0.25))
    heard, started_s = max(len(gate.listener.heard) - 4, 0), time.time()
    was_high = gate.plc.high
    settled_s = move()
    rose_s = wait_for(lambda: next((a for a, _ in gate.plc.high_spans() if a > settled_s), 0), "ON")
    fell_s = max(end_s for start_s, end_s in gate.plc.high_spans() if start_s < settled_s)
    commands = gate.listener.on("command", since=heard)
    if was_high and not any("satellite" in each.body["reason_codes"] for each in commands):
        times.setdefault(names[0], []).append(fell_s - started_s)
        times.setdefault(names[1], []).append(rose_s - settled_s)


def with_alpaca(folder: Path, slews: int, times: Times) -> None:
    with StandInAlpaca(SITE) as mount, gate_on(folder, {"url": mount.url}) as gate:

        def slew(flagged: bool) -> float:
            (ra_deg, dec_deg), started_s = mount.place, time.time()
            way_deg = SLEW_DEG if dec_deg < 30 else -SLEW_DEG
            mount.values["slewing"], share = flagged, 0.0
            while share < 1:
                time.sleep(0.005)
                share = min((time.time() - started_s) / SLEW_S, 1.0)
                mount.place = ra_deg, dec_deg + share * way_deg
            mount.values["slewing"] = False
            return time.time()

        def by_hand() -> float:
            gate.listener.order("hold")
            wait_for(lambda: not gate.plc.high, "the hold")
            # A little off, so that it needs a plan and the mount still confirms it.
            ra_deg, dec_deg = j2000_deg(*mount.place, time.time())
            target = f"radec:{ra_deg},{dec_deg + RANDOM.uniform(0, 0.002)}"
            asked_s = time.time()
            gate.listener.order("retarget", target=target)
            gate.listener.order("release")
            return asked_s

        for flagged, name in ((True, "Alpaca"), (False, "Alpaca, no slewing flag")):
            for _ in range(slews):
                names = (f"slew to OFF: {name}", f"settle to ON: {name}")
                timed(gate, lambda flagged=flagged: slew(flagged), times, names)
        for _ in range(slews):
            timed(gate, by_hand, times, BASELINES)


@isolated
def with_indi(folder: Path, slews: int, times: Times) -> None:
    mount, (ra_deg, dec_deg) = Indi(folder), high_star()
    with mount, gate_on(folder, mount.table) as gate:
        mount.start((ra_deg, dec_deg))
        for index in range(1, slews + 1):
            place = ra_deg, dec_deg + index % 2 * SLEW_DEG
            names = ("slew to OFF: INDI", "settle to ON: INDI")
            timed(gate, lambda place=place: mount.slew_until_told(place), times, names)


def main(archive: Path, slews: int) -> None:
    catalog, times = load_catalog(sorted(archive.glob("*.csv*"))[-1]), {}
    for measure in (with_alpaca, with_indi) if os.geteuid() == 0 else (with_alpaca,):
        with tempfile.TemporaryDirectory() as name:
            put(Path(name, "catalog.csv"), moved([catalog], 0, 1, time.time())[0])
            measure(Path(name), slews, times)
    rows = []
    for name, each in sorted(times.items()):
        baseline = times[BASELINES[name.startswith("settle")]]
        ms = np.percentile(each, [50, 100]) * 1000
        ratio = np.median(each) / np.median(baseline)
        rows.append((name, len(each), *(f"{part:.0f}" for part in ms), f"{ratio:.1f}"))
    title = f"{len(catalog.elements)} objects"
    print_table(("At the coil", "Count", "Median ms", "Worst ms", "Over by hand"), rows, title)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 10)
