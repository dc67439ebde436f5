"""`gated hindsight`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gated.cli.beam_options import takes_words
from gated.cli.output import (
    Format,
    FormatOption,
    print_csv,
    print_json,
    print_section,
    progress,
    warn,
)
from gated.orbits.keep_out import AXES
from gated.study.hindsight.plot import plot_curve
from gated.study.hindsight.report import MISS_KEYS, report
from gated.study.hindsight.score import CURVE, hindsight
from gated.study.plots.canvas import check_plot

_SHARED_OPTIONS = (
    *("start", "duration", "beam_diameter", "uncertainty", "protection"),
    *("min_elevation", "lead", "lag", "divergence", "cone", "supplemental", "refresh"),
)


@takes_words(
    _SHARED_OPTIONS,
    start="ISO 8601 in UTC. By default the period ends at the last retrieval.",
    duration="Such as 24h (3d).",
    beam_diameter="A thin beam meets too few satellites to measure anything (10km).",
)
def command(
    archive: Annotated[
        Path,
        typer.Option(metavar="PATH", help="Folder of dated catalogs, or one file of many epochs."),
    ],
    site: Annotated[
        list[str] | None,
        typer.Option(
            "--site", metavar="SITE", help="LAT,LON,HEIGHT_M or a name; repeatable (four sites)."
        ),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            "--target", metavar="TARGET", help="Scored from each site; repeatable (three azel)."
        ),
    ] = None,
    *,
    words: dict[str, Any],
    no_history: Annotated[
        bool, typer.Option("--no-history", help="Plan as on a first start.")
    ] = False,
    truth: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Judge by another archive, such as one of SupGP."),
    ] = None,
    output_format: FormatOption = Format.TABLE,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Score a dozen other keep-outs too, and draw the curve."),
    ] = None,
) -> None:
    """Measure the protection: plan with what was known then, score with what came later.

    CSV lists the missed crossings.

    \b
    Examples:
      gated hindsight --archive state/archive
      gated hindsight --archive gp --supplemental supgp --refresh 4h
      gated hindsight --archive state/archive --site 20.71,-156.25,3052 --target mars \\
        --target azel:0,90 --duration 7d --plot curve.png
    """
    if plot:
        check_plot(plot)
    with progress("Scoring") as advance:
        result = hindsight(
            archive,
            site or (),
            target or (),
            has_history=not no_history,
            truth_path=truth,
            curve=CURVE if plot else (),
            on_progress=advance,
            **words,
        )
    document = report(result)
    if output_format is Format.JSON:
        print_json(document)
    elif output_format is Format.CSV:
        print_csv(MISS_KEYS, ([miss[key] for key in MISS_KEYS] for miss in document["misses"]))
    else:
        _print_tables(document)
    for warning in document["summary"]["warnings"]:
        warn(warning)
    if plot:
        plot_curve(document, plot)


def _print_tables(document: dict[str, Any]) -> None:
    lengths = ["Error along/radial/cross km", "Margin km"]
    print_section(
        "Missed crossings",
        ["Enter (UTC)", "Site", "Target", "Number", "Name", "Exposed s", "Age h", *lengths],
        [
            [
                *(miss[key] for key in ("enter", "site", "target", "catalog_number", "name")),
                f"{miss['exposed_s']:.2f}",
                miss["age_h"],
                _lengths(miss, "error"),
                _lengths(miss, "margin"),
            ]
            for miss in document["misses"]
        ],
    )
    print_section(
        "By constellation",
        ["Name", "Crossings", "Missed", "Covered (95% interval)", "Volumes in the beam"],
        [
            [
                *(row[key] for key in ("name", "crossings", "missed")),
                _share(row["covered"]),
                f"{row['occupied_share']:.2%}",
            ]
            for row in document["constellations"]
        ],
    )
    print_section(
        "Trade-off",
        ["Keep-out", "Covered (95% interval)", "Open"],
        [
            [_setting(point), _share(point["covered"]), _share(point["open"])]
            for point in document["curve"]
        ],
    )
    summary = document["summary"]
    print(f"{len(summary['beams'])} beam(s) from {summary['start']} to {summary['end']}")
    print(f"Keep-out: {_setting(summary)}")
    print(
        f"Covered:  {_share(summary['covered'])} of {summary['crossings']:,} crossings; "
        f"{summary['missed']:,} missed"
    )
    print(f"Open:     {_share(summary['open'])} of the time in view")
    if summary["unchecked_crossings"]:
        print(
            f"Left out: {summary['unchecked_crossings']:,} crossings whose truth is the set that "
            f"planned; with them the cover is {_share(summary['covered_with_unchecked'])}"
        )


def _share(share: dict[str, float] | None) -> str:
    return "-" if share is None else "{share:.2%} ({low:.2%} to {high:.2%})".format(**share)


def _lengths(miss: dict[str, Any], name: str) -> str:
    lengths_km = [miss[f"{axis}_{name}_km"] for axis in AXES]
    return "-" if None in lengths_km else " / ".join(f"{each:.1f}" for each in lengths_km)


def _setting(point: dict[str, Any]) -> str:
    if point["protection"] is None:
        return f"sphere of {point['uncertainty']}"
    return f"calibrated, protection {point['protection']}" + ", no history" * (not point["history"])
