"""Recorded traffic: a table with a row for each report."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines, read_text
from gated.base.times import parse_time
from gated.planning.aircraft.report import (
    FOOT_M,
    FOOT_PER_MINUTE_M_S,
    KNOT_M_S,
    Position,
    Report,
    on_earth,
    plain,
)
from gated.sky.arrays import Floats

_NEEDED = ("time", "icao24", "latitude", "longitude")
_MEASURES = ("baro_altitude_ft", "ground_speed_kt", "track_deg", "vertical_rate_fpm", "on_ground")
_COLUMNS = (*_NEEDED, *_MEASURES)
_UNITS = np.array([1, 1, 1, FOOT_M, KNOT_M_S, 1, FOOT_PER_MINUTE_M_S, 1])
_WORDS = {"true": 1.0, "false": 0.0, **dict.fromkeys(("", "na", "n/a", "null", "none"), math.nan)}
_LAST_S = 1e10


@dataclass(frozen=True, eq=False)
class Recording:
    addresses: list[str]
    rows: Floats
    """Sorted by time: the columns but the address, in metres and seconds. NaN is unknown."""

    @classmethod
    def read(cls, path: Path) -> "Recording":
        addresses: list[str] = []
        numbers: list[float] = []
        names: dict[str, str] = {}
        for line, (time, address, *cells) in _cells(path):
            try:
                row = [_time_s(time), *map(_number, cells)]
                if not (math.isnan(row[1] + row[2]) or on_earth(row[1], row[2])):
                    raise InputError(f"{row[1]:g}, {row[2]:g} is no latitude and longitude")
            except InputError as error:
                raise InputError(f"{path}, line {line}: {error}") from None
            if address not in names:
                names[address] = plain(address).lower().zfill(6)
            addresses.append(names[address])
            numbers += row
        if not addresses:
            raise InputError(f"{path} holds no report of an aircraft")
        rows = np.array(numbers).reshape(len(addresses), -1) * _UNITS
        order = np.argsort(rows[:, 0], kind="stable")
        return cls([addresses[index] for index in order], rows[order])

    @property
    def times_s(self) -> Floats:
        return self.rows[:, 0]

    def reports(self, first: int, last: int) -> Iterator[Report]:
        rows = self.rows[first:last].tolist()
        for address, (time_s, *row) in zip(self.addresses[first:last], rows, strict=True):
            latitude, longitude, height, speed, track, climb, ground = (
                None if math.isnan(value) else value for value in row
            )
            position = None
            if latitude is not None and longitude is not None:
                position = Position(time_s, latitude, longitude, dated=False)
            yield Report(address, time_s, position, height, None, speed, track, climb, bool(ground))


def _cells(path: Path) -> Iterator[tuple[int, list[str]]]:
    lines = iter_lines(read_text(path))
    skipped, header = next(
        ((number, line) for number, line in enumerate(lines, 1) if "icao24" in line.lower()),
        (0, ""),
    )
    delimiter = max(",;\t|", key=header.count)
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        titles = next(csv.reader([header.lower()], delimiter=delimiter, skipinitialspace=True), [])
        titles = [title.strip("# \t") for title in titles]
        if missing := [name for name in _COLUMNS if name not in titles]:
            raise InputError(f"{path}: the header lacks {', '.join(missing)}")
        places = [titles.index(name) for name in _COLUMNS]
        width = max(places) + 1
        for cells in rows:
            if not "".join(cells).strip() or cells[0].startswith("#") or "icao24" in cells:
                continue
            if len(cells) < width or any(cells[len(titles) :]):
                raise csv.Error(f"{len(cells)} cell(s), where the header has {len(titles)}")
            yield skipped + rows.line_num, [cells[place] for place in places]
    except csv.Error as error:
        raise InputError(f"{path}, line {skipped + rows.line_num}: {error}") from None


def _time_s(cell: str) -> float:
    time_s = parse_time(cell) if ":" in cell else _number(cell)
    if not 0 <= time_s < _LAST_S:
        raise InputError(f"{excerpt(cell)} is not a time in Unix seconds")
    return time_s


def _number(cell: str) -> float:
    try:
        value = float(cell.replace(",", ".")) if cell else math.nan
    except ValueError:
        value = _WORDS.get(cell.strip().lower(), math.inf)
    if abs(value) > 1e15:
        raise InputError(f"{excerpt(cell)} is not a number")
    return value
