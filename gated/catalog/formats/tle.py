"""Two-line element sets, with or without a name line."""

import calendar
import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.catalog.formats.records import Collector, Record
from gated.catalog.formats.values import parse_catalog_number

_LENGTH = 69
_MAY_BE_BLANK = (44, 53)
"""Where the second derivative and BSTAR start, which old sets leave blank for zero."""
_PADDING = " \t\"',;>"
_ELEMENT_LINE = re.compile(r"([12])\s+([A-Z]?\d{1,9})(?:[A-Z]?\s|[A-Z]?$)")
_CHECKSUM_VALUES = bytes(
    byte - 48 if 48 <= byte <= 57 else int(byte == ord("-")) for byte in range(256)
)
# A very small value has a two-digit exponent, which CelesTrak prints in a longer line.
_EXPONENTIAL = r"[-+]?\d{5}(?:[-+ 0]\d|-\d\d)"
# Fields are found by their shape, not their column, since mail and web pages squeeze blanks.
_FIRST = re.compile(
    r"1 +(?P<number>[A-Z]?\d{1,5}) ?[A-Z]? +(?:(?P<launch>\S.{0,7}?) +)??(?P<year>\d\d)"
    r"(?P<day>[ \d]{1,3}\.\d{8}) +(?P<dot>[-+0]?\.\d{8}) +"
    rf"{_EXPONENTIAL}(?: +|(?=-))(?P<bstar>{_EXPONENTIAL}) +(?:(?P<type>\d) +)?\d{{1,5}}",
    re.ASCII,
)
_SECOND = re.compile(
    r"2 +(?P<number>[A-Z]?\d{1,5}) +(?P<INCLINATION>\d*\.\d{4}) +(?P<RA_OF_ASC_NODE>\d*\.\d{4}) +"
    r"(?P<ECCENTRICITY>\d{1,7}) +(?P<ARG_OF_PERICENTER>\d*\.\d{4}) +(?P<MEAN_ANOMALY>\d*\.\d{4}) +"
    r"(?P<MEAN_MOTION>\d*\.\d{8})(?:\d{6}| +\d{1,5})",
    re.ASCII,
)


# Fields that keep their columns may have more decimals, or fewer.
_DECIMAL = re.compile(r" *[-+]?(?:\d+\.\d*|\.\d+) *", re.ASCII)
_COLUMNS = {
    _FIRST: {"day": (20, 32), "dot": (33, 43)},
    _SECOND: {
        "INCLINATION": (8, 16),
        "RA_OF_ASC_NODE": (17, 25),
        "ARG_OF_PERICENTER": (34, 42),
        "MEAN_ANOMALY": (43, 51),
        "MEAN_MOTION": (52, 63),
    },
}


def holds_tle(head: str) -> bool:
    return any(
        len(line) > 24 and "." in line and _ELEMENT_LINE.match(line.strip(_PADDING))
        for line in head.split("\n")
    )


def read_tle(text: str, collector: Collector) -> None:
    collector.add_records(_without_title(_records(text, collector)))


def _without_title(records: Iterator[Record]) -> Iterator[Record]:
    """Text above a file of nameless sets is its title, not the name of its first set."""
    first, second = next(records, None), next(records, None)
    if first and second and not second[1]["OBJECT_NAME"]:
        first = (first[0], {**first[1], "OBJECT_NAME": ""})
    yield from filter(None, (first, second))
    yield from records


def _records(text: str, collector: Collector) -> Iterator[Record]:
    name, name_at = "", 0
    first, first_at = "", 0
    past_title = False

    def drop_unfinished() -> None:
        if first:
            collector.reject(first_at, "line 2 of the set is missing", _number_text(first))
        elif name and past_title:
            collector.reject(name_at, f"no element lines follow {excerpt(name)}")

    for at, raw in enumerate(iter_lines(text), 1):
        line = raw.strip(_PADDING)
        if not line or line.startswith("#"):
            continue
        kind = _ELEMENT_LINE.match(line)
        if kind is None:
            drop_unfinished()
            name, name_at, first = raw.strip(' \t",;>').removeprefix("0 "), at, ""
            continue
        past_title = True
        if kind[1] == "1":
            if first:
                drop_unfinished()
                name = ""
            first, first_at = line, at
            continue
        if not first:
            collector.reject(at, "line 1 of the set is missing", kind[2])
        elif values := _read_pair(first, first_at, line, at, collector):
            yield first_at, {**values, "OBJECT_NAME": name}
        name = first = ""
    drop_unfinished()


