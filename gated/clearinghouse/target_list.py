"""The targets of a request: a TARGET on each line, or a table with a header."""

import re
from pathlib import Path

from gated.base.errors import InputError
from gated.base.text import SMALL_FILE_BYTES, excerpt, iter_lines, read_table, read_text
from gated.sky.directions import AzEl, RaDec, parse_target

_SPELT = re.compile(r"\b(?:radec|azel) ?:(?:(?!radec|azel)[^#])*", re.IGNORECASE)
_COLUMNS = {
    "radec": (r"ra|rightascension", r"dec?|decl|declination"),
    "azel": (r"az|azimuth", r"el|elev|elevation|alt|altitude"),
}
_QUALIFIERS = r"(?:j?2000|icrs|deg|degrees|hms|dms|hhmmss|ddmmss|h|hours?)*"


def read_target_list(path: Path | str) -> list[RaDec | AzEl]:
    """A bad row refuses the list, since a target left out of a request is a night lost."""
    lines = [
        (at, line)
        for at, line in enumerate(iter_lines(read_text(path, SMALL_FILE_BYTES)), 1)
        if line.strip(" \t,;") and not line.lstrip().startswith("#")
    ]
    try:
        if any(_SPELT.search(line) for _, line in lines):
            targets = _from_lines(lines)
        else:
            targets = _from_table(read_table(path))
        if not targets:
            raise InputError("it holds no targets")
    except InputError as error:
        raise InputError(f"{path} is no usable target list: {error}") from None
    return targets


def _fixed_target(line: int, text: str) -> RaDec | AzEl:
    try:
        target = parse_target(text)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None
    if not isinstance(target, RaDec | AzEl):
        raise InputError(f"line {line}: {target.label} moves, and a request names fixed targets")
    if isinstance(target, AzEl) and target.elevation_deg < 0:
        raise InputError(f"line {line}: {target.label} is below the horizon")
    return target


def _from_lines(lines: list[tuple[int, str]]) -> list[RaDec | AzEl]:
    targets = []
    for at, line in lines:
        spelt = _SPELT.findall(line)
        targets += [_fixed_target(at, _rejoined(text)) for text in spelt]
        if not spelt and (len(targets) > 0 or _names_a_body(line)):
            raise InputError(f"line {at}: {excerpt(line)} is not radec:RA,DEC or azel:AZ,EL")
    return targets


def _rejoined(text: str) -> str:
    """A spreadsheet splits a TARGET at its comma, and saves the halves as two cells."""
    text = text.strip(' \t,;"')
    halves = re.split(r'[;\t]|",', text)
    if len(halves) != 2:
        return text
    return ",".join(half.strip(' ,"').replace(",", ".") for half in halves)


def _names_a_body(line: str) -> bool:
    """Other text above the first target is a title."""
    try:
        parse_target(line.partition(":")[0].strip(' \t",;'))
    except InputError:
        return False
    return True


def _columns(cells: list[str]) -> dict[str, tuple[int, int]]:
    labels = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    found = {}
    for kind, names in _COLUMNS.items():
        first, second = (
            [
                at
                for at, label in enumerate(labels)
                if re.fullmatch(f"(?:{name}){_QUALIFIERS}", label)
            ]
            for name in names
        )
        if len(first) == len(second) == 1:
            found[kind] = first[0], second[0]
    return found


def _from_table(rows: list[tuple[int, list[str]]]) -> list[RaDec | AzEl]:
    start = next((index for index, (_, cells) in enumerate(rows) if _columns(cells)), None)
    if start is None:
        raise InputError(
            "write radec:RA,DEC or azel:AZ,EL on each line, or a table whose header has "
            "the columns ra and dec, or az and el"
        )
    header = rows[start][1]
    columns = _columns(header)
    targets = []
    for line, cells in rows[start + 1 :]:
        if cells == header or not "".join(cells).strip("-=: "):
            continue
        if len(cells) > len(header):
            raise InputError(f"line {line} has {len(cells)} cells and the header {len(header)}")
        padded = cells + [""] * len(header)
        # A table with both pairs of columns names a star wherever it gives one.
        given = [kind for kind, places in columns.items() if any(padded[at] for at in places)]
        kind = (given or list(columns))[0]
        first, second = (padded[at] for at in columns[kind])
        in_hours = re.search(r"[\W_]h(?:ours?)?\W*$", header[columns[kind][0]], re.IGNORECASE)
        if in_hours and re.fullmatch(r"\d+(?:\.\d*)?", first):
            first = str(float(first) * 15)
        targets.append(_fixed_target(line, f"{kind}:{first},{second}"))
    return targets
