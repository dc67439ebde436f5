"""Recorded traffic against beams that are each aimed where an aircraft will be.

Usage: python -m benchmarks.aircraft_trial RECORDING [SEED]

Sites are drawn within 15 km of places that aircraft flew over. The truth is each aircraft's own
later reports, joined by straight lines, with pressure altitude taken as height. The baseline
carries each newest report on in a straight line, and closes within 3 degrees of it.
"""

import math
import sys
from pathlib import Path

import numpy as np

from gated.base.spans import total_s
from gated.cli.output import print_table
from gated.equipment.aircraft.recording import Recording
from gated.planning.aircraft.limits import CEILING_M, FASTEST_M_S, AircraftLimits
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.sky.directions import AzEl
from gated.sky.site import Site
from gated.study.aircraft import RecordedTraffic, closures_during

SITES, BEAMS_A_SITE = 6, 17
SITE_HEIGHT_M = 100.0
LOWEST_DEG = 20.0
PASS_M = 200.0
TICK_S = 0.1


def seen_from(site: Site, latitude_deg, longitude_deg, height_m) -> np.ndarray:
    """East, north and up in metres."""
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    squared = 6.69437999014e-3
    normal_m = 6378137.0 / np.sqrt(1 - squared * np.sin(latitude) ** 2)
    level_m = (normal_m + height_m) * np.cos(latitude)
    up_m = (normal_m * (1 - squared) + height_m) * np.sin(latitude)
    fixed_m = np.array([level_m * np.cos(longitude), level_m * np.sin(longitude), up_m])
    return site.east_north_up @ (fixed_m - site.position_km * 1000)


def flown(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of rows between which an aircraft flew: new positions, at most 10 s apart."""
    rows, aircraft = recording.rows, np.unique(recording.addresses, return_inverse=True)[1]
    order = np.lexsort((rows[:, 0], aircraft))
    order = order[np.isfinite(rows[order, 1:4]).all(axis=1) & (rows[order, 7] != 1)]
    order = order[np.append(True, np.diff(rows[order, 1:3], axis=0).any(axis=1))]
    first, second = order[:-1], order[1:]
    apart_s = rows[second, 0] - rows[first, 0]
    joined = (aircraft[first] == aircraft[second]) & (apart_s <= 10)
    # No aircraft makes such a jump: it is a glitch, and no truth.
    joined &= abs(rows[second, 3] - rows[first, 3]) <= 150 * apart_s
    north_deg, east_deg = (rows[second, 1:3] - rows[first, 1:3]).T
    step_m = 111_000 * np.hypot(north_deg, east_deg * np.cos(np.radians(rows[first, 1])))
    joined &= (step_m <= FASTEST_M_S * (apart_s + 1)) & (rows[first, 3] < CEILING_M)
    return first[joined], second[joined]


def off_axis_m(points_m: np.ndarray, axis: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points_m - np.outer(axis, np.maximum(axis @ points_m, 0)), axis=0)


def baseline(rows: np.ndarray, points_m: np.ndarray, axis: np.ndarray) -> list:
    speed, track, climb = np.nan_to_num(rows[:, 4:7]).T
    track = np.radians(track)
    velocity = np.array([speed * np.sin(track), speed * np.cos(track), climb])
    near = np.flatnonzero((off_axis_m(points_m, axis) < 5000) & (rows[:, 7] != 1))
    spans = []
    for ahead_s in np.arange(0, 1.5, TICK_S):
        there_m = points_m[:, near] + velocity[:, near] * ahead_s
        inside = axis @ there_m > np.linalg.norm(there_m, axis=0) * math.cos(math.radians(3))
        spans += [
            (at_s + max(ahead_s - 0.5, 0), at_s + ahead_s + 0.35) for at_s in rows[near[inside], 0]
        ]
    return spans


def score(spans: list, times_s, misses_m, aircraft) -> tuple[int, int, float]:
    """Passes, those of them that were lit, and the least miss distance while ON."""
    closed = np.zeros(len(times_s), bool)
    for start_s, end_s in spans:
        closed |= (start_s <= times_s) & (times_s < end_s)
    close = np.flatnonzero(misses_m < PASS_M)
    close = close[np.lexsort((times_s[close], aircraft[close]))]
    begins = np.append(True, (np.diff(aircraft[close]) != 0) | (np.diff(times_s[close]) > 10))
    number = np.cumsum(begins)[: len(close)]
    return len(set(number)), len(set(number[~closed[close]])), misses_m[~closed].min(initial=1e9)


def main(path: Path, seed: int) -> None:
    random, recording = np.random.default_rng(seed), Recording.read(path)
    traffic, rows = RecordedTraffic(recording, AircraftLimits()), recording.rows
    start_s, end_s = rows[0, 0], rows[-1, 0]
    first, second = flown(recording)
    aircraft = np.unique(recording.addresses, return_inverse=True)[1]
    shares = np.arange(0, 1, TICK_S / 2)[:, None]
    results: dict[str, list] = {"gated": [], "straight line": []}
    table = []
    while len(table) < SITES:
        north_deg, east_deg = random.uniform(-0.095, 0.095, 2)
        latitude_deg, longitude_deg = rows[random.choice(first), 1:3]
        east_deg /= math.cos(math.radians(latitude_deg))
        site = Site(latitude_deg + north_deg, longitude_deg + east_deg, SITE_HEIGHT_M)
        points_m = seen_from(site, *rows[:, 1:4].T)
        axes = points_m / np.linalg.norm(points_m, axis=0)
        high = first[axes[2, first] > math.sin(math.radians(LOWEST_DEG))]
        if len(high) < BEAMS_A_SITE:
            continue
        looks = list(traffic.looks(site, start_s, end_s))
        for axis in axes[:, random.choice(high, BEAMS_A_SITE, replace=False)].T:
            target = AzEl(math.degrees(math.atan2(*axis[:2])), math.degrees(math.asin(axis[2])))
            lookout = traffic.lookout(BeamSetup(site, target.label, Beam(0.001)))
            closures = [each for run in looks for each in closures_during(run, lookout, target)]
            closures = traffic.airspace(closures, start_s, end_s).closures
            near = off_axis_m(points_m[:, first], axis) < 5000
            begin, end = first[near], second[near]
            path_m = points_m[:, None, begin] * (1 - shares) + points_m[:, None, end] * shares
            truth = (
                (rows[begin, 0] + (rows[end, 0] - rows[begin, 0]) * shares).ravel(),
                off_axis_m(path_m.reshape(3, -1), axis),
                np.tile(aircraft[begin], len(shares)),
            )
            for name, spans in (
                ("gated", [(closure.start_s, closure.end_s) for closure in closures]),
                ("straight line", baseline(rows, points_m, axis)),
            ):
                results[name].append((*score(spans, *truth), total_s(spans) / (end_s - start_s)))
        label = f"{site.latitude_deg:.3f},{site.longitude_deg:.3f}"
        table.append(line(f"gated at {label}", results["gated"][-BEAMS_A_SITE:]))
    table += [line(name, beams) for name, beams in results.items()]
    headings = ("", "Beams", "Passes", "Missed", "Least miss m", "Open %", "Worst beam %")
    print_table(headings, table)


def line(name: str, beams: list) -> tuple:
    passes, missed, least_m, closed = np.array(beams).T
    counts = (f"{each:.0f}" for each in (len(beams), passes.sum(), missed.sum(), least_m.min()))
    return name, *counts, f"{100 - 100 * closed.mean():.2f}", f"{100 - 100 * closed.max():.2f}"


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0)
