"""Notices changes to files and folders by polling, which also works on network mounts."""

from collections.abc import Iterable
from pathlib import Path

from gated.base.files import files_among

Signature = tuple[tuple[object, ...], ...]


def signature(paths: Iterable[Path | None]) -> Signature:
    """Differs whenever a file among `paths`, or in a folder among them, has changed."""
    return tuple(entry for path in paths if path is not None for entry in _entries(path))


def _entries(path: Path) -> list[tuple[object, ...]]:
    try:
        statuses = [(file.name, file.stat()) for file in files_among([path])]
    except OSError as error:
        return [(path, error.errno)]
    return [(name, status.st_size, status.st_ctime_ns, status.st_ino) for name, status in statuses]
