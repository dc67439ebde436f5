"""Reads a list of targets: a table, a Keck starlist, or a TARGET on each line."""

import re
from functools import lru_cache
from pathlib import Path

from gated.base.errors import InputError
from gated.base.text import excerpt, read_text
from gated.sky.directions import BODIES, AzEl, parse_target
from gated.sky.formats.horizons import is_horizons
from gated.sky.formats.keck import is_starlist, parse_starlist
from gated.sky.formats.listed import Listed
from gated.sky.formats.star_columns import StarColumns
from gated.sky.sheets.angles import DEGREES_IN, parse_coordinate_deg
from gated.sky.sheets.cells import Line, comment_in, filled_lines, naming
from gated.sky.sheets.equinox import facts_in_notes, settle_frame
from gated.sky.sheets.header import Layout, NoHeader
from gated.sky.sheets.horizon import read_horizon, refuse_refraction
from gated.sky.sheets.sheet import Notes, Sheet, read_sheet, refuse_cut
from gated.sky.sheets.unit_notes import settle_units

MAX_BYTES = 16 * 2**20
MAX_LINES = 50_000
_LONGEST_NAME = 100

_FIXED = re.compile(r"\b(?:radec|azel) ?:(?:(?!radec|azel)[^#])*", re.IGNORECASE)
_MOVING = re.compile(r"\bsatellite ?: ?\d+$|^table ?:.+", re.IGNORECASE)
_MISSPELT = re.compile(r"(?<!\d)(?<![Ss]ite):[-+]?[\d.:]+, ?[-+]?[\d.:]+$")
_EDGES = ' \t,;|"'


def _has_stars(roles: set[str | None]) -> bool:
    return {"ra", "dec"} <= roles


def _has_directions(roles: set[str | None]) -> bool:
    return "azimuth" in roles and bool(roles & {"elevation", "zenith"})


_LAYOUT = Layout(
    lambda roles: _has_stars(roles) or _has_directions(roles),
    "write radec:RA,DEC or azel:AZ,EL on each line, a Keck starlist, or a table whose header has "
    "the columns ra and dec, or az and el",
)


def read_target_list(path: Path | str) -> list[Listed]:
    """A bad row refuses the list, since a target that is left out is a night lost."""
    text = read_text(path, MAX_BYTES)
    with naming(f"{path} is no usable target list"):
        if is_horizons(text):
            raise InputError("it is a Horizons table of one moving body: follow it with table:FILE")
        entries = list(_entries(text))
        if not entries:
            raise InputError("it holds no targets")
        for each in entries:
            if len(each.name) > _LONGEST_NAME:
                raise InputError(f"line {each.line}: the name is over {_LONGEST_NAME} characters")
    return entries


@lru_cache(maxsize=1)
def _entries(text: str) -> list[Listed]:
    """The daemon looks a name up for each plan, so the same text is parsed only once."""
    lines = filled_lines(text, MAX_LINES)
    if any(_FIXED.search(line.partition("#")[0]) for _, line in lines):
        return _from_lines(lines)
    if is_starlist(lines):
        return parse_starlist(lines)
    try:
        sheet = read_sheet(lines, _LAYOUT)
    except NoHeader:
        if any(_moving(line.partition("#")[0].strip(_EDGES)) for _, line in lines):
            return _from_lines(lines)
        raise
    refuse_cut(sheet, text)
    return _from_sheet(sheet) if sheet.rows else []


