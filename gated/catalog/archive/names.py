"""The names of an archive's files, which end in the time of retrieval."""

import re
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from gated.base.times import format_time

FRESH_START_PREFIX = "catalog-afresh"
_TIMED_NAME = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)T(\d\d)[-:]?(\d\d)(?:[-:]?(\d\d(?:\.\d{1,6})?))?Z(?:\.\w+){0,3}$",
    re.IGNORECASE | re.ASCII,
)


def retrieval_time_s(path: Path) -> float | None:
    return _time_in(path.name)


@lru_cache(maxsize=8192)
def _time_in(name: str) -> float | None:
    match = _TIMED_NAME.search(name)
    if match is None:
        return None
    iso = "{}-{}-{}T{}:{}:{}Z".format(*match.groups("00"))
    try:
        return datetime.fromisoformat(iso).timestamp()
    except ValueError:
        return None


def series_name(path: Path) -> str:
    """The name without its time and endings."""
    return _TIMED_NAME.sub("", path.name)


def is_fresh_start(path: Path) -> bool:
    """Whether all that was retrieved before this file is to be forgotten."""
    return path.name.startswith(f"{FRESH_START_PREFIX}-")


def stamp(time_s: float) -> str:
    """As in 2026-08-17T2241Z, with seconds and milliseconds only where they are not zero."""
    whole = format_time(time_s).removesuffix("Z").removesuffix(".000").removesuffix(":00")
    return whole.replace(":", "") + "Z"
