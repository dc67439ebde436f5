"""Every step of `gated init`, before any is taken."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from gated.base.units import format_duration
from gated.catalog.read import load_catalog
from gated.commissioning.init.host import Host, install_steps
from gated.commissioning.init.site_files import site_files
from gated.commissioning.init.wishes import Wishes
from gated.commissioning.steps import Folder, Step, Write
from gated.config.schema import CatalogSection


def plan_site(wishes: Wishes, host: Host | None, warn: Callable[[str], None]) -> list[Step]:
    """With a host, the site is installed there."""
    steps: list[Step] = []
    objects = None
    if wishes.catalog is not None:
        objects = _count_objects(wishes.catalog, warn)
        if host is not None:
            # The service cannot see most of the places where a download lands.
            copy = wishes.storage / wishes.catalog.name
            steps.append(Write(host.at(copy), wishes.catalog.read_bytes()))
            wishes = replace(wishes, catalog=copy)
    files = site_files(wishes, objects, installed=host is not None)
    folder = wishes.folder if host is None else host.at(wishes.folder)
    steps += [replace(file, path=folder / file.path) for file in files]
    if host is None:
        return [*steps, Folder(wishes.storage / "pam")]
    return steps + install_steps(host, wishes, files)


def _count_objects(path: Path, warn: Callable[[str], None]) -> int:
    catalog = load_catalog(path)
    age_s = time.time() - catalog.median_epoch_s
    if age_s > CatalogSection.model_validate({}).max_age_s:
        warn(f"{path} is {format_duration(age_s)} old: the gate stays OFF until it is replaced")
    return len(catalog.elements)
