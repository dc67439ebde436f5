"""Columns of right ascension and declination, with their equinox and proper motion."""

import math
import re
from dataclasses import dataclass

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.directions import RaDec
from gated.sky.formats.listed import Listed, listed_star
from gated.sky.sheets.angles import (
    DEGREES_IN,
    is_sexagesimal,
    parse_coordinate_deg,
    take_unit,
)
from gated.sky.sheets.cells import is_numeric, parse_number
from gated.sky.sheets.equinox import Facts, facts_in_cell, facts_in_notes, settle_frame, take_facts
from gated.sky.sheets.headings import Heading, plain_words
from gated.sky.sheets.sheet import Sheet, only, understood
from gated.sky.sheets.unit_notes import settle_units

_HARMLESS = r"in|decimal|sexagesimal|target|star|object|obj|mean|astrometric|catalog|s|coord|str"
_MINUTES = re.compile(r"(?:arc ?)?(?:mm?|min(?:ute)?s?)(?: \d)?|'")
_SECONDS = re.compile(r"(?:arc ?)?(?:ss?(?: s+)?|sec(?:ond)?s?)(?: \d)?|\"|''")
_POINT_ZERO = re.compile(r"[.,]0*$")
_FRAME_CELL = re.compile(r"[JB](?:19|20)\d\d(?:\.\d+)?|FK[45]|APP|apparent", re.IGNORECASE)
_OLD_EQUINOX = re.compile(r"\bB1[89]\d\d\b(?![-+]\d)")
_SIGN_HEADING = re.compile(r"sign|sgn|n ?s|hem\w*")
_GAIA_YEARS, _NEGLIGIBLE_DEG = 16, 5 / 3600


@dataclass(frozen=True)
class _Coordinate:
    heading: Heading
    unit: str | None
    facts: Facts
    parts: tuple[int, ...]
    """The column of the whole units, and those of the minutes and seconds if they stand apart."""
    sign: int | None

    def text(self, row: list[str]) -> str:
        whole, *rest = (row[place] for place in self.parts)
        sign = row[self.sign] if self.sign is not None else ""
        if not any(rest):
            return sign + whole
        parts = [_POINT_ZERO.sub("", part) for part in (whole, *rest)]
        return sign + ":".join(part or "?" for part in parts)