def _number_text(line: str) -> str:
    match = _ELEMENT_LINE.match(line)
    # A line that ends in its number may have lost some of its digits.
    return match[2] if match and match.end(2) < len(line) else ""


def _read_pair(
    first: str, first_at: int, second: str, second_at: int, collector: Collector
) -> dict[str, str] | None:
    at = first_at
    try:
        one = _fields(first, _FIRST)
        epoch = _epoch(one["year"], one["day"])
        at = second_at
        values = _fields(second, _SECOND)
        other = values.pop("number")
        if one["number"] != other and (
            parse_catalog_number(one["number"]) != parse_catalog_number(other)
        ):
            raise InputError(f"the lines are of two satellites, {one['number']} and {other}")
    except InputError as error:
        collector.reject(at, str(error), _number_text(first))
        return None
    bstar = one["bstar"]
    digits = bstar.lstrip("-+")
    values.update(
        NORAD_CAT_ID=one["number"],
        OBJECT_ID=_designator(one["launch"] or ""),
        EPOCH=epoch,
        ECCENTRICITY="." + values["ECCENTRICITY"].zfill(7),
        BSTAR=f"{bstar.removesuffix(digits)}.{digits[:5]}e{digits[5:].strip()}",
        MEAN_MOTION_DOT=one["dot"],
        EPHEMERIS_TYPE=one["type"] or "",
    )
    return values


def _fields(line: str, layout: re.Pattern[str]) -> dict[str, str]:
    # Some programs append their own fields after the checksum.
    if line[_LENGTH : _LENGTH + 1].isspace() and line[_LENGTH - 1].isdigit():
        line = line[:_LENGTH]
    if layout is _FIRST and len(line) == _LENGTH:
        for start in _MAY_BE_BLANK:
            if line[start : start + 8].isspace():
                line = f"{line[:start]} 00000+0{line[start + 8 :]}"
    match = layout.fullmatch(line.replace("\t", " ")) if len(line) < 2 * _LENGTH else None
    if len(line) < _LENGTH and ("  " in line or match is None):
        raise InputError(f"line {line[0]} is cut short: {len(line)} of {_LENGTH} characters")
    checksum = sum(line[:-1].encode().translate(_CHECKSUM_VALUES)) % 10
    if str(checksum) != line[-1]:
        raise InputError(
            f"line {line[0]} has checksum {line[-1]!r}, but its digits give {checksum}"
        )
    fields = match.groupdict() if match else _by_columns(line, layout)
    if fields is None:
        raise InputError(f"line {line[0]} does not have the fields of a TLE: {excerpt(line, 80)}")
    return fields


def _by_columns(line: str, layout: re.Pattern[str]) -> dict[str, str] | None:
    """Takes the decimals from their columns, and the rest from the line with zeros in them."""
    decimals = {key: line[start:end] for key, (start, end) in _COLUMNS[layout].items()}
    if len(line) != _LENGTH or not all(map(_DECIMAL.fullmatch, decimals.values())):
        return None
    for start, end in _COLUMNS[layout].values():
        zero = "0.0000" if end - start == 8 else "0.00000000"
        line = line[:start] + zero.rjust(end - start) + line[end:]
    match = layout.fullmatch(line)
    return match and match.groupdict() | {key: text.strip() for key, text in decimals.items()}


def _full_year(two_digits: str) -> int:
    return 1957 + (int(two_digits) - 57) % 100


def _designator(launch: str) -> str:
    return f"{_full_year(launch[:2])}-{launch[2:]}" if launch[:2].isdecimal() else ""


def _epoch(two_digit_year: str, day_text: str) -> str:
    year = _full_year(two_digit_year)
    day = float(day_text.replace(" ", "0"))
    # Sets made at the turn of the year may count on into January.
    if not 0 <= day < 368 + calendar.isleap(year):
        raise InputError(f"the epoch is on day {day_text.strip()} of the year")
    return (datetime(year, 1, 1) + timedelta(days=day - 1)).isoformat()  # noqa: DTZ001
