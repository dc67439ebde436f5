"""Ephemeris files, checked and tied to the catalog's objects. A faulty file is refused whole."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.base.text import excerpt, read_text
from gated.base.times import format_time
from gated.catalog.catalog import Catalog
from gated.catalog.formats.cpf import read_cpf
from gated.catalog.formats.detect import detect_format
from gated.catalog.formats.meme import read_meme
from gated.catalog.formats.oem import read_oem
from gated.catalog.formats.segment import Ephemeris, Segment
from gated.catalog.formats.sp3 import read_sp3
from gated.catalog.formats.states import check_row_count, check_years
from gated.catalog.formats.stk import read_stk
from gated.catalog.formats.values import parse_catalog_number
from gated.catalog.trajectory.coast import WIDEST_TURN_RAD, turns_rad
from gated.catalog.trajectory.fit import check_radii
from gated.sky.arrays import Floats
from gated.sky.time_systems import leap_seconds

DEFAULT_UNCERTAINTY_KM = 1.0
MAX_BYTES = 64 * 2**20
MAX_LINES = 2_000_000
MAX_TABLES = 1000

_READERS = {"oem": read_oem, "cpf": read_cpf, "meme": read_meme, "sp3": read_sp3, "stk": read_stk}
_LEAST_STATED_KM = 0.05
"""Covers what the frames and time systems leave out: polar motion, frame bias and TDB."""
_USELESS_KM = 6350.0
_GAP_IN_STEPS = 5
_BRIDGED_TURN_RAD = 0.35
_SAME_INSTANT_S = 0.0025


def read_ephemerides(
    path: Path | str, uncertainty_km: float, catalog: Catalog | None = None
) -> list[Ephemeris]:
    """One for each unbroken stretch. `uncertainty_km` is the radius where the file states none.

    `catalog` gives the number of an object that the file knows only by designator or name.
    """
    text = read_text(path, MAX_BYTES)
    tables: list[Ephemeris] = []
    try:
        for segment in _segments(text, Path(path).name):
            for table in _tables(segment, uncertainty_km, catalog):
                tables.append(table)
                _check_table_count(len(tables))
        if not tables:
            raise InputError("it has no table of 3 positions or more")
        for table in tables:
            table.interpolation_error_km()
    except InputError as error:
        raise InputError(f"{path} is no usable ephemeris: {error}") from None
    return tables


def _segments(text: str, file_name: str) -> Iterator[Segment]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it is over the limit of {MAX_LINES:,} lines")
    if not text or text.isspace():
        raise InputError("it is empty")
    kind = detect_format(text)
    if kind not in _READERS:
        raise InputError("it is neither CCSDS OEM, ILRS CPF, SpaceX MEME, SP3 nor STK .e")
    rows = 0
    for count, segment in enumerate(_READERS[kind](text, file_name), 1):
        rows += len(segment.times_s)
        check_row_count(rows)
        _check_table_count(count)
        yield segment


def _check_table_count(count: int) -> None:
    if count > MAX_TABLES:
        raise InputError(f"it is over the limit of {MAX_TABLES:,} unbroken tables")


def _tables(segment: Segment, default_km: float, catalog: Catalog | None) -> Iterator[Ephemeris]:
    times_s, velocities_km_s = segment.times_s, segment.velocities_km_s
    if len(times_s) < 2:
        return
    check_years(times_s)
    check_radii(times_s, segment.positions_km)
    radii_km = _radii_km(segment, default_km)
    number = _identify(segment, catalog)
    for rows, (start_s, end_s) in _stretches(segment):
        start_s, end_s = max(start_s, segment.useable[0]), min(end_s, segment.useable[1])
        if start_s < end_s:
            last = min(int(np.searchsorted(times_s[rows], end_s)), len(times_s[rows]) - 1)
            yield Ephemeris(
                number,
                segment.name[:100],
                segment.frame,
                times_s[rows],
                segment.positions_km[:, rows],
                float(radii_km[rows][last]),
                segment.created_s,
                None if velocities_km_s is None else velocities_km_s[:, rows],
                segment.frame_epoch_s,
                (start_s, end_s),
                radii_km[rows],
            )


def _radii_km(segment: Segment, default_km: float) -> Floats:
    if segment.stated_km is None:
        return np.full(len(segment.times_s), default_km)
    largest_km = segment.stated_km.max()
    if not largest_km <= _USELESS_KM:
        raise InputError(f"an uncertainty of {largest_km:.6g} km is of no use: check the units")
    # A covariance starts at a few metres, which is no safe radius.
    least_km = max(min(default_km, largest_km), _LEAST_STATED_KM)
    return np.maximum(segment.stated_km, least_km if segment.stated_to_end else default_km)


def _stretches(segment: Segment) -> Iterator[tuple[slice, Span]]:
    """Split at gaps, at leap seconds, and where a time stands twice, as it does at a burn."""
    times_s = segment.times_s
    steps_s = np.diff(times_s)
    leaps = np.diff(np.searchsorted(leap_seconds()[0], times_s, side="right")) != 0
    for row in np.flatnonzero((steps_s < 0) & ~(leaps & (steps_s >= -1))):
        raise InputError(f"its times go back after {format_time(times_s[row])}")
    turns = turns_rad(times_s, segment.positions_km)
    beside_s = np.maximum(np.append(steps_s[1:], 0), np.append(0, steps_s[:-1]))
    gaps = (turns > _BRIDGED_TURN_RAD) & (steps_s > _GAP_IN_STEPS * beside_s) & (beside_s > 0)
    if np.median(turns) <= WIDEST_TURN_RAD:
        gaps |= (turns > WIDEST_TURN_RAD) & (steps_s > 1.5 * np.median(steps_s))
    repeats = steps_s <= _SAME_INSTANT_S
    ends = [*(np.flatnonzero(leaps | gaps | repeats) + 1).tolist(), len(times_s)]
    for first, end in zip([0, *ends], ends, strict=False):
        if end - first >= (3 if segment.velocities_km_s is None else 2):
            # The millisecond that some programs put between two states is no gap.
            last = end if end < len(times_s) and repeats[end - 1] else end - 1
            yield (
                slice(first, end),
                (float(times_s[first]), float(times_s[end - 1 : last + 1].max())),
            )


def _identify(segment: Segment, catalog: Catalog | None) -> int:
    """The stated number, or else the designator's, or else that in the free text or of the name."""
    launched = namesake = own = None
    if re.fullmatch(r"\+?[0-9]+|[A-HJ-NP-Z][0-9]{4}", segment.designator):
        own = parse_catalog_number(segment.designator)
    if catalog is not None:
        numbers = catalog.elements.catalog_number
        launched = catalog.designators.get(_designator(segment.designator))
        namesakes = numbers[catalog.elements.name == segment.name.upper()]
        namesake = int(namesakes[0]) if segment.name and len(namesakes) == 1 else None
    stated = segment.catalog_number
    given, listed = (own, namesake) if stated is None else (stated, launched)
    if given is not None and listed is not None and given != listed:
        raise InputError(
            f"it gives {excerpt(segment.name)} ({excerpt(segment.designator)}) the number {given}, "
            f"and the catalog {listed}: put the right one in a comment, as NORAD_CAT_ID = {listed}"
        )
    for number in (stated, launched, own, namesake):
        if number is not None:
            return number
    raise InputError(
        f"no catalog at hand has the number of {excerpt(segment.name)} "
        f"({excerpt(segment.designator)}): give it in a comment, in an OEM as "
        "COMMENT NORAD_CAT_ID = 25544 and in STK as # NORAD_CAT_ID = 25544"
    )


def _designator(text: str) -> str:
    """As 1998-067A, from that or 1998-067-A or 98067A."""
    launch = re.fullmatch(r"(\d\d)?(\d\d)[- ]?(\d{3})[- ]?([A-Z]{1,3})", text.upper())
    if launch is None:
        return "none"
    century = launch[1] or ("19" if launch[2] >= "57" else "20")
    return f"{century}{launch[2]}-{launch[3]}{launch[4]}"
