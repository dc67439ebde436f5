"""`gated simulate`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.errors import InputError
from gated.base.units import format_duration
from gated.cli.beam_options import CatalogOrArchiveOption, takes_words
from gated.cli.output import (
    Format,
    FormatOption,
    print_csv,
    print_json,
    print_table,
    progress,
    warn,
)
from gated.study.plots.canvas import check_plot
from gated.study.plots.fraction import plot_fraction
from gated.study.request import catalog_at
from gated.study.simulation.batch import Batch, Result
from gated.study.simulation.report import cautions, record
from gated.study.simulation.runners import Runner, run_locally, run_on_cluster, usable_cores
from gated.study.simulation.scenario import KEYS, read_scenarios, single_scenario
from gated.study.wording import format_length

_FEWEST_JOBS_LOGGED = 40


@takes_words(
    (*KEYS, "satcat"),
    uncertainty="The diameter of the paper's sphere (6km), or calibrated.",
    min_elevation="Count intercepts only above this (0).",
    power="Such as 100GW; with --profile and --flux-limit it sizes the sidelobes.",
)
def command(
    catalog: CatalogOrArchiveOption,
    words: dict[str, Any],
    scenarios: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="TOML file of many runs. Options override its keys."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes to use (one for each core).")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
    ] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep finished jobs here, and not in ~/.cache/gated."),
    ] = None,
    output_format: FormatOption = Format.TABLE,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the intercept fraction against time.")
    ] = None,
) -> None:
    """Count a mission's intercepts. After an interruption, the same command resumes.

    \b
    Examples:
      gated simulate --catalog active.csv --site haleakala --target mars \\
        --start 2026-08-18 --duration 90d --beam-diameter 10km
      gated simulate --catalog active.tle --scenarios config/scenarios/paper.toml
    """
    if scheduler is not None and workers:
        raise InputError("give --workers or --scheduler, not both")
    if plot:
        check_plot(plot)
    runs = read_scenarios(scenarios, words) if scenarios else [single_scenario(words)]
    known, warnings = catalog_at(catalog, min(run.request.start_s for run in runs))
    known = runs[0].request.complete(known)
    batch = Batch(known, runs)
    warnings += cautions(known, runs)
    for warning in warnings:
        warn(warning)

    runner: Runner = partial(run_locally, workers=workers or usable_cores())
    if scheduler is not None:
        runner = partial(run_on_cluster, address=scheduler, note=warn)
    with progress("Simulating") as advance:
        if len(batch.jobs) >= _FEWEST_JOBS_LOGGED and not sys.stderr.isatty():
            advance = _logging_tenths()
        results = batch.run(runner, checkpoint, advance, warn)

    records = [record(result, known) for result in results]
    if output_format is Format.JSON:
        print_json({"results": records, "catalog_sha256": known.sha256, "warnings": warnings})
    elif output_format is Format.CSV:
        print_csv(list(records[0]), (list(each.values()) for each in records))
    else:
        _print_results(results)
    if plot:
        plot_fraction(results, plot)


def _logging_tenths() -> Callable[[float], None]:
    """Progress for a log file, which cannot show a bar."""
    logged = {0}

    def advance(share: float) -> None:
        if (tenth := int(10 * share)) not in logged:
            logged.add(tenth)
            warn(f"{10 * tenth}% done")

    return advance


def _print_results(results: list[Result]) -> None:
    has_limit = any(result.scenario.request.setup.min_elevation_deg for result in results)
    rows = [_cells(result, has_limit=has_limit) for result in results]
    shown = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    print_table(shown, ([row[heading] for heading in shown] for row in rows))


def _cells(result: Result, *, has_limit: bool) -> dict[str, str]:
    request = result.scenario.request
    return {
        "Target": result.target,
        "Site": request.setup.site.label,
        "Beam": format_length(request.setup.beam.diameter_km),
        "Period": format_duration(request.end_s - request.start_s),
        "Above 0": format_duration(result.above_horizon_s),
        "Above 30": format_duration(result.above_30deg_s),
        "Beaming": format_duration(result.beaming_s) if has_limit else "",
        "Intercepts": f"{result.intercepts:,}",
        "Merged": format_duration(result.intercept_s),
        "Summed": format_duration(result.intercept_sum_s),
        "Fraction": f"{result.intercept_fraction:.2e}" if result.beaming_s else "-",
        "Decayed": f"{result.decayed:,}",
        "Unusable": f"{result.unusable:,}" if result.unusable else "",
        "Settings": ", ".join(result.scenario.settings),
    }
