"""Files whose names end in the time of their retrieval."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gated.base.text import read_bytes
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.elements import Elements
from gated.catalog.read import CatalogFile, parse_elements, require_elements

_NUMBER = b"NORAD_CAT_ID"


class Retrieval(NamedTuple):
    time_s: float
    """From when it is known."""
    named_s: float
    path: Path
    signature: tuple[int, ...] = ()
    """Differs for a file that has been rewritten, so that it is read again."""


def dated(paths: Iterable[Path]) -> tuple[list[Retrieval], list[Path]]:
    """The files with a time in their names, in order, and the others."""
    retrievals, others = [], []
    for path in paths:
        time_s = retrieval_time_s(path)
        if time_s is None:
            others.append(path)
        else:
            retrievals.append(Retrieval(time_s, time_s, path, file_signature(path)))
    return sorted(retrievals), others


def file_signature(path: Path) -> tuple[int, ...]:
    """Empty for a file that is not there."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def archive_files(folder: Path) -> tuple[tuple[object, ...], ...]:
    """Name, size and times of change. It is asked for often, so it makes no paths."""
    files = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if not entry.name.startswith("."):
                with suppress(FileNotFoundError):
                    status = entry.stat()
                    files.append(
                        (entry.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
                    )
    return tuple(sorted(files))


def fetched_every(retrievals: Sequence[Retrieval], refresh_s: float | None) -> list[Retrieval]:
    """As known to a site that fetches at the first, and then at each multiple of `refresh_s`."""
    if refresh_s is None:
        return list(retrievals)
    return [
        each._replace(time_s=math.ceil(each.time_s / refresh_s) * refresh_s)
        if each.time_s > retrievals[0].time_s
        else each
        for each in retrievals
    ]


def skim(path: Path, without: frozenset[bytes]) -> CatalogFile:
    """Drops the rows with these catalog numbers unread, if the file is the plainest CSV."""
    data = read_bytes(path)
    header, _, body = data.partition(b"\n")
    names = header.strip().split(b",")
    if _NUMBER in names[:-1] and b'"' not in data and _NUMBER not in body:
        column = names.index(_NUMBER)
        rows = [
            row
            for row in body.split(b"\n")
            if len(cells := row.split(b",", column + 1)) <= column or cells[column] not in without
        ]
        if len(rows) <= body.count(b"\n"):
            if not any(row.strip() for row in rows):
                return CatalogFile(Elements.empty(), (), "", "csv", np.empty(0), {})
            return parse_elements(b"\n".join([header, *rows]), str(path))
    return require_elements(parse_elements(data, str(path)), str(path))
