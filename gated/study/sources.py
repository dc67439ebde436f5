"""The catalog that a study starts from."""

from pathlib import Path

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.read import load_catalog


def catalog_at(path: Path, time_s: float) -> tuple[Catalog, list[str]]:
    """A file's catalog, or what an archive knew at `time_s`; and what could not be read."""
    warnings = []
    if path.is_dir():
        archive = Archive(path)
        catalog = archive.known_at(time_s)
        warnings = [f"skipped {message}" for message in archive.skipped.values()]
        if catalog is None:
            problem = f"{path} holds no readable catalog retrieved before {format_time(time_s)}"
            raise InputError("; ".join([problem, *warnings[:1]]))
    else:
        catalog = load_catalog(path)
    if catalog.rejected:
        warnings.append(
            f"{len(catalog.rejected):,} record(s) of the catalog were rejected: "
            "`gated catalog check` says why"
        )
    return catalog, warnings
