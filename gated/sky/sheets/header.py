"""Finds a table's header: among titles, in a comment, over a row of units, or not there at all."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.cells import (
    Line,
    comment_in,
    count_numbers,
    is_numeric,
    split_cells,
    split_remark,
)
from gated.sky.sheets.headings import Heading, plain_words, read_heading

MAX_LINES_ABOVE = 1000
_MOST_CHARACTERS_ABOVE = 100_000

_INTRODUCTION = re.compile(r"^\s*(?:columns?|cols|fields|format|header)\s*[:=]", re.IGNORECASE)
_PROSE = re.compile(r"\b(?:in|is|are|and|of|for)\b(?![^(\[]{0,99}[)\]])", re.IGNORECASE)
_WORD_AND_BRACKETS = re.compile(
    r"(?:(?:Right|Zenith|Target|Object|Star|Local) (?=(?:ascension|distance|angle|name|time)\b))?"
    r'(?:"[^"]*"|[^\s(\[]+)(?:\s*[(\[][^)\]]{0,99}[)\]])*|[(\[][^)\]]{0,99}[)\]]',
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"deg\w*|[mu]?rad\w*|arc\w+|h|hrs?|hour\w*|[hd]+ ?m+ ?s+.*|[jb]?(?:19|20)\d\d(?:\.0)?|icrs|db"
)


@dataclass(frozen=True)
class Layout:
    """What one kind of table must hold."""

    is_complete: Callable[[set[str | None]], bool]
    """Whether columns of these roles are enough."""
    advice: str
    """What to say if no header is."""
    unheaded: tuple[str, ...] = ()
    """The headings that a table without any is taken to have, if it may go without."""


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    line: str
    notes: list[str]
    first_row: int
    """An index into the lines."""

    @property
    def starts_with_name(self) -> bool:
        return self.headings[0].role == "name"

    def is_reordered_by(self, cells: list[str]) -> bool:
        if len(cells) != len(self.headings):
            return False
        own, other = [each.role for each in self.headings], [read_heading(0, c).role for c in cells]
        return own != other and set(own) == set(other)

    def is_row(self, cells: list[str]) -> bool:
        """Whether a comment is a row that was switched off, and so says nothing of the others."""
        words = sum(len(re.findall(r"[A-Za-z]{3,}", cell)) for cell in cells[1:])
        numbers = count_numbers([cell for cell in cells if not _LABEL.fullmatch(cell)])
        return numbers >= 2 and len(cells) <= len(self.headings) + 1 and words < 2


class NoHeader(InputError):
    """The text may be of another kind."""


def find_header(lines: list[Line], delimiter: str, layout: Layout) -> Header:
    top, size = [], 0
    for _, line in lines[:MAX_LINES_ABOVE]:
        size += len(line)
        if size < _MOST_CHARACTERS_ABOVE:
            top.append(line)
    if top and "%ECSV" in top[0]:
        return _ecsv_header(top, delimiter, layout)
    best: tuple[tuple[bool, bool], int, list[str]] | None = None
    for index, line in enumerate(top):
        if _is_row(line, delimiter):
            if best and all(best[0]):
                break
        elif cells := _heading_cells(line, delimiter, layout):
            rank = not _PROSE.search(line), comment_in(line) is None
            after_rows = best and _has_rows(top[best[1] : index], delimiter)
            if best is None or (rank >= best[0] and not (after_rows and best[0][0])):
                best = rank, index, cells
    if best is None:
        return _unheaded(top, delimiter, layout)
    _, at, cells = best
    notes = [_note(line) for line in top[:at]] + [split_remark(_note(top[at]))[1]]
    first_row = at + 1
    while first_row < len(top) and not _is_row(top[first_row], delimiter, cells):
        line = top[first_row]
        labels = _split_heading(_note(line), delimiter)
        if delimiter == " " and len(labels) == len(cells) - 1 and _LABEL.fullmatch(labels[0]):
            labels.insert(0, "")  # A name or a time has no unit.
        if _are_labels(line, labels, cells, delimiter):
            cells = [_labelled(*pair) for pair in zip_longest(cells, labels, fillvalue="")]
            notes.append(split_remark(_note(line))[1])
        elif comment_in(line) is None and not layout.unheaded and line.strip("-=:|+ \t,;"):
            break  # In a list, a name alone is a target whose place is missing.
        else:
            notes.append(_note(line))
        first_row += 1
    if delimiter != " " and first_row < len(top):
        # Cells that a spreadsheet had merged leave the last columns without a heading.
        surplus = len(split_cells(split_remark(top[first_row])[0], delimiter)) - len(cells)
        if surplus == 2 and cells[-3:-1] == ["", ""]:
            cells += ["", ""]
    return _header(cells, top[at], notes, first_row, delimiter)


def _header(cells: list[str], line: str, notes: list[str], first: int, delimiter: str) -> Header:
    headings = [read_heading(place, cell) for place, cell in enumerate(cells)]
    header = Header(headings, line.strip(), [], first)
    header.notes.extend(
        note
        for note in notes
        if note and not (header.is_row(cells := split_cells(note, delimiter)) and len(cells) > 2)
    )
    return header


def _note(line: str) -> str:
    comment = comment_in(line)
    return line if comment is None else comment


def _has_rows(lines: list[str], delimiter: str) -> bool:
    return any(_is_row(line, delimiter) and not _PROSE.search(line) for line in lines)


def _is_row(line: str, delimiter: str, headings: list[str] | None = None) -> bool:
    if comment_in(line) is not None:
        return False
    cells = split_cells(split_remark(line)[0], delimiter)
    if headings is None:
        return count_numbers(cells) > 1
    return any(is_numeric(cell) and not _LABEL.fullmatch(cell) for cell in cells)


def _split_heading(text: str, delimiter: str) -> list[str]:
    text = split_remark(_INTRODUCTION.sub("", text))[0]
    if delimiter == " ":
        return [cell.strip('"') for cell in _WORD_AND_BRACKETS.findall(text)]
    # A delimiter inside brackets, as in `RA (deg, J2000)`, parts nothing.
    hidden = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda part: part[0].replace(delimiter, " "), text)
    return split_cells(hidden, delimiter)


def _heading_cells(line: str, delimiter: str, layout: Layout) -> list[str] | None:
    text = _note(line)
    choices = [_split_heading(text, delimiter)]
    if delimiter == " ":
        aligned = re.split(r"\s{2,}", split_remark(text)[0].strip())
        if all(read_heading(0, cell).role for cell in aligned) and not _packed(aligned):
            choices.insert(0, aligned)
    if comment_in(line) is not None and not _PROSE.search(text):
        choices += [_split_heading(text, other) for other in ", " if other != delimiter]
    for cells in choices:
        if layout.is_complete({read_heading(0, cell).role for cell in cells}):
            return cells
    return None


def _packed(cells: list[str]) -> bool:
    """Whether one of these holds two headings with a single blank between them."""
    return any(
        sum(bool(read_heading(0, word).role) for word in _split_heading(cell, " ")) > 1
        for cell in cells
    )


def _are_labels(line: str, labels: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether the line under the header gives each column's unit."""
    fits = len(labels) == len(cells) if delimiter == " " else 1 < len(labels) <= len(cells) + 2
    if not fits or not line.strip("#-=:|+ \t,;"):
        return False
    if comment_in(line) is None:
        return True
    known = any(_LABEL.fullmatch(plain_words(label)) for label in labels)
    return (known or not labels[0]) and not _PROSE.search(line) and count_numbers(labels) < 2


