"""The checks that every element set passes, whatever its format, and the limits of a file."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, islice

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.catalog.catalog import Rejected
from gated.catalog.elements import Elements
from gated.catalog.formats.values import (
    parse_catalog_number,
    parse_epoch_s,
    parse_real,
    year_start_s,
)
from gated.sky.arrays import Floats, Ints

MAX_OBJECTS = 200_000
MAX_SETS = 2_000_000
MAX_REJECTED = 50_000
BATCH = 2048
_LONGEST_NAME = 100

# Unit, least and greatest value, in the order of the fields of `Elements`.
REALS = {
    "MEAN_MOTION": ("rev/day", 1e-4, 30.0),
    "ECCENTRICITY": ("", 0.0, 0.9999999),
    "INCLINATION": ("deg", 0.0, 180.0),
    "RA_OF_ASC_NODE": ("deg", -360.0, 360.0),
    "ARG_OF_PERICENTER": ("deg", -360.0, 360.0),
    "MEAN_ANOMALY": ("deg", -360.0, 360.0),
    "BSTAR": ("", -100.0, 100.0),
    "MEAN_MOTION_DOT": ("", -100.0, 100.0),
}
# What SGP4 can propagate. Providers leave out the fields that are the same for every set.
_ACCEPTED = {
    "EPHEMERIS_TYPE": ("0", "2", "3"),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}
REQUIRED_KEYS = ("NORAD_CAT_ID", "EPOCH", *list(REALS)[:-1])
KEYS = frozenset({*REQUIRED_KEYS, *REALS, *_ACCEPTED, "OBJECT_NAME", "OBJECT_ID", "CREATION_DATE"})

EPOCH_RANGE_S = (year_start_s(1957), year_start_s(2200))
_PLAIN_EPOCHS = re.compile(r"(?:\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,6})?\n)*+", re.ASCII)
_PLAIN_NUMBERS = re.compile(r"(?:\d{1,9}\n)*+", re.ASCII)

Record = tuple[int, Mapping[str, str]]
"""The line on which a set starts, and its values under OMM's keywords."""


def keyword(label: str) -> str:
    """OMM's spelling of a column's or a field's name."""
    return re.sub(r"[\s-]+", "_", label.strip(" \t\"'").upper())


class Collector:
    """Turns batches of text into columns, so that a file's text is never held cell by cell."""

    def __init__(self) -> None:
        self.rejected: list[Rejected] = []
        self.designators: dict[str, int] = {}
        self._parts: list[Elements] = []
        self._created_s: list[Floats] = [np.empty(0)]
        self._objects: set[int] = set()
        self._sets = 0

    def elements(self) -> Elements:
        return Elements.concatenate(self._parts)

    def created_s(self) -> Floats:
        return np.concatenate(self._created_s)

    def reject(self, line: int, reason: str, number_text: str = "") -> None:
        number = None
        with suppress(InputError):
            number = parse_catalog_number(number_text)
        self.rejected.append(Rejected(line, reason, number))
        if len(self.rejected) > MAX_REJECTED:
            first = self.rejected[0]
            raise InputError(
                f"over {MAX_REJECTED:,} records are unreadable; line {first.line}: {first.reason}"
            )

    def add_records(self, records: Iterable[Record]) -> None:
        remaining = iter(records)
        while batch := list(islice(remaining, BATCH)):
            keys = KEYS & set().union(*(values for _, values in batch))
            columns = {key: [values.get(key, "") for _, values in batch] for key in keys}
            self.add_columns([line for line, _ in batch], columns)

    def add_columns(self, lines: Sequence[int], columns: Mapping[str, Sequence[str]]) -> None:
        batch = _Batch(columns, len(lines))
        elements = batch.elements()
        good = np.ones(len(lines), dtype=bool)
        for row, reason in sorted(batch.faults.items()):
            good[row] = False
            self.reject(lines[row], reason, batch.cells("NORAD_CAT_ID")[row])
        self._parts.append(elements.take(good))
        self._created_s.append(batch.created_s()[good])
        numbers = elements.catalog_number[good].tolist()
        designators = map(sys.intern, map(str.strip, compress(batch.cells("OBJECT_ID"), good)))
        self.designators.update(zip(designators, numbers, strict=True))
        self._objects.update(numbers)
        self._sets += len(lines)
        if len(self._objects) > MAX_OBJECTS:
            raise InputError(f"it is over the limit of {MAX_OBJECTS:,} objects")
        if self._sets > MAX_SETS:
            raise InputError(f"it is over the limit of {MAX_SETS:,} element sets")


