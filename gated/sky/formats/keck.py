"""Keck starlists: a name, six numbers, the equinox, and then `key=value` pairs."""

import re

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.directions import RaDec
from gated.sky.formats.listed import Listed, listed_star
from gated.sky.sheets.angles import DEGREES_IN, parse_coordinate_deg
from gated.sky.sheets.cells import Line, comment_in, count_numbers, naming, parse_number
from gated.sky.sheets.equinox import facts_in_cell, settle_frame
from gated.sky.sheets.sheet import Notes
from gated.sky.sheets.unit_notes import settle_units

_NAME_COLUMNS = 15
_MINUTES = r"[\s:]+\d\d?[\s:]+\d\d?(?:[.,]\d*)?"
# The equinox shows where the numbers end, so the name may hold any, in whatever columns.
_ROW = re.compile(
    rf"(?<!\S)(?P<ra>\d\d?{_MINUTES})\s+(?P<dec>[-+]? ?\d\d?{_MINUTES})"
    r"\s+(?P<equinox>[JB]?\d{4}(?:[.,]\d*)?|APP)(?!\S)",
    re.IGNORECASE | re.ASCII,
)
_PAIR = re.compile(r"(?<!\S)(pmra|pmdec|dra|ddec|pmepoch|epoch|equinox)\s*=\s*(\S*)", re.IGNORECASE)


def is_starlist(lines: list[Line]) -> bool:
    """Under a header that is no comment, the same rows are a table, which the header rules."""
    rows = [line for _, line in lines[:200] if comment_in(line) is None]
    first = next((index for index, line in enumerate(rows) if _ROW.search(line)), None)
    if first is None:
        return False
    headed = any(re.search(r"(?i)\bdec", line) for line in rows[:first])
    return not headed or any("=" in line for line in rows[first:])


def parse_starlist(lines: list[Line]) -> list[Listed]:
    entries: list[Listed] = []
    notes = Notes()
    for at, line in lines:
        comment = comment_in(line)
        with naming(at):
            if comment is None and (row := _ROW.search(line)):
                entries.append(_entry(at, line, row))
            elif comment is None and (entries or count_numbers(line.split()) > 3):
                raise InputError(
                    f"{excerpt(line.strip(), 60)} is not a name, HH MM SS, DD MM SS and an equinox"
                )
            elif not entries:
                notes.general.append(comment or line)
    units = notes.settle(lambda texts: settle_units({"ra": None, "dec": None}, texts))
    if DEGREES_IN[units["ra"] or "hours"] != 15:
        raise InputError(f"a starlist's RA is in hours, and its notes say {units['ra']}")
    return entries


def _entry(at: int, line: str, row: re.Match[str]) -> Listed:
    name = " ".join(line[: row.start()].split())
    if row.start() < _NAME_COLUMNS and re.match(r"\d+ {3}", row["ra"]):
        raise InputError("a number is missing, or the name runs into the right ascension")
    if row["equinox"].upper() == "APP":
        problem = f"{excerpt(name)} is an apparent place (APP), which holds for one instant only"
        return Listed(name, at, "", problem=problem)
    pairs = {key.lower(): value for key, value in _PAIR.findall(line[row.end() :].split("#")[0])}
    facts = facts_in_cell(row["equinox"], "equinox")
    for key in pairs.keys() & {"pmepoch", "epoch", "equinox"}:
        facts |= facts_in_cell(pairs[key], key.removeprefix("pm"))
    pm_ra, pm_dec, *rates = (
        parse_number(pairs.get(key, "0")) for key in ("pmra", "pmdec", "dra", "ddec")
    )
    if any(rates):
        return Listed(name, at, "", problem=f"{excerpt(name)} moves (dra, ddec): give it a table")
    place = RaDec(*(parse_coordinate_deg(" ".join(row[key].split()), key) for key in ("ra", "dec")))
    motion = pm_ra * 15 / 3600, pm_dec / 3600
    return listed_star(name, at, place, settle_frame(facts), motion, "Keck starlist")
