"""Adds files to an archive and prunes it."""

import gzip
import math
from pathlib import Path

from gated.base.files import finished_files, write_atomically
from gated.catalog.archive.known import VERSION_FILE, check_version
from gated.catalog.archive.names import retrieval_time_s, series_name, stamp
from gated.catalog.archive.state import write_state


def write_compressed(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # A quick level, since the gate waits only so long for a new catalog.
    write_atomically(path, gzip.compress(data, compresslevel=2, mtime=0))


def prepare(folder: Path) -> None:
    """Makes `folder` an archive, unless it is one of a version that must be left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    check_version(folder)
    if not (folder / VERSION_FILE).exists():
        write_state(folder / VERSION_FILE)


def store(
    folder: Path,
    data: bytes,
    kind: str,
    time_s: float,
    keep_s: float = math.inf,
    prefix: str = "catalog",
) -> Path:
    """Keeps `data` as it came, so that a later release can read what this one rejects."""
    prepare(folder)
    times_s = _times_s(folder)
    path = folder / f"{prefix}-{stamp(next_name_s(folder, time_s))}.{kind}.gz"
    write_compressed(path, data)
    # Counted from the retrieval before, so that one wild reading of the clock deletes nothing.
    own_s = {old: at_s for old, at_s in times_s.items() if _is_of(old, prefix)}
    previous_s = max((at_s for at_s in own_s.values() if at_s < time_s + 1), default=-math.inf)
    for old, old_s in own_s.items():
        if old_s < previous_s - keep_s:
            old.unlink(missing_ok=True)
    return path


def next_name_s(folder: Path, time_s: float) -> float:
    """The name gives the minute, and more only where that is needed to keep the order."""
    earlier_s = (at_s for at_s in _times_s(folder).values() if at_s < time_s + 1)
    previous_s = max(earlier_s, default=-math.inf)
    candidates_s = (time_s // 60 * 60, time_s // 1, math.floor(time_s * 1000) / 1000)
    return next((at_s for at_s in candidates_s if at_s > previous_s), previous_s + 0.001)


def _times_s(folder: Path) -> dict[Path, float]:
    return {path: at_s for path in finished_files(folder) if (at_s := retrieval_time_s(path))}


def _is_of(path: Path, prefix: str) -> bool:
    # The name of one SupGP list may start with that of another.
    name = series_name(path)
    return name.startswith("catalog-") if prefix == "catalog" else name == f"{prefix}-"
