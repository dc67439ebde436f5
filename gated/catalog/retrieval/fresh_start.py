"""A deliberate fresh start: the archive forgets every object that the source no longer lists.

It is one more retrieval, marked by its name. So it is atomic, a running daemon takes it as it
takes any other, a replay honours it, and deleting the file undoes it.
"""

import getpass
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.text import read_bytes
from gated.base.times import format_time
from gated.catalog.archive.known import Archive
from gated.catalog.archive.names import FRESH_START_PREFIX, stamp
from gated.catalog.archive.state import write_state
from gated.catalog.archive.store import next_name_s, prepare, write_compressed
from gated.catalog.read import parse_elements, require_elements
from gated.catalog.retrieval.local import listed_files
from gated.catalog.retrieval.source import CatalogFiles, archive_path, refused_path


@dataclass(frozen=True)
class FreshStart:
    paths: tuple[Path, ...]
    """The files that it starts from, and their contents with their formats."""
    contents: tuple[tuple[bytes, str], ...]
    objects: int
    dropped: tuple[int, ...]
    """The catalog numbers that lose their protection."""


def propose(files: CatalogFiles, now_s: float) -> FreshStart:
    """Reads what the source lists now. It asks no provider, and changes no catalog."""
    archive = Archive(archive_path(files.storage))
    paths = _present_files(files, archive, now_s)
    contents, listed = [], np.empty(0, np.int64)
    for path in paths:
        data = read_bytes(path)
        file = require_elements(parse_elements(data, str(path)), str(path))
        contents.append((data, file.format))
        listed = np.union1d(listed, file.elements.catalog_number)
    known = archive.known_at(now_s + 1)
    dropped = np.setdiff1d(known.elements.catalog_number, listed).tolist() if known else []
    return FreshStart(tuple(paths), tuple(contents), len(listed), tuple(dropped))


def carry_out(start: FreshStart, storage: Path, reason: str, now_s: float) -> Path:
    """Returns the path of the record, which is written first."""
    folder = archive_path(storage)
    prepare(folder)
    time = stamp(next_name_s(folder, now_s))
    record = storage / "fresh-starts" / f"{time}.json"
    record.parent.mkdir(exist_ok=True)
    write_state(
        record,
        time=format_time(now_s),
        user=_user(),
        reason=reason,
        files=[str(path) for path in start.paths],
        objects=start.objects,
        dropped=start.dropped,
    )
    # The marked file comes last, so that a daemon never forgets before it has all the parts.
    for index, (data, kind) in reversed(list(enumerate(start.contents))):
        prefix = f"catalog-part{index:04}" if index else FRESH_START_PREFIX
        write_compressed(folder / f"{prefix}-{time}.{kind}.gz", data)
    refused_path(storage).unlink(missing_ok=True)
    return record


def _present_files(files: CatalogFiles, archive: Archive, now_s: float) -> list[Path]:
    if files.source.is_local:
        return listed_files(files.source, now_s)
    if refused_path(files.storage).exists():
        return [refused_path(files.storage)]
    if newest := archive.newest_file(now_s + 1):
        return [newest[0].path]
    raise InputError("nothing has been downloaded yet, so there is nothing to forget")


def _user() -> str:
    with suppress(KeyError, OSError):
        return os.environ.get("SUDO_USER") or getpass.getuser()
    return f"uid {os.getuid()}"
