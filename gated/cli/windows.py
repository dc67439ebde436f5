"""`gated windows`."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.base.units import format_duration, parse_duration_s
from gated.cli.beam_options import NAMES, CatalogOrArchiveOption, takes_words
from gated.cli.output import (
    Format,
    FormatOption,
    print_csv,
    print_json,
    print_table,
    printable,
    progress,
    warn,
)
from gated.planning.resolve import choose_targets
from gated.study.request import Request, read_request
from gated.study.windows import TargetWindows, Window, Windows, find_windows
from gated.study.wording import format_uncertainty

_CSV_COLUMNS = (
    "start",
    "end",
    "duration_s",
    "start_elevation_deg",
    "end_elevation_deg",
    "cut",
    "long_enough",
)


@takes_words(
    [name for name in NAMES if name != "target"],
    required=("site", "beam_diameter"),
    start="ISO 8601 in UTC, or now (the default).",
    duration="How far ahead to look (24h).",
)
def command(
    catalog: CatalogOrArchiveOption,
    target: Annotated[
        list[str] | None,
        typer.Option(
            "--target", metavar="TARGET", help="As for predict, or name:NAME. Repeatable."
        ),
    ] = None,
    targets: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table, a Keck starlist or a TARGET a line."),
    ] = None,
    length: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="Find the next this long. Without it, the longest."),
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", min=1, help="Windows for each target.")] = 5,
    *,
    words: dict[str, Any],
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Find the next clear periods of a given length, or the longest there are.

    \b
    Example:
      gated windows --catalog active.csv --site -23.023,-67.755,5058 \\
        --target alpha-centauri --beam-diameter 10km --length 1000s
    """
    if not (target or targets):
        raise InputError("give --target, or a list with --targets")
    wanted = choose_targets(target or [], targets)
    first = wanted[0].spelling_at(time.time())
    length_s = None if length is None else parse_duration_s(length)
    request = read_request(**{"start": "now", "duration": "24h", "target": first, **words})
    if length_s is not None and not 0 < length_s <= round(request.end_s - request.start_s, 3):
        raise InputError(f"--length {length} must be above zero and no more than --duration")
    with progress("Searching") as advance:
        found = find_windows(catalog, request, wanted, length_s, count, advance)

    if output_format is Format.JSON:
        print_json(_document(found, request, length_s))
    elif output_format is Format.CSV:
        rows = (
            [each.target, *_record(window, length_s).values(), each.name]
            for each in found.targets
            for window in each.windows
        )
        print_csv(["target", *_CSV_COLUMNS, "name"], rows)
    else:
        for each in found.targets:
            _print_windows(each, length_s)
    if found.unprotected:
        warn(f"{len(found.unprotected):,} of {found.objects:,} objects are unprotected")
    for warning in found.warnings:
        warn(warning)


def _document(found: Windows, request: Request, length_s: float | None) -> dict[str, Any]:
    return {
        "site": request.setup.site.label,
        "start": format_time(request.start_s),
        "end": format_time(request.end_s),
        "uncertainty": format_uncertainty(request.policy.sphere_diameter_km),
        "length_s": length_s,
        "targets": [
            {
                "target": each.target,
                "name": each.name or None,
                "in_view_s": round(each.in_view_s, 3),
                "open_s": round(each.open_s, 3),
                "longest_s": each.longest_s,
                "found": each.found,
                "windows": [_record(window, length_s) for window in each.windows],
            }
            for each in found.targets
        ],
        "unprotected": [asdict(entry) for entry in found.unprotected],
        "warnings": found.warnings,
    }


def _record(window: Window, length_s: float | None) -> dict[str, Any]:
    cells = (
        format_time(window.start_s),
        format_time(window.end_s),
        window.duration_s,
        round(window.start_elevation_deg, 2),
        round(window.end_elevation_deg, 2),
        window.cut,
        window.duration_s >= (length_s or 0),
    )
    return dict(zip(_CSV_COLUMNS, cells, strict=True))


def _print_windows(found: TargetWindows, length_s: float | None) -> None:
    if not found.in_view_s:
        verdict = "never in view"
    elif not found.windows:
        verdict = "never clear"
    elif length_s is None:
        verdict = f"the longest of {found.found:,} window(s)"
    elif found.found:
        more = f"; the first {len(found.windows)}" if found.found > len(found.windows) else ""
        verdict = f"{found.found:,} window(s) of {length_s:,.10g} s or more{more}"
    else:
        verdict = f"NO window of {length_s:,.10g} s; the longest"
    if found.in_view_s:
        share = found.open_s / found.in_view_s
        verdict = f"open for {share:.1%} of {format_duration(found.in_view_s)} in view; {verdict}"
    rows = [
        [
            format_time(each.start_s),
            format_time(each.end_s),
            f"{int(each.duration_s * 10) / 10:,.1f}",
            f"{abs(each.start_elevation_deg):.0f} to {abs(each.end_elevation_deg):2.0f}",
            "cut by the period" if each.cut else "",
        ]
        for each in found.windows
    ]
    title = found.target if found.name in ("", found.target) else f"{found.name} ({found.target})"
    print(printable(f"{title}: {verdict}"))
    if rows:
        print_table(["Start (UTC)", "End (UTC)", "Seconds", "Elevation", "Note"], rows)
    print()
