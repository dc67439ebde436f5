"""The Clearinghouse's dates, whose months are English whatever the locale."""

import re
from datetime import UTC, datetime

from gated.base.errors import InputError
from gated.base.text import excerpt

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DATE = r"\d{4} [A-Za-z]{3} \d\d? (?:\( ?\d{1,3} ?\) )?\d\d:?\d\d[: ]\d\d"


def parse_date_s(text: str) -> float:
    """As in `2023 Jan 02 23:48:37` or `2023 Jan 02 (002) 2348 37`."""
    try:
        if not re.fullmatch(DATE, text, re.ASCII):
            raise ValueError
        year, month, day = text.split()[:3]
        hour, minute, second = map(int, re.findall(r"\d\d", text[-8:]))
        month_number = MONTHS.index(month.title()) + 1
        moment = datetime(int(year), month_number, int(day), hour, minute, second, tzinfo=UTC)
    except ValueError:
        raise InputError(f"{excerpt(text)} is not a time such as 2023 Jan 02 23:48:37") from None
    day_of_year = re.search(r"\( ?(\d+)", text)
    if day_of_year and int(day_of_year[1]) != moment.timetuple().tm_yday:
        raise InputError(f"in {excerpt(text)} the day of the year is not that of the date")
    return moment.timestamp()


def format_date(time_s: float) -> str:
    moment = datetime.fromtimestamp(time_s, UTC)
    return f"{moment:%Y} {MONTHS[moment.month - 1]} {moment:%d (%j) %H:%M:%S}"
