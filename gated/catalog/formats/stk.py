"""STK's ephemeris files (.e), with Cartesian rows."""

import re
from collections.abc import Iterator

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.catalog.formats.segment import Segment
from gated.catalog.formats.states import (
    Rows,
    check_years,
    commented_numbers,
    only_number,
    parse_frame,
    stated_radii_km,
)
from gated.catalog.formats.values import parse_reading_s, parse_real, parse_reals
from gated.sky.arrays import Floats
from gated.sky.time_systems import tai_s, to_utc_s

_WIDTHS = {"ephemeristimepos": 3, "ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_TRIANGLES = {"covariancetimepos": 3, "covariancetimeposvel": 6}
_KM_PER_UNIT = {
    **dict.fromkeys(("meters", "meter", "metres", "m"), 1e-3),
    **dict.fromkeys(("kilometers", "kilometer", "kilometres", "km"), 1.0),
    **dict.fromkeys(("feet", "ft"), 0.0003048),
    **dict.fromkeys(("nauticalmiles", "nm"), 1.852),
}
_S_PER_UNIT = {"epsec": 1.0, "epmin": 60.0, "ephr": 3600.0, "epday": 86400.0}
_DATE_SYSTEMS = {
    **dict.fromkeys(("utcg", "iso-ymd", "iso-yd"), "UTC"),
    "taig": "TAI",
    "tdtg": "TT",
    "tdbg": "TDB",
    "gpsg": "GPS",
}
_KEYWORDS = {
    *("scenarioepoch", "centralbody", "coordinatesystem", "coordinatesystemepoch"),
    *("distanceunit", "timeformat", "numberofephemerispoints", "covarianceformat"),
}
_WITHOUT_EFFECT = re.compile(
    r"(?:covariance)?interpolation\w*|numberofcovariancepoints|computevelocity|messagelevel"
    r"|blockingfactor|covariancecoordinatesystem|smoothdata"
)
_BLOCKS = ("segmentboundarytimes", "trendingcontrol")


class _Table:
    def __init__(self, line: int) -> None:
        self._line = line
        self._settings: dict[str, str] = {}
        self._section = ""
        self._rows = Rows()
        self._covariance_words: list[str] = []
        self._triangle = 0

    def read(self, words: list[str]) -> None:
        key, value = words[0].lower(), " ".join(words[1:])
        if self._section in _BLOCKS:
            self._section = "" if key == "end" else self._section
        elif not key[0].isalpha() and self._section in _WIDTHS:
            self._read_state(words)
        elif not key[0].isalpha() and self._section in _TRIANGLES:
            self._covariance_words += words
        elif key in _WIDTHS or key in _TRIANGLES:
            self._section, self._triangle = key, _TRIANGLES.get(key, self._triangle)
        elif key == "begin" and value.lower() in _BLOCKS:
            self._section = value.lower()
        elif key in _KEYWORDS:
            if self._settings.setdefault(key, value) != value:
                raise InputError(f"{words[0]} stands twice")
            if key == "timeformat" and len(self._rows):
                raise InputError("TimeFormat must stand before the rows")
        elif not _WITHOUT_EFFECT.fullmatch(key):
            raise InputError(f"{excerpt(' '.join(words))} is not read: export EphemerisTimePosVel")

    def _setting(self, key: str, default: str) -> str:
        return self._settings.get(key.lower(), default).lower()

    def _time_words(self) -> int:
        form = self._setting("TimeFormat", "epsec")
        if form not in _S_PER_UNIT and form not in _DATE_SYSTEMS:
            raise InputError(f"TimeFormat {excerpt(form)} is not EpSec, UTCG or ISO-YMD")
        return 4 if form.endswith("g") else 1

    def _reading_s(self, words: list[str]) -> float:
        unit_s = _S_PER_UNIT.get(self._setting("TimeFormat", "epsec"))
        return parse_reals(words)[0] * unit_s if unit_s else parse_reading_s(" ".join(words))

    def _read_state(self, words: list[str]) -> None:
        start = self._time_words()
        width = start + _WIDTHS[self._section]
        if len(words) != width:
            raise InputError(f"the row has {len(words)} fields in place of {width}")
        self._rows.add(self._reading_s(words[:start]), parse_reals(words[start : start + 6]))

    def _epoch_s(self, key: str) -> float:
        if key.lower() not in self._settings:
            raise InputError(f"{key} is missing")
        epoch_s = parse_reading_s(self._settings[key.lower()].removesuffix("UTCG"))
        check_years(np.array([epoch_s]))
        return epoch_s

    def _utc_s(self, readings_s: Floats) -> Floats:
        system = _DATE_SYSTEMS.get(self._setting("TimeFormat", "epsec"))
        if system is None:
            # Elapsed seconds count the leap seconds too.
            system, readings_s = "TAI", tai_s(self._epoch_s("ScenarioEpoch")) + readings_s
        return to_utc_s(readings_s, system)

    def _stated_radii(self, readings_s: Floats) -> Floats | None:
        """In the file's unit of length."""
        if not self._covariance_words:
            return None
        size, start, words = self._triangle, self._time_words(), self._covariance_words
        width = start + size * (size + 1) // 2
        if len(words) % width:
            raise InputError("the covariance is cut short or damaged")
        is_upper = self._setting("CovarianceFormat", "lower").startswith("u")
        diagonal = (0, size, 2 * size - 1) if is_upper else (0, 2, 5)
        variances = np.abs([parse_reals(words[start + place :: width]) for place in diagonal])
        stated_s = [self._reading_s(words[at : at + start]) for at in range(0, len(words), width)]
        return stated_radii_km(
            readings_s, np.array(stated_s), np.minimum(variances, 1e99).sum(axis=0)
        )

    def segment(self, number: int | None, name: str) -> Segment:
        if (body := self._setting("CentralBody", "earth")) != "earth":
            raise InputError(f"CentralBody is {excerpt(body)}, not Earth")
        if (unit := self._setting("DistanceUnit", "meters")) not in _KM_PER_UNIT:
            raise InputError(f"DistanceUnit {excerpt(unit)} is not Meters or Kilometers")
        count = parse_real(self._setting("NumberOfEphemerisPoints", str(len(self._rows))))
        if count != len(self._rows):
            raise InputError(
                f"it is cut short or damaged: it has {len(self._rows)} rows, and "
                f"NumberOfEphemerisPoints is {count:g}"
            )
        if "coordinatesystem" not in self._settings:
            raise InputError("CoordinateSystem is missing")
        label, of_epoch = re.subn("(?i)OfEpoch$", "OfDate", self._settings["coordinatesystem"])
        label = "ICRF" if label.lower() == "inertial" else label
        to_km = _KM_PER_UNIT[unit]
        readings_s, positions_km, velocities_km_s = self._rows.columns(to_km, to_km)
        stated = self._stated_radii(readings_s)
        return Segment(
            self._line,
            number,
            name,
            parse_frame("CoordinateSystem", label),
            self._utc_s(readings_s),
            positions_km,
            velocities_km_s,
            frame_epoch_s=self._epoch_s("CoordinateSystemEpoch") if of_epoch else None,
            stated_km=None if stated is None else stated * to_km,
        )


def read_stk(text: str, file_name: str) -> Iterator[Segment]:
    """The format names no object, so the file's name stands for it, unless files are joined."""
    tables: list[tuple[_Table, set[int]]] = []
    table = None
    numbers: set[int] = set()
    for at, line in enumerate(iter_lines(text), 1):
        words = line.split()
        marker = " ".join(words[:2]).lower()
        try:
            if marker.startswith("#"):
                numbers |= commented_numbers(line)
            elif marker.startswith("stk.v.") and table is None:
                numbers = set() if tables else numbers
            elif marker == "begin ephemeris" and table is None:
                table = _Table(at)
            elif marker == "end ephemeris" and table:
                tables.append((table, numbers))
                table = None
            elif words and table:
                table.read(words)
            elif words and tables and not marker[0].isalpha():
                raise InputError("a row stands after END Ephemeris")
        except InputError as error:
            raise InputError(f"line {at}: {error}") from None
    if table:
        raise InputError("it is cut short: END Ephemeris is missing")
    name = file_name.partition(".")[0] if len(tables) == 1 else ""
    for table, numbers in tables:
        yield table.segment(only_number(numbers), name)
