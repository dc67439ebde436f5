"""ILRS Consolidated Prediction Format, versions 1 and 2."""

import math
from collections.abc import Iterator

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.base.times import DAY_S, format_time
from gated.catalog.formats.segment import Segment
from gated.catalog.formats.states import Rows, check_years, commented_numbers, only_number
from gated.catalog.formats.values import calendar_s, parse_catalog_number, parse_reals
from gated.catalog.trajectory.frames import Frame
from gated.sky.arrays import Floats
from gated.sky.time_systems import MJD_OF_POSIX_EPOCH

_FRAMES: dict[str, Frame] = {"0": "ITRF", "1": "TOD", "2": "GCRF"}
_NO_NUMBER = (0, 99_999_999)
_OTHER_RECORDS = {"H4", "H5", "H9", "30", "40", "50", "60", "70"}
_RUN_OFF_AGES_S = (0.0, 6 * 3600.0, DAY_S)


class _Table:
    def __init__(self, line: int, words: list[str]) -> None:
        if len(words) < 8:
            raise InputError("the H1 record is cut short")
        self._line = line
        self._name = " ".join(words[9 + (words[2].lstrip("0") != "1") :][:1])
        self._created_s = calendar_s([*words[4:8], "0", "0"])
        self._numbers: set[int] = set()
        self._frame: Frame | None = None
        self._span = (0.0, 0.0)
        self._run_offs_km = [0.0] * 3
        self._rows = Rows()

    def read(self, kind: str, words: list[str]) -> None:
        if kind == "10":
            self._read_position(words)
        elif kind == "20" and len(words) == 5:
            self._rows.add_velocity(words[2:])
        elif kind == "H2" and self._frame is None:
            self._read_target(words)
        elif kind == "H3":
            self._read_accuracy(words)
        elif kind == "00":
            self._numbers |= commented_numbers(" ".join(words))
        elif kind not in _OTHER_RECORDS:
            raise InputError(f"the record {excerpt(' '.join(words))} does not belong here")

    def _read_target(self, words: list[str]) -> None:
        if len(words) < 20:
            raise InputError("the H2 record is cut short")
        if words[19] not in _FRAMES:
            raise InputError(f"frame {excerpt(words[19])} is not 0 (ITRF), 1 (TOD) or 2 (J2000)")
        self._frame = _FRAMES[words[19]]
        self._numbers |= {parse_catalog_number(words[3])}.difference(_NO_NUMBER)
        self._span = calendar_s(words[4:10]), calendar_s(words[10:16])

    def _read_accuracy(self, words: list[str]) -> None:
        if len(words) != 10:
            raise InputError(f"the H3 record has {len(words)} fields in place of 10")
        metres = parse_reals(words[1:])
        stated_km = [math.hypot(*metres[at : at + 3]) / 1000 for at in (0, 3, 6)]
        self._run_offs_km = list(map(max, stated_km, self._run_offs_km))

    def _read_position(self, words: list[str]) -> None:
        if len(words) != 8:
            raise InputError(f"the position record has {len(words)} fields in place of 8")
        if words[1] != "0":
            raise InputError(
                "it is a lunar or transponder CPF, which gives the two legs of the light's path "
                "and not the object's position: ask for an OEM"
            )
        day, second, _, *position_m = parse_reals(words[2:])
        self._rows.add((day - MJD_OF_POSIX_EPOCH) * DAY_S + second, position_m)

    def segment(self) -> Segment:
        if self._frame is None:
            raise InputError("the H2 record is missing")
        times_s, positions_km, velocities_km_s = self._rows.columns(1e-3, 1e-3)
        check_years(np.append(times_s, self._span))
        if len(times_s) > 1:
            self._check_span(times_s)
        return Segment(
            self._line,
            only_number(self._numbers),
            self._name,
            self._frame,
            times_s,
            positions_km,
            velocities_km_s,
            stated_km=self._stated_km(times_s),
            created_s=self._created_s,
        )

    def _check_span(self, times_s: Floats) -> None:
        """Providers round the span of H2, and add rows on both sides of it."""
        slack_s = 3600 + abs(times_s[1] - times_s[0])
        if times_s[0] > self._span[0] + slack_s or times_s[-1] < self._span[1] - slack_s:
            first, last, start, end = map(format_time, (times_s[0], times_s[-1], *self._span))
            raise InputError(
                f"it is cut short or contradicts its header: the rows run from {first} to {last}, "
                f"and H2 from {start} to {end}"
            )

    def _stated_km(self, times_s: Floats) -> Floats:
        """Straight between the ages of H3. Past a day it grows as drag does, with the square."""
        ages_s = times_s - np.min(times_s, initial=self._span[0])
        run_offs_km = np.maximum.accumulate(np.minimum(self._run_offs_km, 1e9))
        later_km = (run_offs_km[2] - run_offs_km[0]) * np.maximum((ages_s / DAY_S) ** 2 - 1, 0)
        stated_km: Floats = np.interp(ages_s, _RUN_OFF_AGES_S, run_offs_km) + later_km
        return stated_km


def read_cpf(text: str, _file_name: str) -> Iterator[Segment]:
    table = None
    for at, line in enumerate(iter_lines(text), 1):
        words = line.split()
        kind = words[0].upper() if words and line[0] != "#" else "00"
        try:
            if table is None:
                if kind == "H1":
                    table = _Table(at, words)
                elif kind in ("H2", "10"):
                    raise InputError("the H1 record is missing")
            elif kind == "99":
                yield table.segment()
                table = None
            else:
                table.read(kind, words)
        except InputError as error:
            raise InputError(f"line {at}: {error}") from None
    if table is not None:
        raise InputError("it is cut short: the closing record 99 is missing")
