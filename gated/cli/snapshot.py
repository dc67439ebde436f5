"""`gated snapshot`."""

from dataclasses import asdict, fields
from typing import Annotated, Any

import typer

from gated.base.times import format_time
from gated.cli.beam_options import CatalogOrArchiveOption, takes_words
from gated.cli.output import Format, FormatOption, print_csv, print_json, print_table, warn
from gated.orbits.sightings import Sighting
from gated.study.instant import Snapshot, take_snapshot


@takes_words(("site", "target", "supplemental", "ephemeris", "satcat"), required=("site", "target"))
def command(
    catalog: CatalogOrArchiveOption,
    words: dict[str, Any],
    time: Annotated[
        str, typer.Option("--time", "--start", metavar="TIME", help="ISO 8601 in UTC, or now.")
    ] = "now",
    output_format: FormatOption = Format.TABLE,
) -> None:
    """List the satellites above the horizon and ahead of the array, by distance from the beam.

    \b
    Example:
      gated snapshot --catalog active.csv --site barcroft --target moon --time now
    """
    snapshot = take_snapshot(catalog, time, words)
    records = [
        {key: round(cell, 4) if isinstance(cell, float) else cell for key, cell in row.items()}
        for row in map(asdict, snapshot.sightings)
    ]
    if output_format is Format.JSON:
        print_json(
            {
                "site": snapshot.site,
                "target": snapshot.target,
                "time": format_time(snapshot.time_s),
                "azimuth_deg": round(snapshot.azimuth_deg, 4),
                "elevation_deg": round(snapshot.elevation_deg, 4),
                "objects": snapshot.objects,
                "satellites": records,
                "warnings": snapshot.warnings,
            }
        )
    elif output_format is Format.CSV:
        header = [field.name for field in fields(Sighting)]
        print_csv(header, (list(record.values()) for record in records))
    else:
        _print_sightings(snapshot)
    for warning in snapshot.warnings:
        warn(warning)


def _print_sightings(snapshot: Snapshot) -> None:
    print_table(
        ["Number", "Name", "Distance km", "Angle", "Elevation", "Azimuth", "Height km", "Range km"],
        (
            [
                each.catalog_number,
                each.name,
                f"{each.distance_km:,.1f}",
                *(f"{deg:.3f}" for deg in (each.angle_deg, each.elevation_deg, each.azimuth_deg)),
                f"{each.height_km:,.0f}",
                f"{each.range_km:,.0f}",
            ]
            for each in snapshot.sightings
        ),
        f"{snapshot.target} from {snapshot.site} at {format_time(snapshot.time_s)}: elevation "
        f"{snapshot.elevation_deg:.3f}, azimuth {snapshot.azimuth_deg:.3f} degrees; "
        f"{len(snapshot.sightings):,} of {snapshot.objects:,} objects are up and ahead",
    )
