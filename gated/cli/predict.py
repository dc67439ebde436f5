"""`gated predict`."""

from gated.cli.beam_options import CatalogOrArchiveOption, PlotOption, takes_request
from gated.cli.outcome import show
from gated.cli.output import Format, FormatOption, progress
from gated.study.plots.canvas import check_plot
from gated.study.replay import predict
from gated.study.request import Request


@takes_request
def command(
    catalog: CatalogOrArchiveOption,
    request: Request,
    output_format: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """List a beam's crossings and closures, from one catalog file.

    \b
    Example:
      gated predict --catalog active.csv --site 20.71,-156.25,3052 \\
        --target mars --start now --duration 8h --beam-diameter 10km
    """
    if plot:
        check_plot(plot)
    with progress("Searching") as advance:
        outcome = predict(catalog, request, advance)
    show(outcome, request, output_format, plot)
