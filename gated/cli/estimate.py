"""`gated estimate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.times import format_time
from gated.cli.beam_options import CatalogOrArchiveOption, takes_words
from gated.cli.output import Format, FormatOption, print_csv, print_json, print_table, warn
from gated.study.instant import Estimated, estimate_for
from gated.study.plots.canvas import check_plot
from gated.study.plots.heights import plot_heights
from gated.study.wording import format_length


@takes_words(
    (
        "beam_diameter",
        "uncertainty",
        "divergence",
        "satellite_size",
        "wavelength",
        "duration",
        "satcat",
    ),
    beam_diameter="At the array (10km).",
    uncertainty="The diameter of the paper's sphere (6km).",
    duration="The period whose chance of being clear is wanted (1000s).",
)
def command(
    catalog: CatalogOrArchiveOption,
    words: dict[str, Any],
    growth: Annotated[
        float, typer.Option(metavar="FACTOR", help="Suppose this many times the satellites.")
    ] = 1.0,
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help="When to take the heights (the median epoch)."),
    ] = None,
    output_format: FormatOption = Format.TABLE,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the heights' histogram and the model's curves."),
    ] = None,
) -> None:
    """Estimate intercepts from the satellites' heights alone, by the paper's analytic model.

    \b
    Example:
      gated estimate --catalog active.csv --beam-diameter 10km --growth 10
    """
    if plot:
        check_plot(plot)
    found = estimate_for(catalog, time, growth, words)
    record = {"time": format_time(found.time_s), **asdict(found.estimate)}
    if output_format is Format.JSON:
        print_json({**record, "warnings": found.warnings})
    elif output_format is Format.CSV:
        print_csv(list(record), [list(record.values())])
    else:
        _print_estimate(found)
    for warning in found.warnings:
        warn(warning)
    if plot:
        plot_heights(found.model, found.heights_km, found.time_s, plot)


def _print_estimate(found: Estimated) -> None:
    figures, model = found.estimate, found.model
    period = f"{figures.duration_s:,.10g} s"
    grown = f" times {figures.growth:g}" if figures.growth != 1 else ""
    print_table(
        ["Quantity", "Value", "Unit"],
        [
            ["Probability of an intercept at any instant", f"{figures.probability:.2e}", ""],
            ["The same without the sphere", f"{figures.illumination_probability:.2e}", ""],
            ["Mean speed", f"{figures.mean_speed_m_s:,.0f}", "m/s"],
            ["Longest intercept at that speed", f"{figures.intercept_s:.3g}", "s"],
            ["True crossing time, without the sphere", f"{figures.true_crossing_s:.3g}", "s"],
            ["Rate of intercepts", f"{figures.rate_per_s:.2e}", "per s"],
            ["Mean time between intercepts", f"{1 / figures.rate_per_s:,.1f}", "s"],
            ["Worst-case intercept fraction", f"{figures.worst_case_fraction:.2e}", ""],
            [f"Intercepts expected in {period}", f"{figures.expected_intercepts:.3g}", ""],
            [f"Chance that {period} are clear", f"{100 * figures.clear_probability:.3g}", "%"],
        ],
        f"{figures.objects:,} objects{grown} at {format_time(found.time_s)}; "
        f"a {format_length(model.diameter_km)} beam and "
        f"a {format_length(model.uncertainty_km)} sphere",
    )
