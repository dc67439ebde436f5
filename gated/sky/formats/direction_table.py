"""Reads `table:FILE`: a table of time, azimuth and elevation, or one from JPL Horizons."""

import hashlib
import re
from functools import partial
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.text import decode, read_bytes
from gated.sky.arrays import Floats
from gated.sky.formats.horizons import is_horizons, parse_horizons
from gated.sky.sheets.angles import DEGREES_IN, parse_coordinate_deg
from gated.sky.sheets.cells import filled_lines, naming
from gated.sky.sheets.header import Layout
from gated.sky.sheets.headings import Heading, plain_words
from gated.sky.sheets.horizon import read_horizon
from gated.sky.sheets.moments import read_times
from gated.sky.sheets.sheet import Sheet, read_sheet, refuse_cut
from gated.sky.table import DirectionTable, check_rows

MAX_BYTES = 64 * 2**20
MAX_LINES = 1_000_000

_LAYOUT = Layout(
    lambda roles: (
        "azimuth" in roles
        and bool(roles & {"elevation", "zenith"})
        and bool(roles & {"time", "date", "epoch"})
    ),
    "the header needs one column each of time, azimuth and elevation",
    unheaded=("time", "azimuth", "elevation"),
)
_last_read: dict[tuple[Path, bytes], DirectionTable] = {}


def read_direction_table(path: Path) -> DirectionTable:
    """A plan asks for its target several times, so the same bytes are parsed only once."""
    data = read_bytes(path, MAX_BYTES)
    key = path, hashlib.sha256(data).digest()
    table = _last_read.get(key)
    if table is None:
        text = decode(data, str(path))
        with naming(path):
            parse = parse_horizons if is_horizons(text) else _parse_sheet
            table = parse(path, text, MAX_LINES)
        _last_read.clear()
        _last_read[key] = table
    return table


def _parse_sheet(path: Path, text: str, most_lines: int) -> DirectionTable:
    sheet = read_sheet(filled_lines(text, most_lines), _LAYOUT)
    if len(sheet.rows) < 2:
        raise InputError("it needs at least two rows of time, azimuth and elevation")
    if not sheet.has_header:
        _refuse_another_order(sheet.notes.general)
    horizon = read_horizon(sheet)
    azimuth_deg, elevation_deg = horizon.turned(
        _angles_deg(sheet, horizon.azimuth, horizon.azimuth_unit),
        _angles_deg(sheet, horizon.elevation, horizon.elevation_unit),
    )
    times_s, clock = read_times(sheet)
    refuse_cut(sheet, text)
    check_rows(times_s, azimuth_deg, elevation_deg, sheet.line_numbers)
    return DirectionTable(
        path, times_s, azimuth_deg, elevation_deg, reading=f"{clock}; {horizon.describe()}"
    )


def _refuse_another_order(notes: list[str]) -> None:
    words = " ".join(map(plain_words, notes))
    named = re.findall(r"\b(?:az|azimuth|el|elevation|alt|altitude|zenith|ra|declination)\b", words)
    azimuth_late = any(name.startswith("az") for name in named) and named[0][:2] != "az"
    if azimuth_late or {"ra", "declination", "zenith"} & set(named):
        raise InputError(
            "its notes speak of other columns than time, azimuth, elevation: head them"
        )


def _angles_deg(sheet: Sheet, heading: Heading, unit: str | None) -> Floats:
    cells, scale = sheet.column(heading), DEGREES_IN[unit or "degrees"]
    joined = " ".join(cells)
    if scale < 0.1 and "," in joined and not re.search(r",(?!\d{3}\b)", joined):
        raise InputError(f"in {heading.text!r} a comma may mark thousands or decimals: use points")
    if unit not in ("dms", "hms", "hours") and "_" not in joined:
        try:
            return np.array([float(cell.replace(",", ".")) * scale for cell in cells])
        except ValueError:
            pass
    parse = partial(parse_coordinate_deg, role=str(heading.role), unit=unit)
    return np.array(sheet.parsed(cells, parse))
