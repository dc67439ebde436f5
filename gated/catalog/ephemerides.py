"""Ephemeris files, checked and tied to the catalog's objects. A faulty file is refused whole."""

import re
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, read_text
from gated.base.times import format_time
from gated.catalog.catalog import Catalog
from gated.catalog.formats.cpf import read_cpf
from gated.catalog.formats.detect import detect_format
from gated.catalog.formats.oem import read_oem
from gated.catalog.formats.records import EPOCH_RANGE_S
from gated.catalog.formats.segment import Ephemeris, Segment
from gated.catalog.formats.time_systems import leap_seconds
from gated.sky.arrays import Ints, norm

DEFAULT_UNCERTAINTY_KM = 1.0
_LEAST_STATED_KM = 0.05
"""Covers what the frames and time systems leave out: polar motion, frame bias and TDB."""
_RADIUS_RANGE_KM = (6350.0, 2e6)
_FEWEST_POINTS = 3
_GAP_IN_STEPS = 5


def read_ephemerides(
    path: Path | str, uncertainty_km: float, catalog: Catalog | None = None
) -> list[Ephemeris]:
    """One for each unbroken stretch. `uncertainty_km` is the radius where the file states none.

    `catalog` gives the number of an object that the file knows only by designator or name.
    """
    text = read_text(path)
    kind = detect_format(text)
    try:
        if kind not in ("oem", "cpf"):
            raise InputError("it is neither CCSDS OEM nor ILRS CPF")
        ephemerides = [
            ephemeris
            for segment in (read_oem(text) if kind == "oem" else read_cpf(text))
            for ephemeris in _checked(segment, uncertainty_km, catalog)
        ]
        if not ephemerides:
            raise InputError(f"it has no table of {_FEWEST_POINTS} positions or more")
    except InputError as error:
        raise InputError(f"{path} is no usable ephemeris: {error}") from None
    return ephemerides


def _checked(segment: Segment, default_km: float, catalog: Catalog | None) -> list[Ephemeris]:
    times_s, positions_km = segment.times_s, segment.positions_km
    if not np.all((times_s >= EPOCH_RANGE_S[0]) & (times_s <= EPOCH_RANGE_S[1])):
        raise InputError(f"the table at line {segment.line} is outside the years 1957 to 2199")
    radii_km = np.hypot(np.hypot(*positions_km[:2]), positions_km[2])
    for row in np.flatnonzero((radii_km < _RADIUS_RANGE_KM[0]) | (radii_km > _RADIUS_RANGE_KM[1])):
        raise InputError(
            f"the position at {format_time(times_s[row])} is {radii_km[row]:.6g} km from the "
            "Earth's centre, which is no orbit: check the units"
        )
    radius_km = max(segment.stated_km, _LEAST_STATED_KM if segment.stated_to_end else default_km)
    if radius_km > _RADIUS_RANGE_KM[0]:
        raise InputError(f"an uncertainty of {radius_km:.6g} km is of no use: check the units")
    number = _identify(segment, catalog)
    tables = [
        Ephemeris(
            number,
            segment.name,
            segment.frame,
            times_s[rows],
            positions_km[:, rows],
            radius_km,
            segment.created_s,
        )
        for rows in _unbroken_rows(segment)
        if len(rows) >= _FEWEST_POINTS
    ]
    for table in tables:
        interpolation_error_km(table)
    return tables


def interpolation_error_km(table: Ephemeris) -> float:
    """Lagrange's remainder, for the fastest orbit that stays bound at each radius."""
    radius_km, points = norm(table.positions_km)[1:], min(10, len(table.times_s))
    steps_rad = np.diff(table.times_s) * np.sqrt(2 * 398600.8 / radius_km**3)
    error_km = float((radius_km * steps_rad**points / (4 * points)).max())
    if error_km > 10:
        raise InputError(
            f"the points from {format_time(table.times_s[0])} on are too few, or too far apart, "
            "to interpolate"
        )
    return error_km


def _unbroken_rows(segment: Segment) -> list[Ints]:
    """Split at gaps, at leap seconds, and where a time stands twice, as it does at a burn."""
    times_s = segment.times_s
    if len(times_s) < _FEWEST_POINTS:
        return []
    steps_s = np.diff(times_s)
    leaps = np.diff(np.searchsorted(leap_seconds()[0], times_s, side="right")) != 0
    for row in np.flatnonzero((steps_s < 0) & ~leaps):
        raise InputError(f"its times go back after {format_time(times_s[row])}")
    beside_s = np.maximum(np.append(steps_s[1:], 0), np.append(0, steps_s[:-1]))
    breaks = leaps | (steps_s == 0) | (steps_s > _GAP_IN_STEPS * beside_s)
    return np.split(np.arange(len(times_s)), np.flatnonzero(breaks) + 1)


def _identify(segment: Segment, catalog: Catalog | None) -> int:
    if segment.catalog_number is not None:
        return segment.catalog_number
    if catalog is not None:
        launch = re.fullmatch(r"(\d{4})-?(\d{3})-?([A-Z]{1,3})", segment.designator.upper())
        if launch and (number := catalog.designators.get("{}-{}{}".format(*launch.groups()))):
            return number
        namesakes = catalog.elements.catalog_number[catalog.elements.name == segment.name.upper()]
        if segment.name and len(namesakes) == 1:
            return int(namesakes[0])
    raise InputError(
        f"no catalog at hand has the number of {excerpt(segment.name)} "
        f"({excerpt(segment.designator)}): give it in the file, in an OEM as "
        "COMMENT NORAD_CAT_ID = 25544"
    )
