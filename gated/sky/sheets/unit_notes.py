"""The units that a table's titles and comments give its angles.

Only a sentence whose every word is known states a unit. One with other words may be about
anything, so it changes nothing, and refuses the file where a wrong guess would not show.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.angles import DEGREES_IN, mark_units
from gated.sky.sheets.headings import plain_words, read_heading

_ANY_ANGLE = re.compile(
    r"units?|angles?|coord(?:inate)?s?|positions?|directions?|pointings?|values|all"
)
_OTHER_SUBJECT = re.compile(
    r"rates?|errors?|offsets?|sep|separations?|sizes?|radius|divergence|pm\w*|motions?|parallax"
    r"|times?|exposures?|durations?|steps?|seeing|lat\w*|lon\w*|site|pa|uncertaint\w+|accuracy"
    r"|(?:beam)?widths?|fov|jitter|tolerances?|resolution|precision|diameters?"
)
_NO_UNIT = re.compile(
    r"the|a|an|this|that|of|decimal|sexagesimal|order|range|col\w*|icr[sf]|fk\d|[jb]?[\d.]+|none"
    r"|topocentric|local|utc|view|red|bold|gaia|simbad|catalog\w*|table|file|list|sky|field"
)
_LINK = re.compile(
    r"in|is|are|and|but|as|both|each|given|expressed|measured|listed|stated|specified|written"
    r"|converted|fractional|angular|here|below|targets?|stars?|note|equinox|epoch"
)
_REWORDED = (
    (r"\bnot (?:in )?<\S+", ""),
    (r"\b(?:from )?<\S+ to (?=(?:decimal )?<)", "in "),
    (r"\b(?:multiply|divide) .*", ""),
    (r"(<\S+) for (\w+(?: and \w+(?! for))?)", r"\2 \1"),
)
# A direction in these is far out of range as degrees, so a statement that is missed still shows.
_FINE_DEG = DEGREES_IN["arcmin"]


@dataclass
class _Clause:
    subjects: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    is_plain: bool = True
    is_aside: bool = False
    """Whether it is about another quantity, as `RA errors in arcsec` is."""


def settle_units(
    own: dict[str, str | None], notes: Sequence[str], *, sexagesimal: bool = False
) -> dict[str, str | None]:
    """The unit of each role. `own` has those of the headings, in the order of the columns.

    Where the cells are `sexagesimal`, a note on angles at large does not take RA out of hours.
    """
    units = dict(own)
    general: list[tuple[str, str, str]] = []
    doubts: list[tuple[str, str, str]] = []
    for note in notes:
        for role, unit, named, is_plain in _stated(note, list(own)):
            if unit not in DEGREES_IN:
                if own[role] is None:
                    raise InputError(f"in {excerpt(note.strip(), 60)}, {unit!r} is no known unit")
            elif role == "ra" or DEGREES_IN[unit] != 15:
                if is_plain and named:
                    units[role] = _agreed(role, units[role], unit, note)
                else:
                    (general if is_plain else doubts).append((role, unit, note))
    for role, unit, note in general:
        in_hours = DEGREES_IN.get(units[role] or "") == 15
        if role == "ra" and sexagesimal and unit == "degrees" and not units[role]:
            raise InputError(
                f"{excerpt(note.strip(), 60)} leaves open whether a right ascension such as "
                "10:41:05 is in hours: head it `ra (hours)` or `ra (deg)`"
            )
        if not (in_hours and DEGREES_IN[unit] == 1):
            units[role] = _agreed(role, units[role], unit, note)
    for role, unit, note in doubts:
        usual_deg = 15 if role == "ra" and sexagesimal else 1
        if not units[role] and _FINE_DEG < DEGREES_IN[unit] != usual_deg:
            raise InputError(
                f"{excerpt(note.strip(), 60)} leaves open whether the {role} is in {unit}: "
                "state the unit in its heading"
            )
    if set(units.values()) == {"radians", None} and len(units) == 2:
        raise InputError("one angle is in radians and the other has no unit: state both")
    return units


def _agreed(role: str, known: str | None, unit: str, note: str) -> str:
    if known and DEGREES_IN[known] != DEGREES_IN[unit]:
        raise InputError(
            f"the {role} is said to be in {known}, and by {excerpt(note.strip(), 60)} in {unit}"
        )
    return known or unit


def _stated(note: str, roles: list[str]) -> Iterator[tuple[str, str, bool, bool]]:
    """Role, unit, whether the role is named, and whether the sentence is plain."""
    for clause in _clauses(_words(note), roles):
        named = list(dict.fromkeys(subject for subject in clause.subjects if subject in roles))
        if clause.units and not clause.is_aside:
            about = named or roles
            paired = len(clause.units) == len(about)
            each = clause.units if paired else clause.units[:1] * len(about)
            for role, unit in zip(about, each, strict=True):
                yield role, unit, paired or bool(named), clause.is_plain


def _words(note: str) -> list[str]:
    text = plain_words(note).replace("right ascension", "ra").replace("radec", "ra dec")
    text = re.sub(r"\b(?:azel|altaz)\b", "az el", text).replace("zenith distance", "zd")
    text = re.sub(r"\bra (?:is )?(?:in time(?: units)?|(?:from )?0 (?:to )?24)$", "ra hours", text)
    text = mark_units(text)
    if not re.search(r"<|\b(?:in|units?)\b", text):
        return []
    for words, meaning in _REWORDED:
        text = re.sub(words, meaning, text)
    return text.split()


def _clauses(words: list[str], roles: list[str]) -> list[_Clause]:
    clauses = [_Clause()]
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        clause = clauses[-1]
        if word[0] == "<":
            _add_unit(clause, before, word, after)
        elif clause.is_aside and before == "in" and word != "decimal":
            clauses.append(_Clause())  # As after `Times in UTC`.
        elif subject := _subject(word, roles):
            if clause.units:
                clauses.append(clause := _Clause())
            if subject != "other":
                # In `pm units` or `jitter values`, the second word names nothing new.
                trails = subject == "any" and word[:3] in ("uni", "val") and clause.subjects
                if not trails:
                    clause.is_plain, clause.is_aside = True, False
            elif not clause.subjects or (clause.is_plain and before != "and"):
                clause.is_aside = True
            else:
                clause.is_plain = False
            clause.subjects.append(subject)
        elif not clause.units and not _NO_UNIT.fullmatch(word) and not _LINK.fullmatch(word):
            declared = before in ("unit", "units") or (before == "in" and not after)
            if declared and clause.subjects and clause.is_plain:
                clause.units.append(word)
            else:
                clause.is_plain = False
    return clauses


def _add_unit(clause: _Clause, before: str, word: str, after: str) -> None:
    unit, length = word[1:-1].split(":")
    is_first = not clause.subjects and not clause.units
    in_passing = before not in ("in", "decimal") and (before or after[:1].isdigit())
    if is_first and in_passing and DEGREES_IN[unit] in (1, 15):
        return
    quantity = re.fullmatch(r"(?!1950|2000)[\d.]+|per|an?|one|two|few", before)
    if quantity or after in ("s", "per", "yr") or (not clause.subjects and length == "1"):
        return
    # As in `arcsec binaries`.
    describes = after.isalpha() and before in ("", "all", "the") and not _LINK.fullmatch(after)
    clause.is_plain &= not describes
    clause.units.append(unit)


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