class _Batch:
    """Each column is converted in one call if it is plainly spelt, or else cell by cell."""

    def __init__(self, columns: Mapping[str, Sequence[str]], size: int) -> None:
        self._columns = columns
        self._size = size
        self.faults: dict[int, str] = {}

    def cells(self, key: str) -> Sequence[str]:
        return self._columns.get(key) or [""] * self._size

    def elements(self) -> Elements:
        for key in _ACCEPTED:
            self._check_theory(key)
        # Interned, so that an archive's many catalogs share one copy of each name.
        cells = self.cells("OBJECT_NAME")
        is_plain = max(map(len, cells)) <= _LONGEST_NAME and "".join(cells).isprintable()
        names = list(map(sys.intern, map(str.strip if is_plain else _name, cells)))
        elements = Elements(
            self._numbers(),
            np.array(names, dtype=object),
            self._epochs_s(),
            *(self._reals(key) for key in REALS),
        )
        self._check_rounding(elements)
        return elements

    def _check_rounding(self, elements: Elements) -> None:
        """Fitted sets, told by their scattered epochs, have eight decimals of mean motion."""
        scaled = elements.mean_motion_rev_day.clip(*REALS["MEAN_MOTION"][1:]) * 1e4
        if (np.abs(scaled - scaled.round()) < 1e-6).all() and (
            min(len(np.unique(scaled)), len(np.unique((elements.epoch_s % 1).round(3)))) >= 10
        ):
            reason = (
                "MEAN_MOTION is rounded, as by a spreadsheet, and its fourth decimal is 4 km of "
                "orbit a day: use the original file"
            )
            self.faults = dict.fromkeys(range(self._size), reason) | self.faults

    def created_s(self) -> Floats:
        created_s = np.full(self._size, np.nan)
        for row, cell in enumerate(self._columns.get("CREATION_DATE", ())):
            with suppress(InputError):
                created_s[row] = parse_epoch_s(cell.strip().replace(" ", "T", 1))
        return created_s

    def _check_theory(self, key: str) -> None:
        reasons = {}
        for cell in set(self._columns.get(key, ())):
            whole = re.fullmatch(r"(?:\+|-(?=0+$))?0*(\d)(?:[.,]0*)?", cell.strip())
            value = whole[1] if whole else cell.strip().upper()
            if value in ("4", "SGP4-XP"):
                reasons[cell] = "these are SGP4-XP elements, which SGP4 would propagate wrongly"
            elif value and value not in _ACCEPTED[key]:
                reasons[cell] = f"{key} is {excerpt(cell)}, and SGP4 needs {_ACCEPTED[key][0]}"
        for row, cell in enumerate(self.cells(key) if reasons else ()):
            if cell in reasons:
                self.faults.setdefault(row, reasons[cell])

    def _numbers(self) -> Ints:
        cells = self.cells("NORAD_CAT_ID")
        if _PLAIN_NUMBERS.fullmatch("\n".join(cells) + "\n"):
            with suppress(ValueError):
                return np.fromiter(map(int, cells), np.int64, self._size)
        return self._cell_by_cell("NORAD_CAT_ID", parse_catalog_number).astype(np.int64)

    def _epochs_s(self) -> Floats:
        cells = self.cells("EPOCH")
        epochs_s = None
        if _PLAIN_EPOCHS.fullmatch("\n".join(cells) + "\n"):
            with suppress(ValueError):
                epochs_s = np.array(cells, dtype="datetime64[us]").astype(np.int64) / 1e6
        if epochs_s is None:
            epochs_s = self._cell_by_cell("EPOCH", parse_epoch_s)
        self._check_range("EPOCH", epochs_s, *EPOCH_RANGE_S, "the years 1957 to 2199")
        return epochs_s

    def _reals(self, key: str) -> Floats:
        unit, least, greatest = REALS[key]
        cells = self.cells(key)
        values = None
        # Python reads 1_0 as ten.
        if "_" not in "".join(cells):
            with suppress(ValueError):
                values = np.fromiter(map(float, cells), np.float64, self._size)
        if values is None or not np.isfinite(values).all():
            values = self._cell_by_cell(key, partial(parse_real, unit=unit))
        self._check_range(key, values, least, greatest, f"{least:g} to {greatest:.7g}")
        return values

    def _cell_by_cell(self, key: str, parse: Callable[[str], float]) -> Floats:
        values = np.zeros(self._size)
        for row, cell in enumerate(self.cells(key)):
            if cell.strip():
                try:
                    values[row] = parse(cell)
                except InputError as error:
                    self.faults.setdefault(row, f"{key} {error}")
            elif key in REQUIRED_KEYS:
                self.faults.setdefault(row, f"{key} is missing")
        return values

    def _check_range(
        self, key: str, values: Floats, least: float, greatest: float, in_words: str
    ) -> None:
        for row in np.flatnonzero(~((values >= least) & (values <= greatest))).tolist():
            self.faults.setdefault(
                row, f"{key} {excerpt(self.cells(key)[row])} is outside {in_words}"
            )


def _name(cell: str) -> str:
    name = cell.strip()[:_LONGEST_NAME]
    return name if name.isprintable() else "".join(c if c.isprintable() else " " for c in name)
