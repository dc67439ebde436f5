"""Angles in cells, and the units that headings give them."""

import math
import re

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.cells import parse_number
from gated.sky.sheets.headings import Heading, plain_words

DEGREES_IN = {
    "degrees": 1.0,
    "hours": 15.0,
    "dms": 1.0,
    "hms": 15.0,
    "radians": math.degrees(1),
    "mrad": math.degrees(1e-3),
    "urad": math.degrees(1e-6),
    "arcmin": 1 / 60,
    "arcsec": 1 / 3600,
    "mas": 1 / 3.6e6,
    "mdeg": 1e-3,
    "gon": 0.9,
    "turns": 360.0,
}
_SPELLINGS = {
    "hms": r"hh? ?mm? ?ss?(?: s+)?|hh ?mm(?: m+)?|h(?:ou)?rs? min\w* (?:and )?sec\w*",
    "dms": r"s?d{1,3} ?mm? ?ss?(?: s+)?|dd ?mm(?: m+)?|deg\w* (?:arc ?)?min\w* (?:and )?"
    r"(?:arc ?)?sec\w*|(?:deg|d) ' ?(?:\"|'')?",
    "mrad": r"mrads?|milli ?rad(?:ian)?s?",
    "urad": r"urads?|micro ?rad(?:ian)?s?",
    "mdeg": r"mdeg|milli ?deg(?:ree)?s?",
    "mas": r"mas|milli ?arc ?sec(?:ond)?s?",
    "arcmin": r"arc ?min(?:ute)?s?|minutes of arc",
    "arcsec": r"arc ?sec(?:ond)?s?|asec|seconds of arc",
    "radians": r"rad(?:ian)?s?",
    "degrees": r"deg(?:ree)?s?|dd?",
    "hours": r"hour ?angle|hours?|hrs?|hh?",
    "gon": r"gons?|gradians?",
    "turns": r"turns|revs?|revolutions",
}
_UNIT = re.compile(
    r"(?<!\S)(?:" + "|".join(f"(?P<{unit}>{how})" for unit, how in _SPELLINGS.items()) + r")(?!\S)"
)
_SEXAGESIMAL = re.compile(
    r"""([-+]?)\s*(\d{1,3})\s*([hd°:\s])\s*(\d\d?(?:\.\d*)?)
        (?:\s*[m'\u2032\u2019:\s]\s*(\d\d?(?:\.\d*)?)?\s*(?:s|"|''|[\u2033\u201d])?)?""",
    re.VERBOSE | re.ASCII,
)
_RAISED = str.maketrans("\u02b0\u1d50\u02e2\u1d48º,", "hmsd°.")
_MARK_BEFORE_POINT = re.compile(r"""(?<=\d)([s"\u2033])(\.\d+)$""")
_PACKED = re.compile(r"([-+]?\d{2,3})(\d\d)(\d\d(?:\.\d*)?)")
_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([a-z°\u00b5μ ]+)")


def take_unit(heading: Heading, label: str) -> tuple[str | None, str]:
    """The unit in a heading's label, and the rest of the label."""
    units = list(dict.fromkeys(str(found.lastgroup) for found in _UNIT.finditer(label)))
    if len({DEGREES_IN[unit] for unit in units}) > 1:
        raise heading.not_understood(" and ".join(units))
    return next(iter(units), None), _UNIT.sub(" ", label)


def mark_units(words: str) -> str:
    """Each unit becomes one word, `<unit:letters>`, with the length of its spelling."""
    return _UNIT.sub(lambda found: f"<{found.lastgroup}:{len(found[0])}>", words)


def is_sexagesimal(cell: str) -> bool:
    """Whether it is, with no mark to tell hours from degrees."""
    found = _SEXAGESIMAL.fullmatch(cell.replace(",", "."))
    return bool(found and found[3] not in "hd°")


def parse_coordinate_deg(cell: str, role: str, unit: str | None = None) -> float:
    """Where no unit is stated, an angle is in degrees, but a sexagesimal RA in hours."""
    # A spreadsheet needs an apostrophe before a sign, and almanacs print 56s.34.
    text = _MARK_BEFORE_POINT.sub(r"\2\1", cell.strip().lstrip("'").translate(_RAISED))
    if role == "dec" and (side := re.fullmatch(r"([\d.][^m]*?) ?([NS])|([NS]) ?(\d.*)", text)):
        text = "-" * ("S" in (side[2], side[3])) + (side[1] or side[4])
    text = text.lower()
    if unit in ("hms", "dms") and (packed := _PACKED.fullmatch(text)):
        text = ":".join(packed.groups())
    marked = None
    if parts := _SEXAGESIMAL.fullmatch(text):
        sign, whole, mark, minutes, seconds = parts.groups(default="")
        if float(minutes) >= 60 or float(seconds or 0) >= 60 or ("." in minutes and seconds):
            raise InputError(f"{excerpt(cell)} has impossible minutes or seconds")
        size = float(whole) + float(minutes) / 60 + float(seconds or 0) / 3600
        value = -size if sign == "-" else size
        marked = {"h": "hours", "d": "degrees", "°": "degrees"}.get(mark)
        unit = unit or marked or ("hours" if role == "ra" else "degrees")
        if DEGREES_IN[unit] not in (1, 15):
            raise InputError(f"{excerpt(cell)} is not in {unit}")
    elif (given := _WITH_UNIT.fullmatch(text)) and (word := _UNIT.fullmatch(plain_words(given[2]))):
        value, marked = parse_number(given[1]), word.lastgroup
    else:
        value = parse_number(text)
        if unit in ("hms", "dms") and value:
            raise InputError(f"{excerpt(cell)} is not in {unit}, as its column is said to be")
    if marked and unit and DEGREES_IN[marked] != DEGREES_IN[unit]:
        raise InputError(f"{excerpt(cell)} is not in {unit}, as its column is said to be")
    scale = DEGREES_IN[unit or marked or "degrees"]
    if scale == 15 and role != "ra":
        raise InputError(f"{excerpt(cell)} is in hours, which only a right ascension can be")
    return value * scale
