"""Prints the table of docs/paper.md that asks for a clear 1000 s in a present-day sky.

Each of the paper's 16 beams is planned over an archive, from the catalog known at the time:
first with the paper's sphere, then with the calibrated model.

    python scripts/launch_windows.py ARCHIVE --start 2026-08-18 --duration 5d
"""

import argparse
from pathlib import Path

from gated.base.spans import merge, total_s
from gated.catalog.archive.known import Archive
from gated.gate.plan import Plan
from gated.planning.closures import make_plan
from gated.search.crossings import join_crossings
from gated.study.replay import orbits_in_force
from gated.study.request import Request
from gated.study.simulation.scenario import read_scenarios

PAPER = Path(__file__).resolve().parents[1] / "config" / "scenarios" / "paper.toml"
LAUNCH_S = 1000


def cells(plans: list[Plan]) -> list[str]:
    in_view_s = total_s(span for plan in plans for span in plan.in_view)
    if not in_view_s:
        return ["-"] * 4
    crossings = join_crossings(crossing for plan in plans for crossing in plan.crossings)
    intercept_s = total_s((each.enter_s, each.leave_s) for each in crossings)
    windows = merge(span for plan in plans for span in plan.open_spans())
    lengths_s = [end_s - start_s for start_s, end_s in windows]
    return [
        f"{len(crossings):,}",
        f"{intercept_s / in_view_s:.2%}",
        str(sum(length_s >= LAUNCH_S for length_s in lengths_s)),
        f"{max(lengths_s, default=0):,.0f}",
    ]


def plan_all(archive: Path, requests: list[Request]) -> list[list[Plan]]:
    plans: list[list[Plan]] = [[] for _ in requests]
    for start_s, end_s, orbits in orbits_in_force(Archive(archive), requests[0]):
        for request, its_plans in zip(requests, plans, strict=True):
            its_plans.append(make_plan(orbits, request.setup, start_s, end_s))
    return plans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    parser.add_argument("--start", required=True)
    parser.add_argument("--duration", required=True)
    parser.add_argument("--protection", type=float)
    parser.add_argument("--min-elevation", type=float)
    words = {name: word for name, word in vars(parser.parse_args()).items() if word is not None}
    archive = words.pop("archive")

    rows: dict[tuple[str, str], list[str]] = {}
    for uncertainty in ("6km", "calibrated"):
        scenarios = read_scenarios(PAPER, {**words, "uncertainty": uncertainty})
        requests = [scenario.request for scenario in scenarios]
        for request, plans in zip(requests, plan_all(archive, requests), strict=True):
            rows.setdefault((request.setup.target, request.setup.site.label), []).extend(
                cells(plans)
            )

    rest = "Fraction | Windows | Longest (s)"
    print(f"| Target | Site | Sphere: intercepts | {rest} | Calibrated: intercepts | {rest} |")
    print("|---|---|" + "--:|" * 8)
    for beam, row in rows.items():
        print(f"| {' | '.join([*beam, *row])} |")


if __name__ == "__main__":
    main()
