"""Single values as catalogs spell them. Each parser raises `InputError` with the reason."""

import math
import re
from collections.abc import Sequence
from datetime import date

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.base.times import DAY_S

_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_POSIX_ORDINAL = date(1970, 1, 1).toordinal()
_REAL = re.compile(
    r"'?([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?)\s*(?:\[(.*)\])?", re.ASCII
)
_EPOCH = re.compile(
    r"'?(\d{4})[-/](?:(\d\d?)[-/](\d\d?)|(\d{3}))(T| +)(\d\d?):(\d\d):(\d\d)([.,]\d*)?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_SPREADSHEET_TIME = re.compile(r"\d[\d/.,: T-]{3,30}(?:[AP]M|Z)?", re.IGNORECASE)


def parse_catalog_number(text: str) -> int:
    """Up to nine digits, or Alpha-5."""
    tidy = text.strip().lstrip("'").upper()
    if whole := re.fullmatch(r"\+?0*([0-9]{1,9})(?:[.,]0{1,2})?", tidy):
        return int(whole[1])
    if re.fullmatch(r"[A-HJ-NP-Z][0-9]{4}", tidy):
        return (10 + _ALPHA_5.index(tidy[0])) * 10_000 + int(tidy[1:])
    # 25.000 could be 25 or 25000, but no other number with separators has two readings.
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}(?:[,. '][0-9]{3}){1,2}", tidy)
    if grouped and not re.fullmatch(r"\d+[.,]000", tidy):
        return int(re.sub(r"\D", "", tidy))
    raise InputError(f"{excerpt(text)} is not a catalog number of up to nine digits")


def parse_real(text: str, unit: str = "") -> float:
    """A finite number, with a point or a comma, and perhaps `unit` after it in brackets."""
    match = _REAL.fullmatch(text.strip())
    value = float(match[1].replace(",", ".").lower().replace("d", "e")) if match else math.nan
    if match is None or not math.isfinite(value):
        raise InputError(f"{excerpt(text)} is not a finite number")
    if unit and match[2] and match[2].strip().lower() != unit.lower():
        raise InputError(f"{excerpt(text)} is not in {unit}")
    return value


def parse_reals(words: Sequence[str]) -> list[float]:
    """As `parse_real` for each, but many times faster where they are plainly spelt."""
    try:
        values = list(map(float, words))
    except ValueError:
        values = [math.nan]
    # Python reads 1_0 as ten.
    is_plain = math.isfinite(sum(values)) and "_" not in "".join(words)
    return values if is_plain else list(map(parse_real, words))


def calendar_s(words: Sequence[str]) -> float:
    """Year, month, day, hour, minute and second, counted without leap seconds."""
    if len(words) != 6:
        raise InputError(f"{excerpt(' '.join(words))} is not a date and a time")
    year, month, day, hour, minute, second = words
    whole, _, fraction = second.replace(",", ".").partition(".")
    return parse_epoch_s(f"{year}-{month}-{day}T{hour}:{minute:0>2}:{whole:0>2}.{fraction}")


def parse_reading_s(text: str) -> float:
    """As `parse_epoch_s`, for a time that may well be a whole second after a blank."""
    return parse_epoch_s(re.sub(r"(?<=\d) +(?=\d\d?:)", "T", text, count=1))


def year_start_s(year: int) -> float:
    return (date(year, 1, 1).toordinal() - _POSIX_ORDINAL) * DAY_S


def _year_first(text: str) -> str:
    """Rewrites 17.08.2026 and 17 Aug 2026, which have only one reading."""
    if dotted := re.match(r"(\d\d?)\.(\d\d?)\.(\d{4})", text):
        return f"{dotted[3]}-{dotted[2]}-{dotted[1]}{text[dotted.end() :]}"
    named = re.match(r"(\d\d?)[ -]([a-z]{3})[ -](\d{4})", text.lower())
    if named and named[2] in _MONTHS:
        return f"{named[3]}-{_MONTHS.index(named[2]) + 1}-{named[1]}{text[named.end() :]}"
    return text


def parse_epoch_s(text: str) -> float:
    """A CCSDS time, by month and day or by day of the year, counted without leap seconds."""
    match = _EPOCH.fullmatch(text.strip()) or _EPOCH.fullmatch(_year_first(text.strip()))
    # CCSDS allows whole seconds, but with a blank for the T they are a spreadsheet's rounding.
    if match is None or (match[5].isspace() and not match[9]):
        if re.fullmatch(r"\d\d?/\d\d?/\d{4} [\d:]{7,8}[.,]\d+", text.strip()):
            raise InputError(f"{excerpt(text)} may have the day or the month first: use YYYY-MM-DD")
        if _SPREADSHEET_TIME.fullmatch(_year_first(text.strip())):
            raise InputError(
                f"{excerpt(text)} is cut short or rewritten, as by a spreadsheet, and a second "
                "is 7 km of orbit: use the original file, or import the column as text"
            )
        raise InputError(f"{excerpt(text)} is not a time such as 2026-08-17T12:07:55.371936")
    year, month, day, day_of_year, _, hour, minute, second, fraction, sign, *zone = match.groups()
    try:
        if day_of_year:
            midnight = date.fromordinal(date(int(year), 1, 1).toordinal() + int(day_of_year) - 1)
        else:
            midnight = date(int(year), int(month), int(day))
    except ValueError:
        raise InputError(f"{excerpt(text)} is not a date of the calendar") from None
    if midnight.year != int(year) or int(hour) > 23 or int(minute) > 59 or int(second) > 60:
        raise InputError(f"{excerpt(text)} is not a time of the calendar")
    offset_s = int(f"{sign}1") * (int(zone[0]) * 3600 + int(zone[1] or 0) * 60) if sign else 0
    whole_s = int(hour) * 3600 + int(minute) * 60 + int(second) - offset_s
    days = midnight.toordinal() - _POSIX_ORDINAL
    return days * DAY_S + whole_s + float("0." + (fraction or ".")[1:])
