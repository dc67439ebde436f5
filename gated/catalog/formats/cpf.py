"""ILRS Consolidated Prediction Format, versions 1 and 2."""

from array import array
from dataclasses import dataclass, field

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines
from gated.base.times import DAY_S
from gated.catalog.formats.segment import Frame, Segment
from gated.catalog.formats.time_systems import MJD_OF_POSIX_EPOCH
from gated.catalog.formats.values import parse_catalog_number, parse_epoch_s, parse_real

_FRAMES: dict[str, Frame] = {"0": "ITRF", "2": "GCRF"}
_NO_NUMBER = (0, 99_999_999)
_OTHER_RECORDS = {"H3", "H4", "H5", "H9", "00", "20", "30", "40", "50", "60", "70"}


@dataclass
class _Table:
    line: int
    name: str
    created_s: float
    number: int | None = None
    frame: Frame | None = None
    rows: "array[float]" = field(default_factory=lambda: array("d"))

    def read_target(self, words: list[str]) -> None:
        if len(words) < 20:
            raise InputError("the H2 record is cut short")
        if words[19] not in _FRAMES:
            raise InputError(f"frame {excerpt(words[19])} is neither 0 (ITRF) nor 2 (J2000)")
        number = parse_catalog_number(words[3])
        self.number, self.frame = None if number in _NO_NUMBER else number, _FRAMES[words[19]]

    def read_position(self, words: list[str]) -> None:
        if len(words) != 8:
            raise InputError(f"the position record has {len(words)} fields in place of 8")
        if words[1] != "0":
            raise InputError("positions for the legs of a lunar or deep-space link are not read")
        day, second, _, *position_m = map(parse_real, words[2:])
        self.rows.append((day - MJD_OF_POSIX_EPOCH) * DAY_S + second)
        self.rows.extend(part_m / 1000 for part_m in position_m)

    def segment(self) -> Segment:
        if self.frame is None:
            raise InputError("the H2 record is missing")
        columns = np.array(self.rows).reshape(-1, 4).T
        return Segment(
            self.line,
            self.number,
            self.name,
            "",
            self.frame,
            columns[0],
            columns[1:],
            created_s=self.created_s,
        )


def _created_s(words: list[str]) -> float:
    if len(words) < 8:
        raise InputError("the H1 record is cut short")
    return parse_epoch_s("{}-{}-{}T{}:00:00".format(*words[4:8]))


def read_cpf(text: str) -> list[Segment]:
    segments = []
    table = None
    for at, line in enumerate(iter_lines(text), 1):
        words = line.split()
        kind = words[0].upper() if words else "00"
        try:
            if kind == "H1" and table is None:
                table = _Table(
                    at, " ".join(words[9 + (words[2:3] != ["1"]) :][:1]), _created_s(words)
                )
            elif table is None or kind in _OTHER_RECORDS:
                continue
            elif kind == "H2":
                table.read_target(words)
            elif kind == "10":
                table.read_position(words)
            elif kind == "99":
                segments.append(table.segment())
                table = None
            else:
                raise InputError(f"a record of type {excerpt(kind)} does not belong here")
        except InputError as error:
            raise InputError(f"line {at}: {error}") from None
    if table is not None:
        raise InputError("it is cut short: the closing record 99 is missing")
    return segments
