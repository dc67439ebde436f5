"""CCSDS Orbit Ephemeris Messages: what a segment's keywords mean."""

import math
import re
from collections.abc import Iterator

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.catalog.formats.oem_syntax import Draft, Message, read_messages
from gated.catalog.formats.segment import Segment
from gated.catalog.formats.states import (
    check_end,
    check_years,
    naming,
    only_number,
    parse_frame,
    stated_radii_km,
)
from gated.catalog.formats.values import parse_catalog_number, parse_reading_s
from gated.sky.time_systems import to_utc_s


def read_oem(text: str, _file_name: str) -> Iterator[Segment]:
    for message in read_messages(text):
        numbers = _numbers(message)
        with naming("CREATION_DATE"):
            created_s = _created_s(message.created)
        for draft in message.drafts:
            with naming(f"the segment at line {draft.line}"):
                segment = _segment(draft, only_number(numbers[draft.identity]), created_s)
            yield segment


def _created_s(text: str) -> float:
    """It only ranks and ages the file, so the day or the minute will do."""
    if re.fullmatch(r"[\d-]{8,10}", text):
        text += "T00:00"
    text = re.sub(r"([T ]\d\d:\d\d)(?![:\d])", r"\1:00", text)
    return parse_reading_s(text) if text else math.nan


def _numbers(message: Message) -> dict[tuple[str, str], set[int]]:
    """A number that is given in one segment holds for all of the message's with that object."""
    if not message.drafts:
        raise InputError("it is cut short: a message has no segment")
    numbers: dict[tuple[str, str], set[int]] = {}
    for draft in message.drafts:
        numbers.setdefault(draft.identity, set()).update(draft.numbers)
        if stated := draft.metadata.get("NORAD_CAT_ID"):
            numbers[draft.identity].add(parse_catalog_number(stated))
    first, *others = numbers.values()
    if message.numbers and not all(others):
        raise InputError("it holds several objects, so give NORAD_CAT_ID in the metadata of each")
    if not (others and first):
        first |= message.numbers
    return numbers


def _segment(draft: Draft, number: int | None, created_s: float) -> Segment:
    metadata = {key.replace("USABLE", "USEABLE"): value for key, value in draft.metadata.items()}
    centre, system = (metadata.get(key, "").upper() for key in ("CENTER_NAME", "TIME_SYSTEM"))
    if centre != "EARTH":
        raise InputError(f"CENTER_NAME is {excerpt(centre)}, not EARTH")
    frame = parse_frame("REF_FRAME", metadata.get("REF_FRAME", ""))
    readings_s, positions_km, velocities_km_s = draft.rows.columns()
    if not len(readings_s):
        raise InputError("it is cut short: it has no rows")
    check_years(readings_s)
    for key in ("START_TIME", "STOP_TIME"):
        if stated := metadata.get(key):
            check_end(readings_s, key, parse_reading_s(stated), is_start=key == "START_TIME")

    def utc_s(key: str) -> float | None:
        if not metadata.get(key):
            return None
        reading_s = np.array([parse_reading_s(metadata[key])])
        check_years(reading_s)
        return float(to_utc_s(reading_s, system)[0])

    times_s = to_utc_s(readings_s, system)
    useable = utc_s("USEABLE_START_TIME") or -math.inf, utc_s("USEABLE_STOP_TIME") or math.inf
    if useable[0] > min(useable[1], times_s.max()) or useable[1] < times_s.min():
        raise InputError("no row lies between USEABLE_START_TIME and USEABLE_STOP_TIME")
    stated_s, variances_km2 = np.array(draft.covariances).reshape(-1, 2).T
    # A covariance of zeros is a placeholder.
    stated_s, variances_km2 = stated_s[variances_km2 > 0], variances_km2[variances_km2 > 0]
    last_tenth_s = 0.1 * readings_s[0] + 0.9 * readings_s[-1]
    return Segment(
        draft.line,
        number,
        metadata.get("OBJECT_NAME", ""),
        frame,
        times_s,
        positions_km,
        velocities_km_s,
        designator=metadata.get("OBJECT_ID", ""),
        frame_epoch_s=None if frame in ("GCRF", "ITRF") else utc_s("REF_FRAME_EPOCH"),
        useable=useable,
        stated_km=stated_radii_km(readings_s, stated_s, variances_km2) if len(stated_s) else None,
        stated_to_end=bool((stated_s >= last_tenth_s).any()),
        created_s=created_s,
    )
