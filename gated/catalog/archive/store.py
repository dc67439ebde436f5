"""Adds files to an archive and prunes it."""

import gzip
import math
from pathlib import Path

from gated.base.files import finished_files, write_atomically
from gated.catalog.archive.known import VERSION_FILE, check_version
from gated.catalog.archive.names import retrieval_time_s, stamp
from gated.catalog.archive.state import write_state

_PRUNED_PREFIX = "catalog"


def write_compressed(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, gzip.compress(data, compresslevel=6, mtime=0))


def prepare(folder: Path) -> None:
    """Makes `folder` an archive, unless it is one of a version that must be left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    check_version(folder)
    if not (folder / VERSION_FILE).exists():
        write_state(folder / VERSION_FILE)


def store(folder: Path, data: bytes, kind: str, time_s: float, keep_s: float = math.inf) -> Path:
    """Keeps `data` as it came, so that a later release can read what this one rejects."""
    prepare(folder)
    times_s = {path: at for path in finished_files(folder) if (at := retrieval_time_s(path))}
    previous_s = max((at for at in times_s.values() if at < time_s + 1), default=-math.inf)
    # The name gives the minute, and more only where that is needed to keep the order.
    candidates_s = (time_s // 60 * 60, time_s // 1, math.floor(time_s * 1000) / 1000)
    named_s = next((at for at in candidates_s if at > previous_s), previous_s + 0.001)
    path = folder / f"{_PRUNED_PREFIX}-{stamp(named_s)}.{kind}.gz"
    write_compressed(path, data)
    # Counted from the retrieval before, so that one wild reading of the clock deletes nothing.
    for old, old_s in times_s.items():
        if old.name.startswith(f"{_PRUNED_PREFIX}-") and old_s < previous_s - keep_s:
            old.unlink(missing_ok=True)
    return path
