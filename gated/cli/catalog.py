"""`gated catalog`: check catalogs and ephemerides, and fetch past element sets."""

import math
import os
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.errors import InputError
from gated.base.text import read_text
from gated.base.times import format_time, parse_time
from gated.base.units import format_duration, parse_duration_s, parse_length_km
from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM, read_ephemerides
from gated.catalog.read import load_catalog
from gated.catalog.report import check_catalog
from gated.catalog.retrieval.source import Source
from gated.cli.explain import explain
from gated.cli.fresh_start import start_afresh
from gated.cli.output import (
    Format,
    FormatOption,
    print_csv,
    print_json,
    print_table,
    printable,
    warn,
)
from gated.orbits.tabulated import Tabulated

_PASSWORD_VARIABLE = "GATED_SPACETRACK_PASSWORD"
_REJECTED_COLUMNS = ("line", "catalog_number", "reason")

command = typer.Typer(
    no_args_is_help=True,
    help="Check and fetch orbit data.\n\nExample: gated catalog check active.csv",
)


@command.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="TLE or OMM, in any format.")],
    satcat: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also count the active payloads.")
    ] = None,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Count a catalog's objects, give the spread of epochs and list rejected records.

    Exits 1 if a record is rejected, and 2 if the file is no catalog. CSV has the rejected only.

    Example: gated catalog check active.csv --format json
    """
    report = check_catalog(file, satcat)
    rejected = [[record[key] for key in _REJECTED_COLUMNS] for record in report["rejected"]]
    for warning in report["warnings"]:
        warn(warning)
    if output_format is Format.JSON:
        print_json(report)
    elif output_format is Format.CSV:
        print_csv(_REJECTED_COLUMNS, rejected)
    else:
        _print_summary(report)
        if rejected:
            print()
            print_table(_REJECTED_COLUMNS, rejected)
    raise typer.Exit(1 if rejected else 0)


def _print_summary(report: dict[str, Any]) -> None:
    counts = ("format", "objects", "active_objects", "element_sets", "duplicates")
    lines = {key.replace("_", " "): report[key] for key in counts if key in report}
    lines["rejected"] = len(report["rejected"])
    for name, epoch in (report["epochs"] or {}).items():
        age_s = time.time() - parse_time(epoch)
        side = "old" if age_s > 0 else "ahead"
        lines[f"{name} epoch"] = f"{epoch} ({format_duration(abs(age_s))} {side})"
    for label, value in lines.items():
        print(f"{label.capitalize():<15} {value}")


@command.command()
def ephemeris(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="CCSDS OEM, ILRS CPF, SpaceX MEME, SP3 or STK .e."),
    ],
    catalog: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Gives the number of an object.")
    ] = None,
    ephemeris_uncertainty: Annotated[
        str, typer.Option(metavar="L", help="The radius, where the file states none.")
    ] = f"{DEFAULT_UNCERTAINTY_KM:g}km",
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Check an ephemeris file and list its unbroken tables.

    Example: gated catalog ephemeris iss.oem --catalog active.csv
    """
    known = load_catalog(catalog) if catalog else None
    ephemerides = read_ephemerides(file, parse_length_km(ephemeris_uncertainty), known)
    header = ("catalog_number", "name", "frame", "start", "end", "points", "radius_km", "created")
    rows = [
        (
            each.catalog_number,
            each.name,
            each.frame,
            format_time(each.span[0]),
            format_time(each.span[1]),
            len(each.times_s),
            round(Tabulated(each).radius_km, 4),
            None if math.isnan(each.created_s) else format_time(each.created_s),
        )
        for each in ephemerides
    ]
    if output_format is Format.JSON:
        print_json({"tables": [dict(zip(header, row, strict=True)) for row in rows]})
    else:
        (print_csv if output_format is Format.CSV else print_table)(header, rows)


@command.command()
def fetch(
    start: Annotated[str, typer.Option("--from", metavar="TIME", help="Start of the replay.")],
    end: Annotated[str, typer.Option("--to", metavar="TIME", help="End of the replay.")],
    archive: Annotated[Path, typer.Option(metavar="DIR", help="The archive to fill.")],
    username: Annotated[
        str, typer.Option(envvar="GATED_SPACETRACK_USERNAME", help="The Space-Track account.")
    ],
    password_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=f"Holds the password; or set {_PASSWORD_VARIABLE}."),
    ] = None,
    lead_in: Annotated[
        str, typer.Option(metavar="D", help="Fetched before --from, so the catalog starts whole.")
    ] = "7d",
    base_url: Annotated[str | None, typer.Option(metavar="URL", help="A mirror.")] = None,
    proxy: Annotated[str | None, typer.Option(metavar="URL", help="An HTTP proxy.")] = None,
) -> None:
    """Fill an archive from Space-Track's gp_history, and print the path of each day's file.

    Days that the archive has are skipped, so a run that stops can be repeated.

    Example: gated catalog fetch --from 2026-08-18 --to 2026-08-20 --archive history
    --username site@example.org --password-file spacetrack.txt
    """
    from gated.catalog.retrieval.history import fetch_history

    if password_file:
        password = read_text(password_file).strip("\n")
    elif not (password := os.environ.get(_PASSWORD_VARIABLE, "")):
        raise InputError(f"give the password in --password-file or in {_PASSWORD_VARIABLE}")
    source = Source(
        "spacetrack", base_url=base_url, proxy=proxy, username=username, password=password
    )
    period = parse_time(start), parse_time(end)
    for day in fetch_history(source, archive, period, parse_duration_s(lead_in), _wait):
        warn(f"{day.day}: " + ("already held" if day.sets is None else f"{day.sets:,} sets"))
        if day.path:
            print(printable(day.path), flush=True)


command.command("afresh")(start_afresh)
command.command()(explain)


def _wait(duration_s: float) -> None:
    warn(f"waiting {format_duration(duration_s)} for Space-Track's rate limit")
    time.sleep(duration_s)
