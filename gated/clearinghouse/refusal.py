"""What can still be told of a report that was refused."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from gated.base.errors import InputError
from gated.base.files import filled_subfolders
from gated.base.spans import Span
from gated.base.text import SMALL_FILE_BYTES, iter_lines, read_text
from gated.clearinghouse.dates import DATE, parse_date_s

_MOMENT = re.compile(rf"(?i)(?:report|mission start|mission stop) date/time[^:]*: ({DATE})")
_ROW = re.compile(DATE)


@dataclass(frozen=True)
class Refusal:
    """Unless its one header is whole, the file may be the newest and may speak of any time."""

    text: str
    issued_s: float = math.inf
    period: Span = (-math.inf, math.inf)

    def __str__(self) -> str:
        return self.text

    @classmethod
    def of(cls, file: Path, text: str) -> "Refusal":
        try:
            lines = [
                " ".join(line.split()) for line in iter_lines(read_text(file, SMALL_FILE_BYTES))
            ]
            issued_s, start_s, end_s = (
                parse_date_s(moment[1]) for line in lines if (moment := _MOMENT.fullmatch(line))
            )
            # Where windows and mission disagree, either may be the damaged one.
            windows_s = [
                parse_date_s(date)
                for line in lines
                if _ROW.match(line)
                for date in _ROW.findall(line)
            ]
        except (InputError, ValueError):
            return cls(text)
        # A second header may have been cut before its dates.
        headers = sum(line.lower().startswith("mission id") for line in lines)
        if headers != 1 or not issued_s <= end_s > start_s:
            return cls(text)
        return cls(text, issued_s, (min([start_s, *windows_s]), max([end_s, *windows_s])))


def refused_subfolders(folder: Path) -> list[Refusal]:
    """An update may have been unpacked into one, or a withdrawn report put there."""
    return [
        Refusal(f"{path} is a folder, which is not read: empty it, or start its name with a dot")
        for path in filled_subfolders(folder)
    ]