class StarColumns:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._ra, self._dec = (_coordinate(sheet, role) for role in ("ra", "dec"))
        _check_parts(sheet, self._ra, self._dec)
        pair = sorted([self._ra, self._dec], key=lambda each: each.heading.place)
        own = {str(each.heading.role): each.unit for each in pair}
        sexagesimal = any(is_sexagesimal(self._ra.text(row)) for row in sheet.rows)
        self._units = sheet.notes.settle(
            lambda notes: settle_units(own, notes, sexagesimal=sexagesimal)
        )
        if sexagesimal and not self._units["ra"]:
            _refuse_mixed_spellings([self._ra.text(row) for row in sheet.rows])
        self._frames = sheet.having("equinox", "epoch")
        self._is_mixed = any(
            re.search(r"(?i)1[89]\d\d|fk4", cell)
            for each in self._frames
            for cell in sheet.column(each)
        )
        self._others = [each.place for each in sheet.headings[1:] if each.role is None]
        self._facts = self._ra.facts | self._dec.facts
        self._noted = facts_in_notes(sheet.notes.general)
        if not any(each.role == "equinox" and all(sheet.column(each)) for each in self._frames):
            sheet.notes.settle(lambda notes: settle_frame(self._facts | facts_in_notes(notes)))
        if not (self._facts or sheet.having("equinox")):
            _refuse_unheaded_equinox(sheet)
        self._of_gaia = any("gaia" in note.lower() for note in sheet.notes.general)
        self._motions = [
            only(understood(sheet.having(role), _motion_unit)) if sheet.having(role) else None
            for role in ("pm_ra", "pm_dec")
        ]
        self._motion_notes = [
            unit
            for note in sheet.notes.general
            if (unit := _noted_motion_unit(note)) and any(self._motions)
        ]

    def is_given(self, row: list[str]) -> bool:
        return bool(self._ra.text(row) or self._dec.text(row))

    def entry(self, name: str, line: int, row: list[str]) -> Listed:
        units = self._units
        for each in self._sheet.having("unit"):
            units = settle_units(units, [f"{each.text}: {row[each.place]}"])
        ra, dec = self._ra.text(row), self._dec.text(row)
        place = RaDec(
            parse_coordinate_deg(ra, "ra", units["ra"]),
            parse_coordinate_deg(dec, "dec", units["dec"]),
        )
        own: Facts = frozenset()
        for each in self._frames:
            own |= facts_in_cell(row[each.place], str(each.role))
        if not (own or self._facts or self._noted) and self._is_mixed:
            raise InputError("it states no equinox, where other rows state one that is not J2000")
        for other in self._others:
            if _FRAME_CELL.fullmatch(row[other]):
                own |= facts_in_cell(row[other], "equinox")
        if not (own or self._facts) and (old := _OLD_EQUINOX.search(" ".join(row))):
            raise InputError(f"if {old[0]} is its equinox, give that a column headed `equinox`")
        for each in self._sheet.headings:
            south = row[each.place].lower() in ("-", "-1", "s", "south")
            if south and place.dec_deg > 0 and _SIGN_HEADING.fullmatch(each.label):
                raise InputError(f"if {excerpt(each.text)} is the sign, put it in the declination")
        # A title gives the frame of the rows that have none of their own.
        noted = self._noted if all(kind == "epoch" for kind, _ in own) else _epochs(self._noted)
        frame = settle_frame(self._facts | own | noted)
        unit = units["ra"] or ("hours" if is_sexagesimal(ra) or "h" in ra else "degrees")
        motion = self._motion(row, 0, place), self._motion(row, 1, place)
        dated = any(kind != "system" for kind, _ in self._facts | own | noted)
        drift_deg = _GAIA_YEARS * math.hypot(
            motion[0] * math.cos(math.radians(place.dec_deg)), motion[1]
        )
        if not dated and drift_deg > _NEGLIGIBLE_DEG and (self._of_gaia or "Gaia" in name):
            raise InputError("Gaia's places are not for 2000: add a column `epoch`, such as 2016.0")
        return listed_star(name, line, place, frame, motion, f"RA in {unit}")

    def _motion(self, row: list[str], which: int, place: RaDec) -> float:
        """In degrees of the coordinate a year. Catalogs give mas on the sky, cos(dec) included."""
        column = self._motions[which]
        if column is None or row[column[0].place].lower() in ("", "-", "--", "nan", "null"):
            return 0.0
        value = parse_number(row[column[0].place])
        unit = column[1] or next(iter(self._motion_notes), "mas")
        if unit == "seconds":
            return value / 3600 * (1 if which else 15)
        return value * DEGREES_IN[unit] / (1 if which else math.cos(math.radians(place.dec_deg)))


def _refuse_mixed_spellings(cells: list[str]) -> None:
    decimals = [cell for cell in cells if re.fullmatch(r"\d+(?:[.,]\d*)?", cell)]
    if decimals and 0 < max(map(parse_number, decimals)) < 24:
        raise InputError(
            f"among right ascensions in hours, {excerpt(decimals[0])} may be hours or degrees: "
            "spell them all alike"
        )


def _refuse_unheaded_equinox(sheet: Sheet) -> None:
    for each in sheet.headings[1:]:
        years = {_POINT_ZERO.sub("", cell) for cell in sheet.column(each)} - {"", "2000"}
        if each.role is None and years == {"1950"}:
            raise InputError(f"if the column {excerpt(each.text)} is the equinox, head it so")


def _epochs(facts: Facts) -> Facts:
    return frozenset(fact for fact in facts if fact[0] == "epoch")


