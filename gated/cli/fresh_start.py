"""`gated catalog afresh`."""

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.cli.output import printable, warn

_MOST_NUMBERS = 10


def start_afresh(
    config: Annotated[Path, typer.Option(metavar="FILE", help="The daemon's config.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")] = "",
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Stop protecting the objects that the catalog's source no longer lists.

    For a catalog that was made smaller on purpose. The daemon may be running. Nothing is deleted,
    and the step is recorded in the storage directory.

    Example: gated catalog afresh --config gated.toml --reason "now OneWeb only" --yes
    """
    from gated.catalog.retrieval.fresh_start import carry_out, propose
    from gated.config.build import load_config

    files = load_config(config).catalog
    try:
        start = propose(files, time.time())
        numbers = ", ".join(map(str, start.dropped[:_MOST_NUMBERS]))
        more = ", ..." if len(start.dropped) > _MOST_NUMBERS else ""
        warn(
            f"{start.objects:,} objects stay, from {start.paths[-1]}; {len(start.dropped):,} lose "
            "their protection" + (f": {numbers}{more}" if numbers else "")
        )
        if not (yes or (sys.stdin.isatty() and typer.confirm("Start afresh?", err=True))):
            raise InputError("nothing was changed: give --yes to start afresh")
        record = carry_out(start, files.storage, reason, time.time())
    except OSError as error:
        raise InputError(
            f"{error.filename or files.storage}: {error.strerror}; run this as the daemon's user"
        ) from None
    print(printable(f"Started afresh with {start.objects:,} objects. The record is {record}"))
