"""`gated demo`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.base.units import parse_duration_s
from gated.cli.output import printable


def command(
    catalog: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use this catalog. An old one is moved to today."),
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Download CelesTrak's active catalog, and keep it a day.")
    ] = False,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="With --live: a mirror of CelesTrak.")
    ] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="D", help="Stop after this long. Default: at Ctrl-C.")
    ] = None,
) -> None:
    """Watch the real daemon close the gate for a slew, a satellite and an aircraft.

    Starts a broker, the daemon and a subscriber on loopback. A made-up mount slews to where a
    satellite is about to pass, and a made-up aircraft follows. By default the catalog is synthetic
    and no network is needed.

    Example: gated demo --duration 60s
    """
    if catalog and live:
        raise InputError("give --catalog or --live, not both")
    if base_url and not live:
        raise InputError("--base-url goes with --live")
    duration_s = parse_duration_s(duration) if duration else math.inf
    try:
        from gated.rehearsal.demo.show import run_demo

        run_demo(
            catalog, live, base_url, duration_s, lambda line: print(printable(line), flush=True)
        )
    except KeyboardInterrupt:
        # Ctrl-C before the daemon has started, and so taken over the signal.
        return