def _label(heading: Heading) -> tuple[str | None, Facts]:
    facts, rest = take_facts(heading.label, "year")
    unit, rest = take_unit(heading, rest)
    heading.check_rest(rest, _HARMLESS)
    return unit, facts


def _coordinate(sheet: Sheet, role: str) -> _Coordinate:
    columns = sheet.having(role)
    signs = [each for each in columns if set(sheet.column(each)) <= {"+", "-", ""}]
    smaller = [each for each in columns[1:] if _part(each, _MINUTES) or _part(each, _SECONDS)]
    wholes = [each for each in columns if each not in signs and each not in smaller] or columns
    found = understood(wholes, _label)
    # The same place may stand twice, in two units or two frames.
    distinct = len({meaning for _, meaning in found}) == len(found)
    plain = all(not re.search(r"target|star|obj", each.label) for each, _ in found)
    heading, (unit, facts) = found[0] if distinct and plain else only(found)
    parts = [heading.place]
    whole = any(re.fullmatch(r"[-+]?\d+(?:[.,]0*)?", cell) for cell in sheet.column(heading))
    for each, kind in zip(sheet.headings[heading.place + 1 :], (_MINUTES, _SECONDS), strict=False):
        unheaded = not each.text and any(map(is_numeric, sheet.column(each)))
        if not (whole and (unheaded or _part(each, kind, role))):
            break
        parts.append(each.place)
    before = sheet.headings[heading.place - 1]
    only_signs = set(sheet.column(before)) - {""} in ({"-"}, {"+"}, {"+", "-"})
    if heading.place and only_signs and before.label in ("", "sign", "sgn"):
        signs.append(before)
    sign = next((each.place for each in signs if each is not heading), None)
    return _Coordinate(heading, unit, facts, tuple(parts), sign)


def _check_parts(sheet: Sheet, ra: _Coordinate, dec: _Coordinate) -> None:
    """Minutes and seconds that are out of place must not be dropped. A lone `m` is a magnitude."""
    parts = [
        each
        for each in sheet.headings
        if each.role in (None, "ra", "dec") and (_part(each, _MINUTES) or _part(each, _SECONDS))
    ]
    unused = [each for each in parts if each.place not in ra.parts + dec.parts]
    if unused and (len(unused) > 1 or unused[0].role or (len(parts) > 1 and ra.parts[2:] == ())):
        raise InputError(f"the column {excerpt(unused[0].text)} must follow whole units")
    if (len(ra.parts) > 1) != (len(dec.parts) > 1):
        lone = sheet.headings[max(ra.parts, dec.parts, key=len)[1]]
        if not lone.role and len(parts) < 2:
            raise InputError(f"it is not clear whether {excerpt(lone.text)} holds minutes")


def _part(heading: Heading, kind: re.Pattern[str], role: str | None = None) -> bool:
    label = " ".join(take_facts(heading.label)[1].split()) or heading.text.strip()
    return heading.role in (None, role or heading.role) and bool(kind.fullmatch(label))


def _motion_unit(heading: Heading) -> str | None:
    label = re.sub(r"\b(?:per |cos ?(?:dec?|delta|δ)|yr 1|yr|year|y|a)\b", " ", heading.label)
    label = re.sub(r"(?<=mas)yr\b", "", label)
    label = label.replace('"', " arcsec ")
    if label.split() in (["s"], ["sec"], ["seconds"]):
        return "seconds"
    unit, rest = take_unit(heading, label)
    heading.check_rest(rest, r"in|icrs|j2000")
    return unit


def _noted_motion_unit(note: str) -> str | None:
    words = plain_words(note.replace('"/', "asec/"))
    found = re.search(r"\b(\w+) (?:per |a )?(?:yr|year)\b", words) or re.search(
        r"(?:\bpm\w*|motions?) (?:are |is )?in (arcsec\w*|mas)\b", words
    )
    if found is None or not re.search(r"(?i)\bpm|motion", note):
        return None
    return _motion_unit(Heading(0, note.strip(), None, found[1]))
