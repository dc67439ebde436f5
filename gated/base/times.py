"""Instants are POSIX seconds in UTC, named `..._s`; outside they are ISO 8601 with `Z`."""

import math
import time
from datetime import UTC, datetime, timedelta

from gated.base.errors import InputError

DAY_S = 86400.0
_POSIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_time(text: str) -> float:
    """POSIX seconds of an ISO 8601 time, or of `now`. A time without a zone is UTC."""
    tidy = text.strip().upper()
    if tidy == "NOW":
        return time.time()
    try:
        moment = datetime.fromisoformat(tidy)
    except ValueError:
        raise InputError(
            f"{text!r} is not a time: write ISO 8601, as in 2026-08-18T00:00:00Z"
        ) from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def floor_ms(time_s: float) -> int:
    """Whole milliseconds, rounded down. A float holds a whole millisecond only nearly."""
    return math.floor(time_s * 1000 + 1e-3)


def ceil_ms(time_s: float) -> int:
    return -floor_ms(-time_s)


def format_time(time_s: float) -> str:
    """ISO 8601 with `Z`, rounded to the nearest millisecond."""
    moment = _POSIX_EPOCH + timedelta(milliseconds=round(time_s * 1000))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