def _from_sheet(sheet: Sheet) -> list[Listed]:
    roles = {each.role for each in sheet.headings}
    stars = StarColumns(sheet) if _has_stars(roles) else None
    # A table with both pairs of columns names a star wherever it gives one.
    all_stars = stars and all(map(stars.is_given, sheet.rows))
    horizon = read_horizon(sheet) if _has_directions(roles) and not all_stars else None
    names = sorted(sheet.having("name"), key=lambda each: "name" not in each.text.lower())
    if not names and sheet.headings[0].role is None:
        names = [each for each in sheet.headings[:1] if re.search(r"[^\W\d]", sheet.rows[0][0])]
    entries = []
    for at, row in zip(sheet.line_numbers, sheet.rows, strict=True):
        name = " ".join(row[names[0].place].split()) if names else ""
        with naming(at):
            if stars and (horizon is None or stars.is_given(row)):
                entries.append(stars.entry(name, at, row))
            elif horizon:
                angles_deg = horizon.turned(
                    parse_coordinate_deg(row[horizon.azimuth.place], "az", horizon.azimuth_unit),
                    parse_coordinate_deg(
                        row[horizon.elevation.place], "el", horizon.elevation_unit
                    ),
                )
                entries.append(Listed(name, at, AzEl(*angles_deg).label, horizon.describe()))
    return entries


def _moving(text: str) -> tuple[str, str] | None:
    """The name and the spelling of a body, a satellite or a table."""
    if found := _MOVING.search(text):
        return text[: found.start()].strip(_EDGES), found[0]
    *name, last = re.split(r"[,;\t]", text)
    body = re.sub(r"[\s_]+", "-", last.strip(_EDGES).lower())
    return (" ".join(name).strip(_EDGES) or body, body) if body in BODIES else None


def _from_lines(lines: list[Line]) -> list[Listed]:
    entries: list[Listed] = []
    titles: list[Line] = []
    notes = Notes()
    for at, line in lines:
        text, _, remark = (part.strip(_EDGES) for part in line.partition("#"))
        if not _FIXED.search(remark):
            notes.general.append(remark)
        with naming(at):
            if comment_in(line) is not None:
                continue
            if fixed := list(_FIXED.finditer(text)):
                name = " ".join((text[: fixed[0].start()].strip(_EDGES + ":=") or remark).split())
                for found in fixed:
                    label = parse_target(_rejoined(found[0])).label
                    entries.append(Listed(name if len(fixed) == 1 else "", at, label))
            elif moving := _moving(text):
                entries.append(Listed(moving[0], at, moving[1]))
            elif entries or _MISSPELT.search(text):
                raise InputError(f"{excerpt(text)} is not a target such as radec:RA,DEC")
            elif not re.fullmatch(r"(?i)(?:name\W+)?targets?", text):
                titles.append((at, text))
                notes.general.append(text)
    if titles and not all(_FIXED.match(each.spelling) for each in entries):
        # Among the names of bodies, other words are more likely misspelt than a title.
        raise InputError(f"line {titles[0][0]}: {excerpt(titles[0][1])} is not a target")
    ra_in_hours = notes.settle(_check_notes)
    if ra_in_hours and any(re.search(r"(?i)radec ?: ?[\d.]+ ?,", line) for _, line in lines):
        raise InputError("a decimal radec: is in degrees, and a note says hours: use columns")
    return entries


def _check_notes(notes: list[str]) -> bool:
    """A TARGET means one thing, so no note may say another. Returns whether RA is in hours."""
    refuse_refraction(notes)
    frame = settle_frame(facts_in_notes(notes))
    if str(frame) != "ICRS":
        raise InputError(f"radec: is ICRS, and a note says {frame}: use columns of ra and dec")
    units = settle_units(dict.fromkeys(["ra", "dec", "azimuth", "elevation"]), notes)
    for unit in filter(None, units.values()):
        if DEGREES_IN[unit] not in (1, 15):
            raise InputError(f"a TARGET is in degrees, and a note says {unit}: use columns")
    return DEGREES_IN[units["ra"] or "degrees"] == 15


def _rejoined(text: str) -> str:
    """A spreadsheet splits a TARGET at its comma, and saves the halves as two cells."""
    text = text.strip(' \t,;"')
    halves = re.split(r'[;\t]|",', text)
    if len(halves) != 2:
        return text
    return ",".join(half.strip(' ,"').replace(",", ".") for half in halves)
