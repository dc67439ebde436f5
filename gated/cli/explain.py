"""`gated catalog explain`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.cli.output import (
    Format,
    FormatOption,
    print_csv,
    print_json,
    print_section,
    printable,
    warn,
)

if TYPE_CHECKING:
    from gated.catalog.retrieval.source import CatalogFiles
    from gated.orbits.policy import Policy


def explain(
    number: Annotated[int, typer.Argument(metavar="NUMBER", min=0, max=999_999_999)],
    catalog: Annotated[
        Path | None,
        typer.Option("--catalog", "--archive", metavar="PATH", help="A catalog or an archive."),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use this daemon's sources and settings.")
    ] = None,
    beam: Annotated[
        str | None, typer.Option(metavar="ID", help="The config's beam (the first).")
    ] = None,
    supplemental: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Operators' element sets (SupGP).")
    ] = None,
    ephemeris: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Ephemeris files.")
    ] = None,
    protection: Annotated[
        float | None, typer.Option(metavar="SHARE", help="In place of 0.99, or the config's.")
    ] = None,
    at: Annotated[str, typer.Option(metavar="TIME", help="ISO 8601 in UTC, or now.")] = "now",
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Show an object's sources, history and keep-out. CSV has the keep-out only.

    Example: gated catalog explain 25544 --config gated.toml
    """
    from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM
    from gated.catalog.ephemeris_files import EphemerisFiles
    from gated.catalog.extras import Extras
    from gated.catalog.retrieval.source import archive_path
    from gated.catalog.supplemental import Supplemental
    from gated.orbits.policy import Policy
    from gated.study import explain as study
    from gated.study.request import catalog_at

    time_s, sets, tables = parse_time(at), supplemental or [], ephemeris or []
    policy, satcat, radius_km = Policy(), None, DEFAULT_UNCERTAINTY_KM
    if config is not None:
        files, policy = _of_daemon(config, beam)
        catalog = catalog or archive_path(files.storage)
        sets, tables = [*sets, *files.all_supplemental()], [*tables, *files.ephemerides]
        satcat, radius_km = files.satcat, files.ephemeris_uncertainty_km
    if catalog is None or (beam and config is None):
        raise InputError("give --catalog PATH, or --config FILE and perhaps its --beam")
    if protection is not None:
        policy = replace(policy, protection=protection)
    known, warnings = catalog_at(catalog, time_s)
    extras = Extras(
        Supplemental(lambda: sets),
        EphemerisFiles(tables, radius_km),
        satcat,
        is_strict=config is None,
    )
    document = study.explain(extras.added_to(known, time_s), policy, number, time_s)
    for warning in [*warnings, *extras.problems]:
        warn(warning)
    if output_format is Format.JSON:
        print_json(document)
    elif output_format is Format.CSV:
        keys = ("time", "source", *study.EXTENT_KEYS)
        print_csv(keys, ([row[key] for key in keys] for row in document["keep_out"]))
    else:
        _print_words(document)


def _of_daemon(path: Path, beam_id: str | None) -> tuple["CatalogFiles", "Policy"]:
    from gated.config.build import load_config

    beams = load_config(path, credentials_hidden=True).beams
    for beam in beams:
        if beam_id in (None, beam.id):
            return beam.plan_settings.catalog, beam.plan_settings.policy
    raise InputError(f"{path} has no beam {beam_id!r}, only {', '.join(b.id for b in beams)}")


def _print_words(document: dict[str, Any]) -> None:
    print(printable(f"{document['name']} ({document['catalog_number']}) at {document['time']}"))
    print(*map(printable, document["notes"]), "", sep="\n")
    sources = [row | {"in_use": "yes" if row["in_use"] else "no"} for row in document["sources"]]
    for title, header, rows in (
        ("Sources", ["Source", "Epoch (UTC)", "Age h", "In use", "Sized by"], sources),
        (
            "History: how far ahead each set found it of where the one before had put it",
            ["Source", "Epoch (UTC)", "Height km", "After h", "Ahead km"],
            document["history"],
        ),
        (
            "Keep-out: a tube along the orbit, from the predicted position",
            ["Time (UTC)", "Source", "Ahead km", "Behind km", "Up and down km", "To each side km"],
            document["keep_out"],
        ),
    ):
        print_section(title, header, [list(row.values()) for row in rows])
