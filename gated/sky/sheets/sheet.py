"""A table's headings and rows, and the titles and comments around them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.cells import (
    Line,
    comment_in,
    count_numbers,
    find_delimiter,
    is_numeric,
    naming,
    split_cells,
    split_remark,
)
from gated.sky.sheets.header import Layout, find_header
from gated.sky.sheets.headings import Heading

MAX_CELLS = 6_000_000
MAX_COMMENTS = 20_000
MAX_COMMENT_CHARACTERS = 500_000

_Meaning = TypeVar("_Meaning")
_COUNT = re.compile(r"(?<![-+\d])(?!(?:1[89]|2[01])\d\d\b)\d+")
_DATE_THEN_TIME = re.compile(
    r"((?:\d\d? [A-Za-z]{3} \d{4}|\d+[-/.][-/.\w]+) +(?=\d\d?:)|\d{4}-[-\d]+T)[\d:.,]+\S*"
    r"(?: (?:[AP]M|[A-Z]{2,4}[-+:\d]*)(?= ))?"
)
_DATE_AND_TIME_FIRST = re.compile(r"\s*\d{4}-\d\d-\d\d +\d\d:")
_SUMS = re.compile(r"(?i)(?:(?:grand |sub-?)?totals?|sum|average|mean) ?:?")
_SPACED_ANGLES = re.compile(
    r"(\d{1,3} \d\d? \d\d?(?:[.,]\d*)?) ([-+]?\d\d? \d\d? \d\d?(?:[.,]\d*)?)"
)


@dataclass
class Notes:
    """All that a file says outside its header and its rows."""

    general: list[str] = field(default_factory=list)
    """From above and below the rows, so they speak of the whole table."""
    inner: dict[str, int] = field(default_factory=dict)
    """From among the rows, each with its line. What they speak of is not known."""

    def settle(self, understand: Callable[[list[str]], _Meaning]) -> _Meaning:
        """What the general notes mean. An inner one may repeat that, and may not change it."""
        # Remarks that differ only in a count or a reading are looked at once.
        inner = list({_COUNT.sub("0", note): note for note in reversed(self.inner)}.values())[::-1]
        notes = self.general + inner
        if len(notes) > MAX_COMMENTS or sum(map(len, notes)) > MAX_COMMENT_CHARACTERS:
            raise InputError(
                f"it is over the limit of {MAX_COMMENTS:,} different comments, or "
                f"{MAX_COMMENT_CHARACTERS:,} characters of them"
            )
        meaning = understand(self.general)
        if inner and understand(notes) != meaning:
            while len(inner) > 1:
                half = inner[: len(inner) // 2]
                inner = half if understand(self.general + half) != meaning else inner[len(half) :]
            raise InputError(
                f"line {self.inner[inner[0]]}: it is not clear which rows the comment "
                f"{excerpt(inner[0])} is about: say it in the header or in a column"
            )
        return meaning


@dataclass(frozen=True)
class Sheet:
    headings: list[Heading]
    notes: Notes
    line_numbers: list[int]
    rows: list[list[str]]
    """Each is as wide as the header."""
    has_header: bool = True

    def having(self, *roles: str) -> list[Heading]:
        return [heading for heading in self.headings if heading.role in roles]

    def column(self, heading: Heading) -> list[str]:
        place = heading.place
        return [row[place] for row in self.rows]

    def parsed(self, cells: Sequence[str], parse: Callable[[str], _Meaning]) -> list[_Meaning]:
        """`cells` has one for each row. A refusal names the line."""
        values: list[_Meaning] = []
        try:
            for cell in cells:
                values.append(parse(cell))
        except InputError as error:
            raise InputError(f"line {self.line_numbers[len(values)]}: {error}") from None
        return values


def understood(
    headings: Sequence[Heading], understand: Callable[[Heading], _Meaning]
) -> list[tuple[Heading, _Meaning]]:
    """Those of a role's columns whose whole label is understood. There must be one."""
    found, refusals = [], []
    for heading in headings:
        try:
            found.append((heading, understand(heading)))
        except InputError as error:
            refusals.append(error)
    if refusals and not found:
        raise refusals[0]
    return found


def only(found: list[tuple[Heading, _Meaning]]) -> tuple[Heading, _Meaning]:
    if len(found) > 1:
        first, second = (excerpt(heading.text) for heading, _ in found[:2])
        raise InputError(f"it is not clear whether to use the column {first} or {second}")
    return found[0]


