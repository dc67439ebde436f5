"""Tables with a header row: OMM in CSV, and SATCAT."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice, repeat

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.catalog.formats.records import BATCH, KEYS, REALS, REQUIRED_KEYS, Collector, keyword

_TITLE_LINES = 100
_MOST_BREAKS = 8
# A cell with more delimiters than this is a row between two stray quotes.
_MOST_IN_A_CELL = 3
_USUAL_LABELS = {
    "deg": r"d|deg(?:ree)?s?",
    "rev/day": r"(?:rev(?:olution)?s?|orbits)?(?:per)?d(?:ay)?",
    "EPOCH": r"(?:utc?|gmt|z|iso)+",
}


def find_header(text: str, wanted: str) -> tuple[int, str, list[str]] | None:
    """Line number, delimiter and keywords of the first row that has the column `wanted`."""
    for at, line in enumerate(text[: 2**16].split("\n")[:_TITLE_LINES], 1):
        delimiter = max(",;\t|", key=line.count)
        header = _keywords(line.lstrip("# ").split(delimiter))
        if wanted in header and len(header) > 1:
            return at, delimiter, header
    return None


def _keywords(cells: list[str]) -> list[str]:
    header = [keyword(re.sub(r"[(\[].*", "", cell)) for cell in cells]
    while header and not header[-1]:
        header.pop()
    if "MEAN_MOTION" in header:
        for key, cell in zip(header, cells, strict=False):
            _check_unit(key, cell)
    return header


def _check_unit(key: str, cell: str) -> None:
    label = re.sub(r"^[^(\[]*|[^a-z]", "", cell.lower())
    usual = _USUAL_LABELS.get(REALS[key][0] if key in REALS else key)
    if label and usual and not re.fullmatch(usual, label):
        raise InputError(
            f"the heading {excerpt(cell)} is not in degrees, rev/day or UTC, as in OMM"
        )


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """A quoted cell may hold line breaks, but a stray quote cannot swallow the rows below it."""
    lines = enumerate(iter_lines(text), 1)
    return (_quoted_rows if '"' in text else _unquoted_rows)(lines, delimiter)


def _unquoted_rows(
    lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    return ((at, line.split(delimiter, 1000)) for at, line in lines if line[:1] != "#")


def _quoted_rows(
    lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    ahead: deque[tuple[int, str]] = deque()
    while row := (ahead.popleft() if ahead else next(lines, None)):
        at, line = row
        if line.startswith("#"):
            continue
        if '"' not in line:
            cells = line.split(delimiter, 1000)
        else:
            cells = _cells(line, delimiter)
            if line.count('"') % 2:
                ahead.extend(islice(lines, _MOST_BREAKS - len(ahead)))
                cells = _joined(line, ahead, delimiter) or cells
        yield at, cells


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    # A spreadsheet that expects another delimiter saves each row as one quoted cell.
    return cells[0].split(delimiter, 1000) if len(cells) == 1 else cells


def _joined(line: str, ahead: deque[tuple[int, str]], delimiter: str) -> list[str] | None:
    """The cells of a row that goes on in the lines `ahead`, which it then takes from there."""
    for count, (_, more) in enumerate(ahead, 1):
        line = f"{line} {more}"
        if line.count('"') % 2 == 0:
            try:
                cells = next(
                    csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
                )
            except csv.Error:
                return None
            if len(cells) == 1 or any(cell.count(delimiter) > _MOST_IN_A_CELL for cell in cells):
                return None
            for _ in range(count):
                ahead.popleft()
            return cells
    return None


def read_omm_csv(text: str, collector: Collector) -> None:
    found = find_header(text, "MEAN_MOTION")
    if found is None:
        raise InputError("it has no header row with MEAN_MOTION")
    header_at, delimiter, header = found
    table = _Table(header, header_at, collector)
    # From the top, since a spreadsheet that sorts the header too leaves records above it.
    if '"' in text:
        table = _add_rows(table, split_rows(text, delimiter), header_at, collector)
    else:
        lines, first, count = iter_lines(text), 1, header_at
        while batch := list(islice(lines, count)):
            if not table.add_plain(first, batch, delimiter):
                rows = _unquoted_rows(enumerate(batch, first), delimiter)
                table = _add_rows(table, rows, header_at, collector)
            first, count = first + len(batch), BATCH
    table.flush()


def _add_rows(
    table: "_Table", rows: Iterator[tuple[int, list[str]]], header_at: int, collector: Collector
) -> "_Table":
    """Returns the table that is in force after them."""
    for at, cells in rows:
        if table.is_plain(cells):
            table.add(at, cells)
        elif at <= header_at and sum(bool(re.search(r"\d", cell)) for cell in cells) < len(
            REQUIRED_KEYS
        ):
            continue
        elif "MOTION" in "".join(cells).upper() and "MEAN_MOTION" in (header := _keywords(cells)):
            # Files joined end to end repeat the header, perhaps with other columns.
            table.flush()
            table = _Table(header, at, collector)
        elif any(cell.strip() for cell in cells):
            table.add_ragged(at, cells)
    return table


class _Table:
    def __init__(self, header: list[str], header_at: int, collector: Collector) -> None:
        if missing := [key for key in REQUIRED_KEYS if key not in header]:
            raise InputError(f"the header on line {header_at} lacks {', '.join(missing)}")
        if doubled := sorted(key for key in KEYS if header.count(key) > 1):
            raise InputError(f"the header on line {header_at} has {', '.join(doubled)} twice")
        self._width = len(header)
        self._places = {key: place for place, key in enumerate(header) if key in KEYS}
        self._epoch_place = self._places["EPOCH"]
        self._collector = collector
        self._lines: list[int] = []
        self._cells: list[str] = []

    def is_plain(self, cells: list[str]) -> bool:
        return len(cells) == self._width and cells[self._epoch_place][:1].isdigit()

    def add_plain(self, first: int, lines: list[str], delimiter: str) -> bool:
        """Takes all of these lines at one stroke if each is a plain row, and otherwise none."""
        if set(map(str.count, lines, repeat(delimiter))) != {self._width - 1}:
            return False
        joined = delimiter.join(lines)
        cells = joined.split(delimiter)
        starts = {cell[:1] for cell in cells[self._epoch_place :: self._width]}
        is_comment = "#" in joined and any(line.startswith("#") for line in lines)
        if is_comment or not all(map(str.isdigit, starts)):
            return False
        self.flush()
        self._lines, self._cells = list(range(first, first + len(lines))), cells
        self.flush()
        return True

    def add(self, at: int, cells: list[str]) -> None:
        self._lines.append(at)
        self._cells += cells
        if len(self._lines) == BATCH:
            self.flush()

    def add_ragged(self, at: int, cells: list[str]) -> None:
        # The last cell of a short row may itself be cut, so it must not be one that is used.
        whole = len(cells) >= self._width or len(cells) - 1 > max(self._places.values())
        if whole and not any(cell.strip() for cell in cells[self._width :]):
            self.add(at, (cells + [""] * self._width)[: self._width])
            return
        place = self._places["NORAD_CAT_ID"]
        short = len(cells) < self._width
        self._collector.reject(
            at,
            f"the row has {len(cells)} cells and the header {self._width}: "
            + ("it is cut short" if short else "a name or a decimal comma needs quotes"),
            cells[place] if short and place < len(cells) - 1 else "",
        )

    def flush(self) -> None:
        if self._lines:
            columns = {key: self._cells[at :: self._width] for key, at in self._places.items()}
            self._collector.add_columns(self._lines, columns)
        self._lines, self._cells = [], []
