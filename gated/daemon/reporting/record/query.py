"""The record as `gated log` shows it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.daemon.reporting.record import store
from gated.daemon.reporting.record.store import Period

UNKNOWN = "UNKNOWN"
_GAP = "nothing is recorded: the daemon was not running, or could not write"
COLUMNS = (
    "beam",
    "state",
    "start",
    "end",
    "target",
    "reason_codes",
    "reasons",
    "satellites",
    "lease_end",
    "mode",
    "boot_id",
    "catalog_sha256",
    "config_sha256",
)


def history(
    directory: Path, start_s: float, end_s: float, beam: str | None
) -> list[dict[str, Any]]:
    """Every period that holds an instant from `start_s` to `end_s`, and every gap between them.

    The periods are whole, not cut to the question. They overlap if the clock was set back.
    """
    path = directory / store.FILE_NAME
    beams = store.beams(path)
    if beam is not None and beam not in beams:
        raise InputError(f"the record has no beam {beam!r}, only: {', '.join(beams) or 'none'}")
    periods = list(store.read(path, start_s, end_s))
    rows = [
        row
        for name in ([beam] if beam else beams)
        for row in _with_gaps(name, [p for p in periods if p.beam == name], start_s, end_s)
    ]
    return sorted(rows, key=lambda row: row["start"])


def _with_gaps(
    beam: str, periods: Sequence[Period], start_s: float, end_s: float
) -> list[dict[str, Any]]:
    if not periods:
        return [_gap(beam, start_s, end_s)]
    rows, known_s = [], start_s
    for period in periods:
        if period.start_s > known_s:
            rows.append(_gap(beam, known_s, period.start_s))
        rows.append(_row(period))
        known_s = max(known_s, period.end_s)
    # The record is written once a second, so its last moments are always still to come.
    return [*rows, _gap(beam, known_s, end_s)] if end_s - known_s > 2.0 else rows


def _row(period: Period) -> dict[str, Any]:
    spelt = {
        "start": format_time(period.start_s),
        "end": format_time(period.end_s),
        "lease_end": period.lease_end_s and format_time(period.lease_end_s),
        "satellites": [
            {"catalog_number": number, "name": name} for number, name in period.satellites
        ],
    }
    return {name: spelt[name] if name in spelt else getattr(period, name) for name in COLUMNS}


def _gap(beam: str, start_s: float, end_s: float) -> dict[str, Any]:
    return dict.fromkeys(COLUMNS) | {
        "beam": beam,
        "state": UNKNOWN,
        "start": format_time(start_s),
        "end": format_time(end_s),
        "reason_codes": (),
        "reasons": (_GAP,),
        "satellites": [],
    }
