"""Prints what `predict` and `replay` found."""

from pathlib import Path
from typing import Any

from gated.base.times import format_time
from gated.base.units import format_duration
from gated.cli.output import (
    Format,
    print_csv,
    print_json,
    print_section,
    printable,
    warn,
)
from gated.gate.crossing import Margin
from gated.gate.plan import SATELLITE, Closure
from gated.study.replay import Outcome
from gated.study.report import report
from gated.study.request import Request

_CSV_COLUMNS = (
    "catalog_number",
    "name",
    "enter",
    "leave",
    "closest_km",
    "range_km",
    "along_km",
    "radial_km",
    "cross_km",
    "source",
    "peak_flux_w_m2",
    "worst_flux_w_m2",
)
_MOST_CAUSES = 3
_MOST_UNPROTECTED = 20


def show(outcome: Outcome, request: Request, output_format: Format, plot: Path | None) -> None:
    document = report(outcome, request)
    if output_format is Format.JSON:
        print_json(document)
    elif output_format is Format.CSV:
        print_csv(
            _CSV_COLUMNS, ([row[key] for key in _CSV_COLUMNS] for row in document["crossings"])
        )
        if document["unprotected"]:
            warn(f"{len(document['unprotected'])} object(s) are unprotected; see --format json")
    else:
        _print_tables(outcome, document["summary"], has_flux=request.setup.beam.power_w is not None)
    for warning in outcome.warnings:
        warn(warning)
    if plot:
        from gated.study.plots.night import plot_night

        setup = request.setup
        plot_night(outcome.plan, setup.site, outcome.target, setup.min_elevation_deg, plot)


def _print_tables(outcome: Outcome, summary: dict[str, Any], *, has_flux: bool) -> None:
    plan = outcome.plan
    header = ["Enter (UTC)", "Lasts", "Number", "Name", "Closest km", "Along/radial/cross km"]
    rows = [
        [
            format_time(each.enter_s),
            format_duration(each.leave_s - each.enter_s),
            each.catalog_number,
            each.name,
            f"{each.closest_km:.2f}",
            _sizes(each.margin),
            *([f"{each.peak_flux_w_m2:.3g}"] if has_flux else []),
        ]
        for each in plan.crossings
    ]
    print_section("Crossings", header + ["Peak W/m2"] * has_flux, rows)
    print_section(
        "Closures",
        ["Start (UTC)", "Lasts", "Why"],
        [
            [format_time(each.start_s), format_duration(each.end_s - each.start_s), _why(each)]
            for each in plan.closures
        ],
    )
    print_section(
        f"Unprotected (the first {_MOST_UNPROTECTED})"
        if len(plan.unprotected) > _MOST_UNPROTECTED
        else "Unprotected",
        ["Number", "Why"],
        [[each.catalog_number, each.reason] for each in plan.unprotected[:_MOST_UNPROTECTED]],
    )
    print(
        printable(f"{summary['target']} from {summary['site']}, keep-out {summary['uncertainty']}")
    )
    print(
        f"{summary['crossings']:,} crossings and {summary['closures']:,} closures; "
        f"{summary['unprotected']:,} of {summary['objects']:,} objects unprotected"
    )
    if summary["open_share"] is None:
        print("The target is never in view")
    else:
        print(
            f"Open for {summary['open_share']:.1%} of the {format_duration(summary['in_view_s'])} "
            f"in view; the longest window lasts {format_duration(summary['longest_open_s'])}"
        )


def _sizes(margin: Margin) -> str:
    ahead, behind = (f"{arm_km:.1f}" for arm_km in margin.arms_km)
    along = ahead if ahead == behind else f"+{ahead} -{behind}"
    return f"{along} / {margin.radial_km:.1f} / {margin.cross_km:.1f}"


def _why(closure: Closure) -> str:
    causes = [reason.text for reason in closure.reasons if reason.code != SATELLITE]
    causes += [each.name or f"satellite {each.catalog_number}" for each in closure.crossings]
    more = len(causes) - _MOST_CAUSES
    return "; ".join(causes[:_MOST_CAUSES]) + (f"; and {more} more" if more > 0 else "")