def _labelled(heading: str, label: str) -> str:
    label = label.strip("()[]-")
    return f"{heading} ({label})" if label and heading else heading or label


def _unheaded(top: list[str], delimiter: str, layout: Layout) -> Header:
    cells = list(layout.unheaded)
    if not cells:
        raise NoHeader(layout.advice)
    notes: list[str] = []
    for index, line in enumerate(top):
        if comment_in(line) is None and is_numeric((split_cells(line, delimiter) or [""])[0]):
            return _header(cells, "", notes, index, delimiter)
        parts = _split_heading(_note(line), delimiter)
        roles = [read_heading(0, part).role for part in parts]
        if delimiter == " ":
            is_header = sum(map(bool, roles)) > 1 and not _PROSE.search(line)
        else:
            is_header = len(parts) >= len(cells) and (any(roles) or comment_in(line) is None)
        labels = [_LABEL.fullmatch(plain_words(part)) for part in parts[1:]]
        if len(parts) == len(cells) and all(labels):
            cells = [_labelled(*pair) for pair in zip(cells, parts, strict=True)]
        elif is_header:
            raise NoHeader(f"{layout.advice}, and has {excerpt(line.strip(), 70)}")
        else:
            notes.append(_note(line))
    raise NoHeader(layout.advice)


def _ecsv_header(top: list[str], delimiter: str, layout: Layout) -> Header:
    from gated.sky.sheets.ecsv import read_ecsv

    at = next((index for index, line in enumerate(top) if comment_in(line) is None), None)
    if at is None:
        raise InputError("the ECSV header is cut short or too long")
    cells, notes = read_ecsv(top[1:at], split_cells(top[at], delimiter))
    header = _header(cells, top[at], notes, at + 1, delimiter)
    if not layout.is_complete({heading.role for heading in header.headings}):
        raise NoHeader(layout.advice)
    return header
