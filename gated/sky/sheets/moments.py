"""A table's times: which columns hold them, how they are written, and on which clock."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.base.times import DAY_S
from gated.sky.arrays import Floats
from gated.sky.sheets.cells import parse_number
from gated.sky.sheets.clock_notes import clocks_in_notes
from gated.sky.sheets.clocks import UTC, Clock, is_clock, take_clocks
from gated.sky.sheets.headings import Heading, plain_words
from gated.sky.sheets.sheet import Notes, Sheet, only, understood

_ORIGIN = datetime(1970, 1, 1)  # noqa: DTZ001  A reading has no zone yet.
_FIRST_S, _LAST_S = -70 * 365.25 * DAY_S, 230 * 365.25 * DAY_S
# The count at the start of 1970, and the seconds in each step.
_COUNTS = {"jd": (2440587.5, DAY_S), "mjd": (40587.0, DAY_S), "unix": (0.0, 1.0)}
_MONTHS = "january february march april may june july august september october november december"
_PLAIN = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[-+]\d\d:\d\d|)", re.ASCII)
_MOMENT = re.compile(
    r"(?P<date>\d{4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d\d?|\d{8}|\d{4}[-:/]\d{3}"
    r"|(?:\d\d?|[a-z]{3,9})[-/. ]{1,2}(?:\d\d?|[a-z]{3,9})[-/., ]{1,2}\d{4})"
    r"(?:(?:[T_:]|,? +|(?<=\d{8})(?=\d{6}))"
    r"(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])m\b)?)?(?![\d.,:]) ?(?P<clock>.*)",
    re.IGNORECASE | re.ASCII,
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_ORDER = re.compile(r"\b(?:(dd? mm?)|mm? dd?) y+\b")
_HARMLESS = (
    r"dates?|times?|stamp|and|in|of|day|iso|isot|8601|iso8601|obs|observation|gregorian|string|str"
    r"|[ymdhs]|(?:yy++|mm++|dd++|t?hh|ss++|ff++|hr|mn|sc|mon|doy)+|seconds|sec|days|zone|scale|epoch"
)
_GLUED_CLOCK = re.compile(
    r"(?<=time|date|tamp)(?=[a-z]{2})(?!stamp|time|zone)|(?<=jd)|\B(?=time)", re.I
)
_ANOTHER_ZONE_S = 600.0


@dataclass(frozen=True)
class _Label:
    clocks: frozenset[Clock]
    count: str | None
    day_first: bool | None
    local: bool


def read_times(sheet: Sheet) -> tuple[Floats, str]:
    """POSIX seconds in UTC for each row, and how they were read."""
    dates = understood(sheet.having("date"), _label)
    times = understood(sheet.having("time") or sheet.having("epoch"), _label) or dates
    best = max(map(_rank, times))
    heading, label = only([each for each in times if _rank(each) == best])
    times_s, how = _read(sheet, heading, label, dates)
    for other, its_label in times:
        if other is not heading:
            _compare(sheet, heading, times_s[0], other, its_label)
    return times_s, f"{heading.text!r} as {how}"


def _rank(column: tuple[Heading, _Label]) -> tuple[bool, ...]:
    label = column[1]
    return not label.count, label.clocks == {UTC}, bool(label.clocks), not label.local


def _label(heading: Heading) -> _Label:
    clocks, rest = take_clocks(_GLUED_CLOCK.sub(" ", heading.text))
    words = re.sub(r"modified julian|\bmjd\b", "mjd", plain_words(rest))
    words = re.sub(r"\bposix\b", "unix", words.replace("julian", "jd"))
    counts = [count for count in _COUNTS if count in words.split()]
    order = _ORDER.search(words)
    harmless = "|".join([_HARMLESS, "datetime|timestamps?|t|local|datum|zeit|uhrzeit", *counts[:1]])
    heading.check_rest(words, harmless)
    day_first = bool(order[1]) if order else None
    return _Label(frozenset(clocks), next(iter(counts), None), day_first, "local" in words)


def _compare(sheet: Sheet, chosen: Heading, first_s: float, other: Heading, label: _Label) -> None:
    """A second column of time shows a zone that the first leaves unsaid."""
    if (label.clocks or label.count) and not _label(chosen).clocks:
        first_row = Sheet(sheet.headings, Notes(), sheet.line_numbers, sheet.rows[:1])
        try:
            other_s = _read(first_row, other, label, [])[0][0]
        except InputError:
            return
        if abs(other_s - first_s) > _ANOTHER_ZONE_S:
            raise InputError(
                f"the columns {excerpt(chosen.text)} and {excerpt(other.text)} give different "
                "times: state each one's zone"
            )


def _read(
    sheet: Sheet, heading: Heading, label: _Label, dates: list[tuple[Heading, _Label]]
) -> tuple[Floats, str]:
    cells, own, day_first = sheet.column(heading), set(label.clocks), label.day_first
    if _TIME_OF_DAY.match(cells[0]) and dates and dates[0][0] is not heading:
        days, date_label = _date_for(label, dates, len(sheet.having("time")))
        cells = [f"{day} {time}" for day, time in zip(sheet.column(days), cells, strict=True)]
        own, day_first = own | date_label.clocks, date_label.day_first
    for halves in sheet.headings:
        if sheet.rows[0][halves.place].upper() in ("AM", "PM") and not label.count:
            cells = [" ".join(pair) for pair in zip(cells, sheet.column(halves), strict=True)]
    if label.count:
        origin, step_s = _COUNTS[label.count]
        readings_s = (np.array(sheet.parsed(cells, parse_number)) - origin).clip(-1e12, 1e12)
        readings_s, suffixes = readings_s * step_s, [""] * len(cells)
    else:
        day_first = _day_first(cells) if day_first is None else day_first
        pairs = sheet.parsed(cells, partial(parse_reading, day_first=day_first))
        readings_s, suffixes = np.array([pair[0] for pair in pairs]), [pair[1] for pair in pairs]
    wrong = np.flatnonzero(~((readings_s > _FIRST_S) & (readings_s < _LAST_S)))
    if len(wrong):
        at, cell = sheet.line_numbers[wrong[0]], excerpt(cells[wrong[0]])
        raise InputError(f"line {at}: the time {cell} is not between the years 1900 and 2200")
    for zones in sheet.headings:
        if zones.role == "zone" or (not zones.role and is_clock(sheet.rows[0][zones.place])):
            if "offset" in zones.text.lower():
                zones.check_rest(zones.label, r"offset|utc?|gmt|from|in|h|hrs?|hours?|hh|mm")
            named = zip(suffixes, sheet.column(zones), strict=True)
            suffixes = [f"{suffix} {_as_offset(zone)}".strip() for suffix, zone in named]
    kinds = {suffix: index for index, suffix in enumerate(dict.fromkeys(suffixes))}
    if len(kinds) > 100:
        raise InputError(f"its times end in over 100 different ways, as in {excerpt(cells[-1])}")
    stated = bool(own) or "" not in kinds
    own |= sheet.notes.settle(lambda notes: clocks_in_notes(notes, column_has_one=stated) | own)
    if label.local and not own and not stated:
        raise InputError(f"{excerpt(heading.text)} does not say which zone: add it in brackets")
    if label.count == "unix" and any(clock != UTC for clock in own):
        raise InputError("Unix time is UTC, and the file names another zone or scale")
    kind_of_row = np.array([kinds[suffix] for suffix in suffixes])
    times_s, names = np.empty(len(cells)), set[str]()
    for suffix, kind in kinds.items():
        rows = np.flatnonzero(kind_of_row == kind)
        clocks, rest = take_clocks(_as_offset(suffix) if suffix[:1] in ("+", "-") else suffix)
        at = sheet.line_numbers[rows[0]]
        if re.sub(r"\btime\b|[ ()\[\]]", "", rest):
            raise InputError(f"line {at}: {excerpt(suffix)} is no known time zone or scale")
        if not (clocks or own) and len(kinds) > 1 and set(kinds) != {"", "Z"}:
            raise InputError(f"line {at}: this time has no zone, where others have one")
        all_clocks = own | set(clocks) or {UTC}
        times_s[rows] = _agreed_utc_s(readings_s[rows], all_clocks)
        names |= {clock.name for clock in all_clocks}
    how = ", ".join(sorted({"UTC" if name == "Z" else name for name in names}))
    return times_s, f"{label.count.upper()} in {how}" if label.count else how


def _date_for(
    label: _Label, dates: list[tuple[Heading, _Label]], time_columns: int
) -> tuple[Heading, _Label]:
    same_clock = [each for each in dates if each[1].clocks and each[1].clocks == label.clocks]
    if not same_clock and time_columns > 1:
        raise InputError("it is not clear which column of time the date belongs to")
    return only(same_clock or dates)


def _as_offset(zone: str) -> str:
    return f"UTC{zone}" if zone[:1] in ("+", "-") else f"UTC+{zone}" if zone[:1].isdigit() else zone


def _agreed_utc_s(readings_s: Floats, clocks: Iterable[Clock]) -> Floats:
    first, *others = sorted(clocks, key=lambda clock: clock.name)
    times_s = first.to_utc_s(readings_s)
    for other in others:
        if not np.array_equal(other.to_utc_s(readings_s), times_s):
            raise InputError(f"its times are said to be both {first.name} and {other.name}")
    return times_s


def _day_first(cells: list[str]) -> bool | None:
    """A date such as 01/03/2024 is settled by another such as 13/03/2024, or not at all."""
    if re.match(r"\d\d?[-/]\d", cells[0]):
        for start in {cell[:5] for cell in cells}:
            parts = re.match(r"(\d\d?)[-/](\d\d?)", start)
            if parts and max(map(int, parts.groups())) > 12:
                return int(parts[1]) > 12
    return None


def parse_reading(cell: str, day_first: bool | None = None) -> tuple[float, str]:
    """Seconds since 1970 on the cell's own clock, and whatever follows the time."""
    try:
        if plain := _PLAIN.fullmatch(cell):
            return (datetime.fromisoformat(plain[1]) - _ORIGIN).total_seconds(), plain[2]
        if found := _MOMENT.fullmatch(cell):
            hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
            second = float((found["second"] or "0").replace(",", "."))
            if found["half"] and 1 <= hour <= 12:
                hour = hour % 12 + 12 * (found["half"] in "pP")
            time_s = hour * 3600 + minute * 60 + second
            if minute < 60 and second < 60 and time_s <= DAY_S:
                day = _day(found["date"], day_first)
                return (day - _ORIGIN.date()).total_seconds() + time_s, found["clock"]
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{excerpt(cell)} is not a clear date and time: write ISO 8601, as in 2026-08-18T05:43:00Z"
    )


def _day(text: str, day_first: bool | None) -> date:
    parts = re.findall(r"\w+", text.lower())
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) == 2:
        day = date(int(parts[0]), 1, 1) + timedelta(int(parts[1]) - 1)
        if day.year != int(parts[0]):
            raise ValueError
        return day
    if not (len(parts[0]) == 4 and parts[0].isdigit()):
        if parts[0].isalpha() or parts[1].isalpha():
            day_first = parts[1].isalpha()
        elif day_first is None and "." not in text and int(parts[0]) != int(parts[1]):
            raise ValueError
        parts = [parts[2], parts[0], parts[1]] if day_first is False else parts[::-1]
    year, month, day_of_month = parts
    if month.isalpha():
        (month,) = (str(n) for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
    return date(int(year), int(month), int(day_of_month))
