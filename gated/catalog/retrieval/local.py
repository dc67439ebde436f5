"""A catalog file, or a watched folder of them, taken into the archive whenever it changes."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from gated.base.errors import InputError
from gated.base.files import finished_files
from gated.base.text import read_bytes
from gated.catalog.archive.known import Archive
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.archive.retrievals import archive_files, dated, file_signature
from gated.catalog.archive.state import read_state, write_state
from gated.catalog.archive.store import store
from gated.catalog.merge import AGE_OUT_S
from gated.catalog.read import CatalogFile, parse_elements, require_elements
from gated.catalog.retrieval.acceptance import describe, objection
from gated.catalog.retrieval.source import Outcome, Refreshed, Source, archive_path

_STATE_FILE = "watched.json"
_SETTLE_S = 0.5
_last_stored: list[tuple[tuple[Path, tuple[int, ...]], CatalogFile]] = []

Listing = dict[str, list[int]]
"""Size, time of change and time of status change by path. Empty for a path that is missing."""


def has_news(source: Source, storage: Path) -> bool:
    """Whether a refresh of a file or folder has anything to do. It opens no catalog."""
    try:
        state = _read(storage)
        return state.get("files") != _listing(source)
    except (InputError, OSError):
        return True


def refresh_local(source: Source, storage: Path, now_s: float) -> Refreshed:
    state = _read(storage)
    listing = _listing(source)
    seen = state.get("files", {})
    alarms = {path: text for path, text in state.get("alarms", {}).items() if path in listing}
    news = [path for path in listing if listing[path] != seen.get(path)]
    if _is_being_written(source, listing, news):
        text = f"{source.path} is still being written"
        return Refreshed("too_soon", text, now_s + _SETTLE_S, "; ".join(alarms.values()))
    outcome: Outcome = "unchanged"
    texts = []
    for path, time_s in _in_order(news, listing, now_s):
        alarms.pop(path, None)
        try:
            text, doubt = _take(Path(path), source, storage, time_s)
        except InputError as error:
            text = alarms[path] = str(error)
            outcome = "updated" if outcome == "updated" else "failed"
        else:
            outcome = "updated" if text else outcome
            if doubt:
                alarms[path] = f"{path} {doubt}; the earlier sets stay in use where they are better"
        texts.append(text)
    if listing != seen:
        write_state(
            storage / _STATE_FILE, files=listing, alarms=alarms, archived=_archived(storage)
        )
    text = "; ".join(filter(None, texts[-3:])) or f"{source.path} has not changed"
    return Refreshed(outcome, text, now_s, "; ".join(alarms.values()))


def listed_files(source: Source, now_s: float) -> list[Path]:
    """The files that an empty archive would take in, oldest first."""
    listing = _listing(source)
    return [Path(path) for path, _ in _in_order(list(listing), listing, now_s)]


def _take(path: Path, source: Source, storage: Path, time_s: float) -> tuple[str, str]:
    """What was stored, in words, and any doubt about it.

    A person put the file there, so a doubtful one is used too: merging loses no protection.
    """
    if source.kind == "folder" and path == source.path and path.is_dir():
        raise InputError(f"{path} holds no catalog files")
    data = read_bytes(path)
    file = require_elements(parse_elements(data, str(path)), str(path))
    folder = archive_path(storage)
    present = _newest_file(folder, time_s + 1)
    if present and present.sha256 == file.sha256:
        return "", ""
    stored = store(folder, data, file.format, time_s, source.keep_s)
    _last_stored[:] = [((stored, file_signature(stored)), file)]
    # A folder's files may each hold another part of the catalog.
    doubt = objection(file, present) if present and source.kind == "file" else ""
    return f"{path}: {describe(file)}", doubt


def _newest_file(folder: Path, time_s: float) -> CatalogFile | None:
    """The gate waits for a new catalog, so what this process stored last is not parsed again."""
    past = [each for each in dated(finished_files(folder))[0] if each.time_s <= time_s]
    if past and _last_stored and _last_stored[0][0] == (past[-1].path, past[-1].signature):
        return _last_stored[0][1]
    newest = Archive(folder).newest_file(time_s)
    return newest[1] if newest else None


def _in_order(news: list[str], listing: Listing, now_s: float) -> list[tuple[str, float]]:
    """The newest counts as retrieved now. A backlog keeps its own times, to serve as history."""
    timed = sorted(
        (min(retrieval_time_s(Path(path)) or _changed_s(listing[path]), now_s), path)
        for path in news
    )
    if not timed:
        return []
    *backlog, (newest_s, newest) = timed
    oldest_s = newest_s - AGE_OUT_S
    in_order = [
        (path, time_s if retrieval_time_s(Path(path)) else now_s)
        for time_s, path in backlog
        if time_s >= oldest_s or not retrieval_time_s(Path(path))
    ]
    return [*in_order, (newest, now_s)]


def _changed_s(signature: list[int]) -> float:
    return signature[1] / 1e9 if signature else 0.0


def _is_being_written(source: Source, listing: Listing, news: list[str]) -> bool:
    ages_s = (abs(time.time() - _changed_s(listing[path])) for path in news)
    unsettled_s = _SETTLE_S - min(ages_s, default=_SETTLE_S)
    if unsettled_s <= 0:
        return False
    time.sleep(unsettled_s)
    return _listing(source) != listing


def _listing(source: Source) -> Listing:
    if source.path is None:
        return {}
    paths = [source.path]
    if source.kind == "folder":
        with suppress(OSError):
            paths = finished_files(source.path) or paths
    return {str(path): _signature(path) for path in paths}


def _signature(path: Path) -> list[int]:
    try:
        status = path.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _archived(storage: Path) -> str:
    files = [entry[:3] for entry in archive_files(archive_path(storage))]
    return hashlib.sha256(repr(files).encode()).hexdigest()


def _read(storage: Path) -> dict[str, Any]:
    """What has been taken in. It is forgotten if any file of the archive has changed since."""
    state = read_state(storage / _STATE_FILE) or {}
    whole = all(isinstance(state.get(key), dict) for key in ("files", "alarms"))
    return state if whole and state.get("archived") == _archived(storage) else {}
