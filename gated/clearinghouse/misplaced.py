"""Reports in subfolders. One may have been withdrawn or unpacked there, so it is a doubt."""

import filecmp
import math
import re
from pathlib import Path

from gated.base.errors import InputError
from gated.base.files import files_below, finished_files
from gated.base.text import SMALL_FILE_BYTES, read_text
from gated.clearinghouse.dates import DATE, parse_date_s
from gated.clearinghouse.refusal import Refusal

# Requests, which may be kept there too, lack this label.
_ISSUED = re.compile(r"report\s+date/time")
_STOP = re.compile(rf"mission\s+stop\s+date/time[^:\n]*:\s*({DATE})?")


def misplaced_reports(folder: Path, now_s: float) -> list[Refusal]:
    """Those that are neither over nor a copy of one in `folder` itself."""
    return [
        Refusal.of(file, f"{file} is in a subfolder, and so not in force: move it up or away")
        for file in files_below(folder)
        if _end_s(file) > now_s and not _has_copy_in(folder, file)
    ]


def _end_s(file: Path) -> float:
    """Long past for what is no report. Years of them may be kept, so their windows are not read."""
    try:
        text = read_text(file, SMALL_FILE_BYTES).lower()
    except InputError:
        return -math.inf
    if not _ISSUED.search(text):
        return -math.inf
    try:
        return max(map(parse_date_s, _STOP.findall(text)), default=math.inf)
    except InputError:
        return math.inf


def _has_copy_in(folder: Path, file: Path) -> bool:
    try:
        return any(filecmp.cmp(file, other, shallow=False) for other in finished_files(folder))
    except OSError:
        return False