def read_sheet(lines: list[Line], layout: Layout) -> Sheet:
    delimiter = find_delimiter(lines)
    header = find_header(lines, delimiter, layout)
    sheet = Sheet(header.headings, Notes(header.notes), [], [], bool(header.line))
    width, below = len(header.headings), dict[str, int]()
    if width * (len(lines) - header.first_row) > MAX_CELLS:
        raise InputError(f"it is over the limit of {MAX_CELLS:,} cells")
    for at, line in lines[header.first_row :]:
        if "#" in line:
            comment = comment_in(line)
            if comment is not None and not header.is_row(split_cells(comment, delimiter)):
                if header.is_reordered_by(split_cells(comment, delimiter)):
                    raise InputError(f"line {at}: the columns change their order here")
                below[comment] = at
                continue
            line, remark = split_remark(line) if comment is None else ("", "")
            if remark:
                below[remark] = at
        if below:
            sheet.notes.inner.update(below)
            below.clear()
        cells = split_cells(line, delimiter)
        if not cells or line.strip() == header.line or not line.strip("-=:|+ \t,;"):
            continue
        if delimiter == " " and len(cells) == width + 1 and _DATE_AND_TIME_FIRST.match(line):
            cells[:2] = [f"{cells[0]} {cells[1]}"]  # The commonest case, kept quick.
        if len(cells) != width or (delimiter == " " and header.starts_with_name):
            with naming(at):
                cells = _fitted(line, cells, delimiter, header.headings)
        sheet.line_numbers.append(at)
        sheet.rows.append(cells)
    # A spreadsheet's sums of angles can pass for a direction.
    if sheet.rows and _SUMS.fullmatch(sheet.rows[-1][0]):
        del sheet.rows[-1], sheet.line_numbers[-1]
    sheet.notes.general += below
    return sheet


def refuse_cut(sheet: Sheet, text: str) -> None:
    """A file that stops within its last angle has no line end, and fewer decimals there."""
    angles = sheet.having("ra", "dec", "azimuth", "elevation", "zenith")
    if sheet.headings[-1] not in angles or len(sheet.rows) < 3:
        return
    *above, last = (len(re.sub(r"^[^.,]*", "", row[-1])) for row in sheet.rows[-20:])
    is_open = sheet.line_numbers[-1] > text.count("\n")
    if is_open and last < min(above) == max(above):
        raise InputError(
            f"line {sheet.line_numbers[-1]}: it seems to be cut short in "
            f"{excerpt(sheet.rows[-1][-1])}: if it is whole, end the line"
        )


def _fitted(line: str, cells: list[str], delimiter: str, headings: list[Heading]) -> list[str]:
    width = len(headings)
    if delimiter == " " and '"' not in line:
        cells = _regrouped(line, cells, headings)
    if len(cells) > width:
        raise InputError(f"it has {len(cells)} cells, where {width} are expected")
    return cells + [""] * (width - len(cells))


def _regrouped(line: str, words: list[str], headings: list[Heading]) -> list[str]:
    """Where blanks part the cells, they also split times, angles and names."""
    width, named = len(headings), headings[0].role == "name"
    aligned = re.split(r"\s{2,}", line.strip())
    if len(words) <= width:
        cut_name = len(aligned) > 2 and " " in aligned[0] and words[1].isdigit()
        no_name = len(words) < width and is_numeric(words[0]) and not words[0].isdigit()
        if named and (cut_name or no_name):
            raise InputError("it is not clear where the name ends: part the cells with commas")
        last = max(each.place for each in headings if each.role)
        if len(words) < width and any(not each.role for each in headings[:last]):
            raise InputError("a cell is missing, and blanks do not show which")
        return words
    if len(aligned) == width:
        return aligned
    tied = _DATE_THEN_TIME.sub(lambda time: time[0].replace(" ", "\0"), " ".join(words))
    place = next((each.place for each in headings if each.role == "ra"), None)
    if place is not None and len(words) >= width + 4:
        # They are counted from the end, since a name may end in a number.
        parts = tied.split(" ")
        first = len(parts) - (width - place) - 4
        if first >= 0 and (pair := _SPACED_ANGLES.fullmatch(" ".join(parts[first : first + 6]))):
            parts[first : first + 6] = [angle.replace(" ", "\0") for angle in pair.groups()]
            tied = " ".join(parts)
    words = [word.replace("\0", " ") for word in tied.split(" ")]
    name, rest = words[: len(words) - width + 1], words[len(words) - width + 1 :]
    if named and len(name) > 1 and count_numbers(name[1:]) < 2:
        angles_whole = all(re.search(r"[.: a-z]", cell) for cell in rest[:2])
        if angles_whole and not re.search(r"[.:]", "".join(name[1:])):
            return [" ".join(name), *rest]
    return words
