"""Scores the plans from an archive against crossings that were found by brute force.

Example:
    python scripts/score_reference.py archive hindsight-2026-08-18.json --refresh 24h
"""

import argparse
import json
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span, intersect, merge, total_s
from gated.catalog.archive.known import Archive
from gated.planning.closures import make_plan
from gated.study.hindsight.score import Forgetful
from gated.study.replay import KnownOrbits
from gated.study.request import read_request


def covered(closures: list[Span], crossings_s: np.ndarray) -> int:
    starts_s, ends_s = np.array(merge(closures)).T
    index = np.searchsorted(starts_s, crossings_s[:, 0], "right") - 1
    return int(((index >= 0) & (crossings_s[:, 1] <= ends_s[index])).sum())


def score(archive: Path, paths: list[Path], no_history: bool, **options: object) -> None:
    references = [json.loads(path.read_text(encoding="utf-8")) for path in paths]
    first = references[0]
    asked = first["start"], f"{first['hours']}h", f"{first['beam_diameter_km']}km"
    requests = {
        (beam["site"], beam["target"]): read_request(
            beam["site"], beam["target"], *asked, **options
        )
        for beam in first["beams"]
    }
    request = next(iter(requests.values()))
    known = KnownOrbits((Forgetful if no_history else Archive)(archive, request.refresh_s), request)
    closures: dict[tuple[str, str], list[Span]] = {beam: [] for beam in requests}
    open_s = in_view_s = 0.0
    for start_s, end_s, orbits in known.pieces():
        for beam, each in requests.items():
            plan = make_plan(orbits, each.setup, start_s, end_s)
            closures[beam] += [(closure.start_s, closure.end_s) for closure in plan.closures]
            open_s += total_s(intersect(plan.open_spans(), plan.in_view))
            in_view_s += total_s(plan.in_view)
    for path, reference in zip(paths, references, strict=True):
        count = hits = 0
        for beam in reference["beams"]:
            crossings_s = request.start_s + np.array(beam["crossings"]).reshape(-1, 3)[:, 1:]
            hits += covered(closures[beam["site"], beam["target"]], crossings_s)
            count += len(crossings_s)
        print(f"{path.name}: covered {hits / count:.2%}, {count - hits} of {count:,} missed")
    print(f"open {open_s / in_view_s:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("archive", type=Path)
    parser.add_argument("paths", nargs="+", type=Path, help="references of the same beams and days")
    parser.add_argument("--no-history", action="store_true")
    parser.add_argument("--supplemental", action="append")
    for name in ("--refresh", "--protection", "--uncertainty"):
        parser.add_argument(name)
    try:
        score(**vars(parser.parse_args()))
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
