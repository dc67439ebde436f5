"""Named columns of a small table, with or without a header."""

import re
from collections.abc import Mapping
from pathlib import Path

from gated.base.errors import InputError
from gated.base.text import read_table

_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?\.?\d")
_RADIANS = re.compile(r"(?<![a-z])rad(ians?)?\b", re.IGNORECASE)
_DATE, _TIME_OF_DAY = re.compile(r"\d{4}-\d\d-\d\d"), re.compile(r"\d\d:\d\d\S*")


def read_columns(
    path: Path, headings: Mapping[str, tuple[str, ...]]
) -> list[tuple[int, list[str]]]:
    """Line number and cells of each row of data, in the order of `headings`.

    `headings` gives, for each column, what its heading may start with. With a header, columns may
    come in any order and among others. Without one, the file must have these alone, in order.
    """
    titles: list[tuple[int, list[str]]] = []
    rows: list[tuple[int, list[str]]] = []
    places = None
    for line, cells in read_table(path):
        # Where blanks separate the cells, they also split a date from its time of day.
        if len(cells) > 1 and _DATE.fullmatch(cells[0]) and _TIME_OF_DAY.fullmatch(cells[1]):
            cells = [f"{cells[0]}T{cells[1]}", *cells[2:]]
        numbers = sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in cells)
        if rows or numbers > (0 if places else 1) or _STARTS_AS_NUMBER.match(cells[0]):
            rows.append((line, cells))
        elif any(map(_RADIANS.search, cells)):
            raise InputError(f"{path}, line {line}: give angles in degrees, not in radians")
        elif not places and len(cells) >= len(headings):
            titles.append((line, cells))
            places = _places(cells, headings)
    if titles and not places:
        raise InputError(
            f"{path}, line {titles[-1][0]}: the header needs one column each of "
            + ", ".join(headings)
        )
    places = places or list(range(len(headings)))
    width = len(titles[-1][1]) if titles else len(headings)
    for line, cells in rows:
        if not max(places) < len(cells) <= width:
            raise InputError(
                f"{path}, line {line}: {len(cells)} cell(s), where {', '.join(headings)} are needed"
            )
    return [(line, [cells[place] for place in places]) for line, cells in rows]


def _places(cells: list[str], headings: Mapping[str, tuple[str, ...]]) -> list[int] | None:
    """Where each column is, or None if these cells are not their header."""
    matches = [
        [place for place, cell in enumerate(cells) if cell.lower().startswith(starts)]
        for starts in headings.values()
    ]
    return [found[0] for found in matches] if all(len(found) == 1 for found in matches) else None


def parse_number(cell: str) -> float:
    try:
        return float(cell.replace("\u2212", "-"))
    except ValueError:
        raise InputError(f"{cell!r} is not a number") from None
