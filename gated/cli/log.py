"""`gated log`."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.errors import InputError
from gated.base.times import DAY_S, parse_time
from gated.cli.output import Format, FormatOption, print_csv, print_json, print_table
from gated.daemon.reporting.record.query import COLUMNS, history

_Time = str | None
_SHOWN = ("beam", "state", "start", "end", "target", "reasons")


def command(
    config: Annotated[
        Path | None, typer.Option("--config", metavar="FILE", help="The daemon's config.")
    ] = None,
    storage: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Its storage, in place of --config.")
    ] = None,
    at: Annotated[_Time, typer.Option(metavar="TIME", help="The state at one instant.")] = None,
    start: Annotated[
        _Time, typer.Option("--from", metavar="TIME", help="Default: a day before --to.")
    ] = None,
    end: Annotated[_Time, typer.Option("--to", metavar="TIME", help="Default: now.")] = None,
    beam: Annotated[str | None, typer.Option(metavar="ID", help="Only this beam.")] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Show from the daemon's record whether a beam was permitted, and why.

    A time for which nothing is recorded is UNKNOWN.

    Example: gated log --config /etc/gated/gated.toml --at 2026-08-18T07:41:12.5Z
    """
    if at and (start or end):
        raise InputError("give --at, or --from and --to, not both")
    end_s = parse_time(at or end or "") if at or end else time.time()
    start_s = end_s if at else parse_time(start) if start else end_s - DAY_S
    if start_s > end_s:
        raise InputError("--from is after --to")
    rows = history(_directory(config, storage), start_s, end_s, beam)
    if format is Format.JSON:
        print_json({"periods": rows})
    elif format is Format.CSV:
        print_csv(COLUMNS, ([_cell(row[name]) for name in COLUMNS] for row in rows))
    else:
        header = [name.capitalize() for name in _SHOWN]
        print_table(header, ([_cell(row[name]) for name in _SHOWN] for row in rows))


def _directory(config: Path | None, storage: Path | None) -> Path:
    if storage is not None and config is None:
        return storage
    if config is None or storage is not None:
        raise InputError("give one of --config and --storage")
    from gated.config.read import read_config

    return read_config(config)[0].storage.directory


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return " ".join(map(str, value.values()))
    return "; ".join(map(_cell, value)) if isinstance(value, list | tuple) else value
