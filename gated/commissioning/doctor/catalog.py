"""The catalog as the storage or the site's own file has it, and its history."""

import math
import time

import numpy as np

from gated.base.errors import InputError
from gated.base.units import format_duration
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.read import load_catalog
from gated.commissioning.doctor.finding import Finding
from gated.config.build import Config

_AMPLE_HISTORY_SHARE = 0.5


def check_catalog(config: Config) -> list[Finding]:
    section = config.settings.catalog
    renew = (
        f"put a fresh and whole catalog at {section.path}"
        if section.path
        else "start the daemon, which downloads it; its alarms say why a download fails"
    )
    try:
        catalog = _newest(config)
    except (InputError, OSError) as error:
        return _unusable(str(error), renew)
    if catalog is None:
        return _unusable("the archive holds no catalog", renew)
    objects, age_s = len(catalog.elements), time.time() - catalog.median_epoch_s
    side = "old" if age_s >= 0 else "ahead"
    found = f"{objects:,} objects, whose median epoch is {format_duration(abs(age_s))} {side}"
    if not abs(age_s) < section.max_age_s:
        found += f"; catalog.max_age is {format_duration(section.max_age_s)}"
        finding = Finding("catalog", "failed", found, renew if age_s > 0 else "set the clock")
    elif objects < section.min_objects:
        found += f"; catalog.min_objects is {section.min_objects:,}"
        finding = Finding("catalog", "failed", found, renew)
    elif catalog.rejected:
        found += f"; {len(catalog.rejected):,} records cannot be read"
        finding = Finding("catalog", "warning", found, "`gated catalog check FILE` lists them")
    else:
        finding = Finding("catalog", "ok", found)
    return [finding, _history(config, catalog)]


def _unusable(found: str, remedy: str) -> list[Finding]:
    return [
        Finding("catalog", "failed", found, remedy),
        Finding("history", "skipped", "there is no catalog"),
    ]


def _newest(config: Config) -> Catalog | None:
    """A file that the daemon has yet to take in counts as well."""
    section, archive = config.settings.catalog, config.settings.storage.directory / "archive"
    known = [Archive(archive).known_at(math.inf) if archive.is_dir() else None]
    if section.source == "file" and section.path:
        known.append(load_catalog(section.path))
    usable = (catalog for catalog in known if catalog and len(catalog.elements))
    return max(usable, key=lambda catalog: catalog.median_epoch_s, default=None)


def _history(config: Config, catalog: Catalog) -> Finding:
    if all(beam.sphere_diameter_km is not None for beam in config.settings.beams):
        return Finding("history", "skipped", "no beam has the calibrated keep-out, which uses it")
    share = np.isin(catalog.elements.catalog_number, catalog.history.catalog_number).mean()
    found = f"{share:.0%} of the objects have earlier element sets"
    if share >= _AMPLE_HISTORY_SHARE:
        return Finding("history", "ok", found)
    remedy = "let the daemon run for a few days, or fill the archive with `gated catalog fetch`"
    return Finding("history", "warning", f"{found}, so closures are longer than need be", remedy)
