"""SP3, versions a to d: the orbits of navigation and laser-ranging satellites."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.catalog.formats.segment import Segment
from gated.catalog.formats.states import (
    SIGMAS,
    Rows,
    check_end,
    check_row_count,
    commented_numbers,
    known_frame,
    naming,
    only_number,
)
from gated.catalog.formats.values import calendar_s, parse_reals
from gated.catalog.trajectory.frames import Frame
from gated.sky.time_systems import to_utc_s

FIRST_LINE = r"#([a-d])[PV](\d{4}(?:[ \t]+\d+){4}[ \t]+[\d.,]+)[ \t]+(\d{1,7})\b(.*)"
_FIRST_LINE = re.compile(FIRST_LINE, re.IGNORECASE)
# Wide numbers fill their columns, so a minus sign may be all that parts two.
_RECORD = re.compile(r"[PV]([A-Z ]? ?\d\d?)" + r"(?:\s+|(?=-))(-?\d*[.,]\d+)" * 3 + r"(?:[-\s].*)?")
_CODE = re.compile(r"[A-Z]\d\d|(?<!\S)\d\d?\b")
# Centres name their own realisations of the Earth-fixed frame, as in IGb14, SLR08 and ITR97.
_REALISATION = re.compile(r"(?!B19|M19|M50|FK|ECI|EME)[A-Z]{2,4}\d[\dA-Z]{1,2}|UNDEF", re.I)


def _code(text: str) -> str:
    """A bare number is a GPS satellite's."""
    system, number = (text[0], text[1:]) if text[0].isalpha() else ("G", text)
    return system + number.strip().zfill(2)


def _frame(labels: list[str]) -> Frame:
    """`labels` are the data used, the frame, the kind of orbit and the agency; any may be blank."""
    for label in reversed(labels[:2]):
        if frame := known_frame(label):
            return frame
    if not any(_REALISATION.fullmatch(label) for label in labels[:2]):
        raise InputError(f"{excerpt(' '.join(labels))} names no frame that is read, such as IGS20")
    return "ITRF"


class _File:
    def __init__(self, line: int, first: re.Match[str]) -> None:
        self._line = line
        self._start_s = calendar_s(first[2].split())
        self._count = int(first[3])
        self._frame = _frame(first[4].split())
        self._system = ""
        self._unstated_system = "GPS" if first[1].lower() in "ab" else ""
        self._codes: list[str] = []
        self._exponents: list[float] = []
        self._comments: list[str] = []
        self._epochs_s: list[float] = []
        self._rows: defaultdict[str, Rows] = defaultdict(Rows)
        self._positions = 0
        self._placed: set[str] = set()

    def read(self, line: str) -> None:
        if line[0] in "PV" and self._epochs_s:
            self._read_record(line)
        elif line[0] == "*":
            self._epochs_s.append(calendar_s(line[1:].split()))
            self._placed.clear()
        elif line.startswith(("/*", "%/*", "# ")):
            self._comments.append(line)
        elif line.startswith("++"):
            self._exponents += parse_reals(line[2:].split())
        elif line[0] == "+":
            # The first of these lines starts with the count of satellites.
            listed = _CODE.findall(line[1:] if self._codes else re.sub(r"^\+\s*\d+", "", line))
            self._codes += map(_code, listed)
        elif line.startswith("%c"):
            self._system = self._system or " ".join(line.upper().split()[3:4])
        elif not line.startswith(("##", "%f", "%i", "EP", "EV")):
            raise InputError(f"{excerpt(line)} does not belong here")

    def _read_record(self, line: str) -> None:
        record = _RECORD.fullmatch(line)
        if record is None:
            raise InputError(f"{excerpt(line)} is not a satellite's code and three numbers")
        code, words = _code(record[1]), record.groups()[1:]
        if line[0] == "V":
            if code in self._placed:
                self._rows[code].add_velocity(words)
        elif code in self._placed:
            raise InputError(f"{code} has two positions at one time")
        elif any(position_km := parse_reals(words)):
            self._rows[code].add(self._epochs_s[-1], position_km)
            self._placed.add(code)
            self._positions += 1
            check_row_count(self._positions)

    def segments(self) -> Iterator[Segment]:
        if len(self._epochs_s) != self._count:
            raise InputError(
                f"it is cut short or damaged: it has {len(self._epochs_s)} epochs, and its first "
                f"line counts {self._count}"
            )
        check_end(np.array(self._epochs_s), "the first line's time", self._start_s, is_start=True)
        numbers = self._numbers()
        system = self._system if self._system.strip("C") else self._unstated_system or self._system
        exponents = dict(zip(self._codes, self._exponents, strict=False))
        for code, rows in self._rows.items():
            readings_s, positions_km, velocities_km_s = rows.columns(1.0, 1e-4)
            sigma_km = 2 ** min(exponents.get(code, 0), 99) * 1e-6
            yield Segment(
                self._line,
                numbers[code],
                code,
                self._frame,
                to_utc_s(readings_s, system),
                positions_km,
                velocities_km_s,
                stated_km=np.full(len(readings_s), SIGMAS * sigma_km),
            )

    def _numbers(self) -> dict[str, int]:
        """A code moves from one satellite to another, so only a comment can give the number."""
        stated: dict[str, set[int]] = {code: set() for code in self._rows}
        for comment in self._comments:
            if numbers := commented_numbers(comment):
                codes = set(re.findall(r"\b[A-Z]\d\d\b", comment.upper()))
                codes = codes or {*self._codes, *stated} - {"G00"}
                if len(codes) > 1:
                    raise InputError(
                        "it holds several satellites, so each needs a comment of its own, as in "
                        f"/* {min(codes)} NORAD_CAT_ID = 25544"
                    )
                stated.get("".join(codes), set()).update(numbers)
        found = {}
        for code, numbers in stated.items():
            if (number := only_number(numbers)) is None:
                raise InputError(
                    f"no field gives the catalog number of {code}: add a comment such as "
                    f"/* {code} NORAD_CAT_ID = 25544"
                )
            found[code] = number
        return found


def read_sp3(text: str, _file_name: str) -> Iterator[Segment]:
    file = None
    for at, raw in enumerate(iter_lines(text), 1):
        line = raw.strip()
        if file and line.upper() == "EOF":
            with naming(f"line {at}"):
                yield from file.segments()
            file = None
            continue
        try:
            if file and line:
                file.read(line)
            elif first := _FIRST_LINE.match(line):
                file = _File(at, first)
            elif _RECORD.fullmatch(line):
                raise InputError("a record stands outside a header and its EOF")
        except InputError as error:
            raise InputError(f"line {at}: {error}") from None
    if file:
        raise InputError("it is cut short: the closing EOF is missing")
