"""Angles in cells, and the units that headings and notes give them."""

import math
import re
from collections.abc import Sequence

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.cells import parse_number
from gated.sky.sheets.headings import Heading, plain_words, read_heading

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
_ANY_ANGLE = re.compile(r"units?|angles?|coord(?:inate)?s?|positions?|directions?|values|all")
_OTHER_SUBJECT = re.compile(
    r"rates?|errors?|offsets?|sep|separations?|sizes?|radius|divergence|pm\w*|motions?|parallax"
    r"|times?|exposures?|durations?|steps?|seeing|lat\w*|lon\w*|site|pa|uncertaint\w+|accuracy"
)
_NO_UNIT = re.compile(
    r"the|a|an|this|that|of|decimal|sexagesimal|order|range|col\w*|icr[sf]|fk\d|[jb]?[\d.]+|none"
    r"|topocentric|local|utc|view|red|bold|gaia|simbad|catalog\w*|table|file|list|sky|field"
)
_SEXAGESIMAL = re.compile(
    r"""([-+]?)\s*(\d{1,3})\s*([hd°:\s])\s*(\d\d?(?:\.\d*)?)
        (?:\s*[m'\u2032\u2019:\s]\s*(\d\d?(?:\.\d*)?)?\s*(?:s|"|''|[\u2033\u201d])?)?""",
    re.VERBOSE | re.ASCII,
)
_PACKED = re.compile(r"([-+]?\d{2,3})(\d\d)(\d\d(?:\.\d*)?)")
_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([a-z°\u00b5μ ]+)")


def take_unit(heading: Heading, label: str) -> tuple[str | None, str]:
    """The unit in a heading's label, and the rest of the label."""
    units = list(dict.fromkeys(str(found.lastgroup) for found in _UNIT.finditer(label)))
    if len({DEGREES_IN[unit] for unit in units}) > 1:
        raise heading.not_understood(" and ".join(units))
    return next(iter(units), None), _UNIT.sub(" ", label)


def settle_units(
    own: dict[str, str | None], notes: Sequence[str], *, sexagesimal: bool = False
) -> dict[str, str | None]:
    """The unit of each role. `own` has those of the headings, in the order of the columns.

    Where the cells are `sexagesimal`, a note on angles at large does not take RA out of hours.
    """
    units = dict(own)
    general: list[tuple[str, str, str]] = []
    for note in notes:
        for role, unit, named in _stated(note, list(own)):
            if unit not in DEGREES_IN:
                if own[role] is None:
                    raise InputError(f"in {excerpt(note.strip(), 60)}, {unit!r} is no known unit")
            elif role == "ra" or DEGREES_IN[unit] != 15:
                if named:
                    units[role] = _agreed(role, units[role], unit, note)
                else:
                    general.append((role, unit, note))
    for role, unit, note in general:
        in_hours = DEGREES_IN.get(units[role] or "") == 15
        if role == "ra" and sexagesimal and unit == "degrees" and not units[role]:
            raise InputError(
                f"{excerpt(note.strip(), 60)} leaves open whether a right ascension such as "
                "10:41:05 is in hours: head it `ra (hours)` or `ra (deg)`"
            )
        if not (in_hours and DEGREES_IN[unit] == 1):
            units[role] = _agreed(role, units[role], unit, note)
    return units


def _agreed(role: str, known: str | None, unit: str, note: str) -> str:
    if known and DEGREES_IN[known] != DEGREES_IN[unit]:
        raise InputError(
            f"the {role} is said to be in {known}, and by {excerpt(note.strip(), 60)} in {unit}"
        )
    return known or unit


def _stated(note: str, roles: list[str]) -> list[tuple[str, str, bool]]:
    """Role, unit and whether the role is named, as in `RA and Dec in hours and degrees`."""
    text = plain_words(note).replace("right ascension", "ra").replace("radec", "ra dec")
    text = re.sub(r"\b(?:azel|altaz)\b", "az el", text)
    text = re.sub(r"\bra (?:is )?(?:in time(?: units)?|(?:from )?0 (?:to )?24)$", "ra hours", text)
    if not _UNIT.search(text) and not re.search(r"\b(?:in|units?)\b", text):
        return []
    words = _UNIT.sub(lambda found: f"<{found.lastgroup}:{len(found[0])}>", text).split()
    if re.search(r"<\S+ for ", " ".join(words)):
        words = re.sub(r"(<\S+) for (\w+(?: and \w+(?! for))?)", r"\2 \1", " ".join(words)).split()
    groups: list[tuple[list[str], list[str]]] = [([], [])]
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        subjects, units = groups[-1]
        if word[0] == "<":
            unit, length = word[1:-1].split(":")
            quantity = re.fullmatch(r"(?!1950|2000)[\d.]+|per|an?|one|two|few", before)
            bare = not subjects and not units and before not in ("", "in", "decimal")
            if bare and DEGREES_IN[unit] in (1, 15):
                continue
            if not quantity and after not in ("s", "per", "yr") and (subjects or length != "1"):
                units.append(unit)
        elif subject := _subject(word, roles):
            if units:
                groups.append(([], []))
            groups[-1][0].append(subject)
        elif subjects and not units and not _NO_UNIT.fullmatch(word) and word not in ("in", "are"):
            declared = before in ("unit", "units") or (before == "in" and not after)
            units += [word] if declared else []
    stated = []
    for subjects, units in groups:
        named = list(dict.fromkeys(subject for subject in subjects if subject in roles))
        if units and (named or "other" not in subjects):
            about = named or roles
            paired = len(units) == len(about)
            each = units if paired else units[:1] * len(about)
            stated += [(*pair, paired or bool(named)) for pair in zip(about, each, strict=True)]
    return stated


def _subject(word: str, roles: list[str]) -> str | None:
    if _ANY_ANGLE.fullmatch(word):
        return "any"
    if _OTHER_SUBJECT.fullmatch(word):
        return "other"
    if not word.startswith(("ra", "de", "az", "el", "al", "z")):
        return None
    role = read_heading(0, word.removesuffix("s")).role
    if role in ("ra", "dec", "azimuth", "elevation", "zenith"):
        return role if role in roles else "other"
    return None


def is_sexagesimal(cell: str) -> bool:
    """Whether it is, with no mark to tell hours from degrees."""
    found = _SEXAGESIMAL.fullmatch(cell.replace(",", "."))
    return bool(found and found[3] not in "hd°")


def parse_coordinate_deg(cell: str, role: str, unit: str | None = None) -> float:
    """Where no unit is stated, an angle is in degrees, but a sexagesimal RA in hours."""
    text = cell.strip().replace(",", ".").replace("º", "°")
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
