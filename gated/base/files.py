"""Writes that survive a crash, a watched folder's files and changes, and the user's cache."""

import os
from collections.abc import Iterable
from pathlib import Path

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", "~")
Signature = tuple[tuple[object, ...], ...]


def cache_folder() -> Path:
    """It may not exist yet."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gated"


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or a power cut, `path` holds either its old content or all of `data`."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def finished_files(folder: Path) -> list[Path]:
    """The files in `folder` by name, without hidden ones and those marked as still arriving.

    A link whose target has gone is kept, so that whoever reads it reports the loss.
    """
    return sorted(
        path
        for path in folder.iterdir()
        if _counts(path.name) and (path.is_file() or (path.is_symlink() and not path.exists()))
    )


def _counts(name: str) -> bool:
    return not (
        name.startswith((".", "~$"))
        or name.lower().endswith(_UNFINISHED)
        or name.lower() in ("thumbs.db", "desktop.ini", "lost+found")
    )


def files_among(paths: Iterable[Path | str]) -> list[Path]:
    """`paths`, with each folder replaced by its finished files."""
    return [
        file
        for path in map(Path, paths)
        for file in (finished_files(path) if path.is_dir() else [path])
    ]


def signature(paths: Iterable[Path | None]) -> Signature:
    """Differs whenever a file among `paths`, or in a folder among them, has changed."""
    return tuple(entry for path in paths if path is not None for entry in _entries(path))


def _entries(path: Path) -> list[tuple[object, ...]]:
    try:
        return [_entry(file) for file in files_among([path])]
    except OSError as error:
        return [(path, error.errno)]


def _entry(file: Path) -> tuple[object, ...]:
    try:
        status = file.stat()
    except OSError as error:
        return file, error.errno
    return file.name, status.st_size, status.st_ctime_ns, status.st_ino


def filled_subfolders(folder: Path) -> list[Path]:
    """Those that may hold something, by the names that `finished_files` counts."""
    try:
        with os.scandir(folder) as entries:
            return sorted(Path(each) for each in entries if _counts(each.name) and _is_filled(each))
    except OSError:
        return []


def _is_filled(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir() and any(map(_counts, os.listdir(entry)))
    except OSError:
        return True
