"""JPL Horizons' observer tables, in fixed columns or with commas."""

import json
import re
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.base.times import DAY_S
from gated.sky.arrays import Floats, angle_rad, spread, unit
from gated.sky.frames import azel_to_fixed, fixed_to_azel, turn_about_pole
from gated.sky.interpolate import lagrange
from gated.sky.rotation import EARTH_RATE_RAD_S
from gated.sky.sheets.cells import filled_lines, naming, parse_number
from gated.sky.sheets.clocks import Clock, take_clocks
from gated.sky.sheets.moments import parse_reading
from gated.sky.site import Site
from gated.sky.table import MAX_PATH_DEG, DirectionTable, check_rows

# Longer steps would hide the Moon's daily parallax from the estimate of the error.
_LONGEST_STEP_S = 3 * 3600.0
_WORST_ERROR_DEG = 0.005
_FINE_STEP_DEG = 0.25
_JD_OF_POSIX_EPOCH = 2440587.5
_TIME = re.compile(r"\s*(\d{4}-\w{3}-\d\d \d\d:\d\d(?::\d\d(?:\.\d+)?)?|\d{7}\.\d+)")
_ANGLES = re.compile(r"Azi_*\(([ar])-app\w*\)_*(Elev)?")


def is_horizons(text: str) -> bool:
    return "$$SOE" in text


def parse_horizons(path: Path, text: str, most_lines: int) -> DirectionTable:
    lines = filled_lines(_unwrapped(text), most_lines)
    marks = [(index, line.strip(' \t,;"')) for index, (_, line) in enumerate(lines) if "$$" in line]
    if [mark for _, mark in marks] != ["$$SOE", "$$EOE"]:
        raise InputError("it is cut short or damaged: it needs one $$SOE and then one $$EOE")
    (first, _), (last, _) = marks
    above = [line for _, line in lines[:first]]
    heading = next((line for line in reversed(above) if "Date_" in line), "")
    angles = _ANGLES.search(heading)
    if angles is None:
        raise InputError("it has no azimuth and elevation: ask for an observer table's quantity 4")
    if angles[1] == "r" or (_field(above, "Atmos refraction") or "").startswith("YES"):
        raise InputError("its elevations include refraction: ask Horizons for an airless table")
    site, clock = _site(above), _clock(heading, above)
    rows: list[tuple[float, float, float]] = []
    breaks, numbers = set(), []
    for at, line in lines[first + 1 : last]:
        if re.match(r"\s*[.>]{3}", line):  # Rows were skipped, for daylight or low elevation.
            breaks.add(len(rows) - 1)
            continue
        with naming(at):
            rows.append((_reading_s(line), *_angles_deg(line, heading, angles)))
        numbers.append(at)
    if len(rows) < 2:
        raise InputError("it needs at least two rows")
    readings_s, azimuth_deg, elevation_deg = np.array(rows).T
    times_s = clock.to_utc_s(readings_s)
    check_rows(times_s, azimuth_deg, elevation_deg, numbers, joined=False)
    steps_s = np.diff(times_s)
    breaks |= set(np.flatnonzero(steps_s > 1.5 * np.median(steps_s)).tolist())
    cuts = sorted(row + 1 for row in breaks if 0 <= row < len(rows) - 1)
    runs = np.split(np.array([times_s, azimuth_deg, elevation_deg]), cuts, axis=1)
    runs = [run for run in runs if run.shape[1] > 1]
    if not runs or len(runs) > 10_000 or np.median(steps_s) > _LONGEST_STEP_S:
        raise InputError("its rows are too far apart: ask Horizons for a shorter step")
    fine = [_smoothed(site or Site(0, 0, 0), *run) for run in runs]
    ends = np.cumsum([run.shape[1] for run in fine]) - 1
    reading = f"JPL Horizons: times as {clock.name}; airless azimuth and elevation in degrees"
    times_s, azimuth_deg, elevation_deg = np.hstack(fine)
    gaps = tuple(ends[:-1].tolist())
    return DirectionTable(path, times_s, azimuth_deg, elevation_deg, gaps, site, reading)


def _unwrapped(text: str) -> str:
    """Horizons' API answers in JSON unless it is asked for text."""
    if not text.lstrip().startswith("{"):
        return text
    try:
        return str(json.loads(text)["result"])
    except (ValueError, LookupError, RecursionError):
        raise InputError("it is cut short or damaged JSON") from None


