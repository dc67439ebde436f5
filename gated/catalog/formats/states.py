"""What the readers of ephemerides share: rows, frames, the object's number and signs of a cut."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.base.times import format_time
from gated.catalog.formats.records import EPOCH_RANGE_S
from gated.catalog.formats.values import parse_catalog_number, parse_reals
from gated.catalog.trajectory.frames import Frame
from gated.sky.arrays import Floats

MAX_ROWS = 500_000
SIGMAS = 3.0

# EME2000 is 23 milliarcseconds from GCRF: 5 m at the geostationary orbit. The Earth-fixed frames
# differ by polar motion, which the site's position leaves out as well.
_FRAMES: dict[Frame, str] = {
    "GCRF": r"[GI]CR[FS]\d?|EME2000|EME00|M?EMEJ2000|MEME2000|J2000",
    "ITRF": r"ITR[FS]\w*|IG[SB]\d+|ECE?F|ECR|EFG|PEF|TDR|GRC|GTOD|FIXED|WGS84|PZ90|GTRF|BDCS",
    "TEME": r"TEME(?:OFDATE)?",
    "TOD": r"TOD(?:EARTH)?|TETE|TRUEOFDATE",
    "MOD": r"MOD(?:EARTH)?|MEANOFDATE",
}
_NUMBER_COMMENT = re.compile(
    r"\bNORAD[_ ]?(?:CAT(?:ALOG)?[_ ]?)?(?:ID|NUMBER)?(?:\s{0,40}[=:]\s{0,40}|\s{1,40})"
    r"([A-Z]?\d+(?:[,.']\d{3})*)\b",
    re.IGNORECASE,
)
_ANOTHER_OBJECT = re.compile(
    r"\b(?:conjunct|screen|avoid|collision|secondary|against|with|from|near|other|debris|dock)",
    re.IGNORECASE,
)
_MOST_WORDS_BEFORE = 4


class Rows:
    """Times, positions and velocities, in the file's units."""

    def __init__(self) -> None:
        self._values = array("d")

    def __len__(self) -> int:
        return len(self._values) // 7

    def add(self, time_s: float, values: Sequence[float]) -> None:
        """Three values, or six."""
        self._values.extend((time_s, *values, math.nan, math.nan, math.nan)[:7])
        check_row_count(len(self))

    def last_has_velocity(self) -> bool:
        return bool(self._values) and not math.isnan(self._values[-1])

    def add_velocity(self, words: Sequence[str]) -> None:
        if not self._values or self.last_has_velocity():
            raise InputError("the velocity follows no position")
        self._values[-3:] = array("d", parse_reals(words))

    def columns(
        self, to_km: float = 1.0, to_km_s: float = 1.0
    ) -> tuple[Floats, Floats, Floats | None]:
        """The velocities count only if every row has one that is not zero."""
        columns = np.array(self._values).reshape(-1, 7).T
        velocities = columns[4:] * to_km_s
        has_velocities = (np.abs(velocities).max(axis=0) > 0).all()
        return columns[0].copy(), columns[1:4] * to_km, velocities if has_velocities else None


def check_row_count(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"it is over the limit of {MAX_ROWS:,} positions")


@contextmanager
def naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def known_frame(label: str) -> Frame | None:
    tidy = re.sub(r"[-_ ]", "", label.upper())
    return next((frame for frame, names in _FRAMES.items() if re.fullmatch(names, tidy)), None)


def parse_frame(key: str, label: str) -> Frame:
    if (frame := known_frame(label)) is None:
        raise InputError(f"{key} {excerpt(label)} is not EME2000, {', '.join(_FRAMES)}")
    return frame


def commented_numbers(comment: str) -> set[int]:
    """Most formats have no field for the catalog number, so a comment may give it.

    A number within a sentence does not count: it may be the other object of a conjunction.
    """
    numbers = set()
    for line in comment.splitlines():
        leads_and_numbers = _NUMBER_COMMENT.split(line)
        for lead, number in zip(leads_and_numbers[::2], leads_and_numbers[1::2], strict=False):
            if _ANOTHER_OBJECT.search(lead) or len(re.findall(r"\w+", lead)) > _MOST_WORDS_BEFORE:
                break
            numbers.add(parse_catalog_number(number))
    return numbers


def only_number(numbers: set[int]) -> int | None:
    if len(numbers) > 1:
        raise InputError("one object has the catalog numbers {} and {}".format(*sorted(numbers)))
    return next(iter(numbers), None)


def check_years(times_s: Floats) -> None:
    if not np.all((times_s >= EPOCH_RANGE_S[0]) & (times_s <= EPOCH_RANGE_S[1])):
        raise InputError("a time is outside the years 1957 to 2199")


def check_end(times_s: Floats, key: str, stated_s: float, *, is_start: bool = False) -> None:
    """The rows must reach an end that the header states. It may lie between two steps."""
    if not len(times_s):
        raise InputError("it is cut short: it has no rows")
    check_years(np.append(times_s, stated_s))
    ends_s = times_s[:2] if is_start else times_s[::-1][:2]
    if is_start and 0.01 < abs(ends_s[0] - stated_s) < 0.99 and not np.any(times_s % 1):
        raise InputError(
            f"its times are rounded to the second, which is 7 km of orbit: {key} is "
            f"{format_time(stated_s)}"
        )
    if abs(ends_s[0] - stated_s) > max(0.99 * abs(ends_s[0] - ends_s[-1]), 1e-3):
        is_cut = (ends_s[0] > stated_s) == is_start
        raise InputError(
            f"{'it is cut short' if is_cut else 'it contradicts its header'}: the rows "
            f"{'start' if is_start else 'stop'} at {format_time(ends_s[0])} and {key} is "
            f"{format_time(stated_s)}"
        )


def stated_radii_km(times_s: Floats, stated_s: Floats, variances_km2: Floats) -> Floats:
    """For each row, from the largest covariance up to the first one that is not before it.

    `variances_km2` are traces, which are the same in every frame and no less than any axis's.
    """
    order = np.argsort(stated_s)
    largest_km2 = np.maximum.accumulate(variances_km2[order])
    return SIGMAS * np.sqrt(largest_km2[np.searchsorted(stated_s[order][:-1], times_s)])
