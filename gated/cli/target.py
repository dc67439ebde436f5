"""`gated target`."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.times import format_time, parse_time
from gated.cli.output import (
    Format,
    FormatOption,
    print_csv,
    print_json,
    print_table,
    printable,
    warn,
)
from gated.planning.resolve import choose_targets
from gated.sky.site import parse_site
from gated.study.understood import Understood, understand

command = typer.Typer(
    no_args_is_help=True,
    help="Check how a target is read.\n\nExample: gated target show moon --site haleakala",
)


@command.command()
def show(
    site: Annotated[str, typer.Option("--site", metavar="SITE", help="As for predict.")],
    target: Annotated[
        list[str] | None,
        typer.Argument(metavar="[TARGET]...", help="As for predict, or name:NAME from --targets."),
    ] = None,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="A target list.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="By default now, or a table's first row.")
    ] = None,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Show each target's ICRS place, its elevation at the start, and a table's span in UTC.

    \b
    Examples:
      gated target show table:pass.csv --site haleakala
      gated target show --targets starlist.txt --site haleakala --start 2027-03-02T05:00Z
    """
    place, now_s = parse_site(site), time.time()
    start_s = None if start is None else parse_time(start)
    entries = choose_targets(target or [], targets)
    shown = [understand(entry, place, start_s, now_s) for entry in entries]
    records = [_record(each) for each in shown]
    if output_format is Format.JSON:
        print_json({"site": place.label, "targets": records})
    elif output_format is Format.CSV:
        print_csv(list(records[0]), (list(record.values()) for record in records))
    else:
        _print(shown)
    for each in shown:
        if start_s is not None and each.time_s != start_s:
            warn(f"{each.target} has no direction at {format_time(start_s)}: shown at its start")


def _record(each: Understood) -> dict[str, Any]:
    start, end = map(format_time, each.span) if each.span else (None, None)
    return {
        "name": each.name or None,
        "target": each.target,
        "ra_deg": round(each.ra_deg, 6),
        "dec_deg": round(each.dec_deg, 6),
        "time": format_time(each.time_s),
        "azimuth_deg": round(each.azimuth_deg, 5),
        "elevation_deg": round(each.elevation_deg, 5),
        "start": start,
        "end": end,
        "read_as": each.reading or None,
    }


def _print(shown: list[Understood]) -> None:
    print_table(
        ["Target", "RA (ICRS)", "Dec", "RA deg", "Dec deg", "At (UTC)", "Azimuth", "Elevation"],
        (
            [
                each.name or each.target,
                _sexagesimal(each.ra_deg / 15, 2),
                "+-"[each.dec_deg < 0] + _sexagesimal(abs(each.dec_deg), 1),
                *(f"{angle_deg:.5f}" for angle_deg in (each.ra_deg, each.dec_deg)),
                format_time(each.time_s),
                *(f"{angle_deg:.3f}" for angle_deg in (each.azimuth_deg, each.elevation_deg)),
            ]
            for each in shown
        ),
    )
    readings: dict[str, list[str]] = {}
    for each in shown:
        if each.span:
            span = " to ".join(map(format_time, each.span))
            print(printable(f"{each.target} runs from {span}"))
        if each.reading:
            readings.setdefault(each.reading, []).append(each.name or each.target)
    for reading, names in readings.items():
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        print(printable(f"Read for {', '.join(names[:3])}{more}: {reading}"))


def _sexagesimal(value: float, decimals: int) -> str:
    minutes, seconds = divmod(round(value * 3600, decimals), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:0{decimals + 3}.{decimals}f}"
