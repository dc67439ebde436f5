"""Fills an archive for replay from Space-Track's `gp_history`, one day a request."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.base.times import DAY_S, format_time
from gated.catalog.archive.names import stamp
from gated.catalog.archive.store import prepare, write_compressed
from gated.catalog.retrieval.acceptance import parse_download
from gated.catalog.retrieval.source import Source
from gated.catalog.retrieval.space_track import session

_MOST_DAYS = 400


@dataclass(frozen=True)
class FetchedDay:
    day: str
    path: Path | None
    """None if nothing was published that day."""
    sets: int | None
    """None if the archive had the day already."""


def fetch_history(
    source: Source,
    folder: Path,
    period: Span,
    lead_in_s: float,
    wait: Callable[[float], None] = time.sleep,
) -> Iterator[FetchedDay]:
    """The sets published on each UTC day of the period and its lead-in, known from the day's end.

    Days that the archive has are not asked for again, so a run that stops can be repeated.
    """
    start_s, end_s = period
    first, last = math.floor((start_s - lead_in_s) / DAY_S), math.ceil(end_s / DAY_S)
    # A day that is not over would stay in the archive incomplete.
    last = min(last, math.floor(time.time() / DAY_S))
    if end_s <= start_s or last <= first:
        raise InputError("the period must end after it starts, and start before today (UTC)")
    if last - first > _MOST_DAYS:
        raise InputError(f"the period has {last - first} days: fetch at most {_MOST_DAYS} a run")
    prepare(folder)
    with session(source, folder / ".requests", wait) as query:
        for number in range(first, last):
            day, next_day = (format_time(each * DAY_S)[:10] for each in (number, number + 1))
            path = folder / f"history-{stamp((number + 1) * DAY_S)}.json.gz"
            if path.exists():
                yield FetchedDay(day, path, None)
                continue
            predicates = {"creation_date": f"{day}--{next_day}", "orderby": "norad_cat_id,epoch"}
            try:
                data = query("gp_history", predicates)
                sets = 0 if data.strip() == b"[]" else len(parse_download(data).elements)
            except InputError as error:
                raise InputError(f"stopped at {day}: {error}") from None
            if sets:
                write_compressed(path, data)
            yield FetchedDay(day, path if sets else None, sets)
