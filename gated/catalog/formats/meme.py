"""SpaceX's ephemerides, in the Modified ITC format: states in EME2000, each with a covariance."""

import math
import re
from collections.abc import Iterator

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.catalog.formats.segment import Segment
from gated.catalog.formats.states import (
    Rows,
    check_end,
    commented_numbers,
    only_number,
    stated_radii_km,
)
from gated.catalog.formats.values import parse_epoch_s, parse_reading_s, parse_reals

_FILE_NAME = re.compile(r"(?<![A-Z])MEME_(\d{1,9})(?![\dA-Z])(?:_([^_.]*))?", re.IGNORECASE)
_HEADER_TIME = re.compile(
    r"\b(created|ephemeris_start|ephemeris_stop) ?: ?(.*?) ?(?=\b[a-z_]{7,} ?:|$)", re.IGNORECASE
)
_TIME = re.compile(r"(\d{4})(\d{3})(\d\d)(\d\d)(\d\d(?:[.,]\d*)?)")
# Any frame of the covariance will do, as only its trace is used.
_COVARIANCE_FRAMES = ("UVW", "RTN", "RIC", "RSW", "EME2000", "J2000")
_TRIANGLE = 21
_DIAGONAL = (0, 2, 5)


class _Table:
    def __init__(self) -> None:
        self.header_s: dict[str, float] = {}
        self.numbers: set[int] = set()
        self.rows = Rows()
        self.variances_km2: list[float] = []
        self.covariance: list[float] = []

    def read(self, words: list[str]) -> None:
        if time := _TIME.fullmatch(words[0]):
            if len(words) != 7:
                raise InputError(f"the state has {len(words)} fields in place of 7")
            self.close_state()
            time_s = parse_epoch_s("{}-{}T{}:{}:{}".format(*time.groups()))
            self.rows.add(time_s, parse_reals(words[1:]))
        elif words[0].startswith("#"):
            self.numbers |= commented_numbers(" ".join(words))
        elif not len(self.rows):
            self._read_header(" ".join(words))
        elif _HEADER_TIME.match(words[0]):
            raise InputError("a second file starts, whose object is not known: keep them apart")
        else:
            self.covariance += parse_reals(words)

    def _read_header(self, line: str) -> None:
        for key, time in _HEADER_TIME.findall(line[:400]):
            time_s = parse_reading_s(time)
            if self.header_s.setdefault(key.lower(), time_s) != time_s:
                raise InputError(f"{key} stands twice")
        self.numbers |= commented_numbers(line)
        if self.header_s and line.isalnum() and line.upper() not in _COVARIANCE_FRAMES:
            raise InputError(f"the frame {excerpt(line)} is not UVW")

    def close_state(self) -> None:
        if not len(self.rows):
            return
        if len(self.covariance) != _TRIANGLE:
            raise InputError(
                f"it is cut short or damaged: a covariance has {len(self.covariance)} numbers in "
                f"place of {_TRIANGLE}"
            )
        self.variances_km2.append(sum(abs(self.covariance[place]) for place in _DIAGONAL))
        self.covariance = []


def read_meme(text: str, file_name: str) -> Iterator[Segment]:
    table = _Table()
    for at, line in enumerate(iter_lines(text), 1):
        try:
            if words := line.split():
                table.read(words)
        except InputError as error:
            raise InputError(f"line {at}: {error}") from None
    table.close_state()
    times_s, positions_km, velocities_km_s = table.rows.columns()
    for key in ("ephemeris_start", "ephemeris_stop"):
        if key not in table.header_s:
            raise InputError(f"its header has no {key}")
        check_end(times_s, key, table.header_s[key], is_start=key == "ephemeris_start")
    named = _FILE_NAME.search(file_name)
    number = only_number(table.numbers | ({int(named[1])} if named else set()))
    if number is None:
        raise InputError(
            "only the file's name gives the catalog number: keep its start, as in MEME_44714_, or "
            "add the line # NORAD_CAT_ID = 44714"
        )
    yield Segment(
        1,
        number,
        (named and named[2]) or "",
        "GCRF",
        times_s,
        positions_km,
        velocities_km_s,
        stated_km=stated_radii_km(times_s, times_s, np.array(table.variances_km2)),
        created_s=table.header_s.get("created", math.nan),
    )
