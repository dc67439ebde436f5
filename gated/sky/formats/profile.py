"""The rows of a beam profile: a radius in main-lobe radii, and a level in dB."""

from pathlib import Path

from gated.base.text import read_text
from gated.sky.sheets.cells import filled_lines, naming, parse_number
from gated.sky.sheets.header import Layout
from gated.sky.sheets.sheet import Sheet, only, read_sheet, understood

MAX_BYTES = 16 * 2**20
MAX_LINES = 200_000

_LAYOUT = Layout(
    lambda roles: {"radius", "level"} <= roles,
    "the header needs one column each of radius and dB",
    unheaded=("radius", "dB"),
)
_HARMLESS = {
    "radius": r"in|of|the|units?|main|lobes?|mainlobe|beam|radi(?:us|i)|rel|relative|norm\w*",
    "level": r"in|db[ci]?|level|flux|power|rel|relative|to|re|the|peak|norm\w*",
}


def read_profile(path: Path) -> tuple[list[float], list[float]]:
    text = read_text(path, MAX_BYTES)
    with naming(path):
        sheet = read_sheet(filled_lines(text, MAX_LINES), _LAYOUT)
        return _numbers(sheet, "radius"), _numbers(sheet, "level")


def _numbers(sheet: Sheet, role: str) -> list[float]:
    found = understood(
        sheet.having(role), lambda each: each.check_rest(each.label, _HARMLESS[role])
    )
    return sheet.parsed(sheet.column(only(found)[0]), parse_number)