def _field(above: list[str], name: str) -> str | None:
    found = (re.match(rf'[\s"]*{name}\s*:(.*)', line) for line in above)
    return next((each[1].strip() for each in found if each), None)


def _site(above: list[str]) -> Site | None:
    centre, place = _field(above, "Center body name"), _field(above, "Center geodetic")
    if centre is not None and not centre.startswith("Earth (399)"):
        raise InputError(f"it is for an observer on {excerpt(centre.partition('{')[0].strip())}")
    if place is None:
        if centre is not None:
            raise InputError("it is damaged: the line `Center geodetic` is missing")
        return None
    numbers = place.partition("{")[0].split(",")
    if len(numbers) != 3 or "W-lon" in place:
        raise InputError(f"its site, {excerpt(place)}, is not east longitude, latitude and km")
    longitude_deg, latitude_deg, height_km = map(parse_number, numbers)
    return Site(latitude_deg, longitude_deg, height_km * 1000)


def _clock(heading: str, above: list[str]) -> Clock:
    found = re.search(r"Date_+(?:\((\w+)\)|JD(\w\w))", heading)
    name = (found[1] or found[2]).strip("_") if found else ""
    if name == "ZONE":
        name = "".join(re.findall(r"UT[-+][\d:]+", _field(above, r"Start time") or "")) or name
    clocks, rest = take_clocks(name)
    if len(clocks) != 1 or rest.strip():
        raise InputError(f"the time scale or zone {excerpt(name)} in its heading is not known")
    return clocks[0]


def _reading_s(line: str) -> float:
    found = _TIME.match(line)
    if found is None or line[found.end() : found.end() + 1] not in " ,\t":
        raise InputError(f"{excerpt(line.strip())} does not start with a time")
    if "-" in found[1]:
        return parse_reading(found[1])[0]
    return (float(found[1]) - _JD_OF_POSIX_EPOCH) * DAY_S


def _angles_deg(line: str, heading: str, angles: re.Match[str]) -> tuple[float, float]:
    if "," in heading:
        place = heading.count(",", 0, angles.start())
        whole = line.rstrip(", ").count(",") == heading.rstrip(", ").count(",")
        cells = line.split(",")[place : place + 2] if whole else []
    else:
        # The flags after the time may be blank, so only the place on the line tells the columns.
        shift = len(line) - len(line.lstrip()) - len(heading) + len(heading.lstrip())
        start, end = angles.start() + shift, angles.end() + shift
        whole = len(line) >= end and not line[start - 1].strip() and not line[end : end + 1].strip()
        cells = line[start:end].split() if whole and line[end - 1].strip() else []
    if len(cells) != 2:
        raise InputError("the row does not line up with the headings")
    return parse_number(cells[0].strip()), parse_number(cells[1].strip())


def _smoothed(site: Site, times_s: Floats, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """Adds rows, since a body's path bends: an hour's great circle misses it by 0.2 degrees."""
    since_s = times_s - times_s[0]
    fixed = azel_to_fixed(site, azimuth_deg, elevation_deg)
    steps_deg = np.degrees(angle_rad(fixed[:, :-1], fixed[:, 1:]))
    steps_deg = np.maximum(steps_deg, np.degrees(EARTH_RATE_RAD_S) * np.diff(since_s))
    if steps_deg.sum() > MAX_PATH_DEG or np.diff(since_s).max() > _LONGEST_STEP_S:
        raise InputError("its rows are too far apart: ask Horizons for a shorter step")
    counts = np.ceil(steps_deg / _FINE_STEP_DEG).astype(np.int64)
    row, rank = spread(counts)
    at_s = np.append(since_s[row] + rank / counts[row] * np.diff(since_s)[row], since_s[-1])
    among_stars = turn_about_pole(fixed, EARTH_RATE_RAD_S * since_s)
    points = min(4, len(times_s))
    path, cruder = (unit(lagrange(since_s, among_stars, at_s, n)) for n in (points, points - 1))
    error_deg = np.degrees(angle_rad(path, cruder)).max()
    if not error_deg <= (_WORST_ERROR_DEG if points > 2 else 2 * _FINE_STEP_DEG):
        raise InputError(
            f"between its rows the path is uncertain by {error_deg:.2g} degrees: "
            "ask Horizons for a shorter step"
        )
    fine = fixed_to_azel(site, turn_about_pole(path, -EARTH_RATE_RAD_S * at_s))
    return np.array([times_s[0] + at_s, *fine])
