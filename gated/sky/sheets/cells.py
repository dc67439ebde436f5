"""From text to lines, and from lines to cells, whatever the delimiter."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from gated.base.errors import InputError
from gated.base.text import excerpt

MAX_LINE_CHARACTERS = 10_000
_MOST_LINES_IN_A_CELL = 20

Line = tuple[int, str]
"""Its number in the file, and its text."""

# An error in a spreadsheet's first cell starts with # too, and is a row.
_COMMENT = re.compile(r'[ \t"]*#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)#*')
_EXCELS_HINT = re.compile(r'"?sep=', re.IGNORECASE)
_NUMERIC = re.compile(r"[-+]?[.,]?\d")
_DECIMAL_COMMA = re.compile(r"[-+]?(?:\d+[: ]){0,2}\d*,\d+(?:[eE][-+]?\d+)?")
_QUOTED = re.compile(r'(?:^|(?<=[,;|\t ]))"(?:[^"]|"")*+"')
_OPENING_QUOTE = re.compile(r'(?:^|[,;|\t ])"')
_REMARK = re.compile(r"\s#(?=\s|[A-Za-z][^,;|\t]*$)")


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Puts a file's name or a line's number before the cause of a refusal."""
    try:
        yield
    except InputError as error:
        prefix = f"line {place}" if isinstance(place, int) else place
        raise InputError(f"{prefix}: {error}") from None


def filled_lines(text: str, most: int) -> list[Line]:
    """The lines that hold anything. A quoted cell with a line break stays on one line."""
    if text.count("\n") > most:
        raise InputError(f"it is over the limit of {most:,} lines")
    texts = text.split("\n")
    if max(map(len, texts)) > MAX_LINE_CHARACTERS:
        raise InputError(f"a line is over the limit of {MAX_LINE_CHARACTERS:,} characters")
    if '"' in text:
        for index, line in enumerate(texts):
            if line.count('"') % 2 and _leaves_quote_open(line):
                _join_quoted(texts, index)
    lines = [(at, line) for at, line in enumerate(texts, 1) if line.strip(' \t,;|"')]
    return lines[1:] if lines and _EXCELS_HINT.match(lines[0][1]) else lines


def _leaves_quote_open(line: str) -> bool:
    return comment_in(line) is None and bool(_OPENING_QUOTE.search(_QUOTED.sub("x", line)))


def _join_quoted(texts: list[str], first: int) -> None:
    """Two stray quotes must not swallow the rows between them, so at most one part may be a row."""
    for last in range(first + 1, min(first + _MOST_LINES_IN_A_CELL, len(texts))):
        if '"' in texts[last]:
            parts = texts[first : last + 1]
            joined = " ".join(parts)
            rows = sum(count_numbers(re.split(r"[,;|\t]", part)) > 1 for part in parts)
            if rows < 2 and len(joined) < MAX_LINE_CHARACTERS and not _leaves_quote_open(joined):
                texts[first : last + 1] = [joined] + [""] * (last - first)
            return


def comment_in(line: str) -> str | None:
    """The text of a line that is all comment."""
    mark = _COMMENT.match(line) if "#" in line else None
    if mark is None:
        return None
    # A spreadsheet may have quoted the first cell, mark and all.
    return '"' * ('"' in mark[0]) + line[mark.end() :]


def split_remark(line: str) -> tuple[str, str]:
    """A line without the comment at its end, and that comment."""
    mark = _REMARK.search(line) if "#" in line else None
    if mark is None or _leaves_quote_open(line[: mark.start()]):
        return line, ""
    return line[: mark.start()], line[mark.end() :].strip()


def is_numeric(cell: str) -> bool:
    """Whether it starts as a number, an angle or a date does."""
    return bool(_NUMERIC.match(cell.strip()))


def count_numbers(cells: list[str]) -> int:
    return sum(map(is_numeric, cells))


def parse_number(cell: str) -> float:
    """With a decimal point or a decimal comma."""
    try:
        return float(cell.replace(",", ".").replace("_", "?"))
    except ValueError:
        raise InputError(f"{excerpt(cell)} is not a number") from None


def split_cells(line: str, delimiter: str) -> list[str]:
    """Without the empty cells at the end."""
    if '"' in line:
        tidy = " ".join(line.split()) if delimiter == " " else line
        parts = next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == " ":
        return line.split()
    else:
        parts = line.split(delimiter)
    cells = [part.strip() for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: list[Line]) -> str:
    """A tab, semicolon, bar, comma or blank."""
    # Titles may hold any punctuation, so the last rows decide.
    rows = (split_remark(line)[0] for _, line in reversed(lines) if comment_in(line) is None)
    last = [re.sub(r'"[^"]*"(?=$|[\s,;|])', "0", line.strip()) for line in islice(rows, 200)]
    sample = [line for line in last if re.search(r"\d", line)] or last
    for delimiter in ";|\t":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            # Tabs after commas only align the columns.
            return "," if delimiter == "\t" and ",\t" in sample[0] else delimiter
    if 2 * sum(_splits(line, ",") for line in sample) > len(sample):
        return ","
    return next((mark for mark in ";\t," if sample and _splits(sample[0], mark)), " ")


def _splits(line: str, mark: str) -> bool:
    return mark in line and not (mark == "," and _blanks_and_decimal_commas(line))


def _blanks_and_decimal_commas(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(
        "," not in word or (word[0] != "," and _DECIMAL_COMMA.fullmatch(word.split("T")[-1]))
        for word in words
    )
