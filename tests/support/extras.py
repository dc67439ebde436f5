"""A catalog with the operators' files added in one call."""

import time
from collections.abc import Iterable
from pathlib import Path

from gated.catalog.catalog import Catalog
from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM
from gated.catalog.ephemeris_files import EphemerisFiles
from gated.catalog.extras import Extras
from gated.catalog.supplemental import Supplemental


def with_extras(
    catalog: Catalog,
    supplemental_paths: Iterable[Path | str] = (),
    ephemeris_paths: Iterable[Path | str] = (),
    satcat_path: Path | str | None = None,
    ephemeris_uncertainty_km: float = DEFAULT_UNCERTAINTY_KM,
) -> Catalog:
    """With the files as they are now. Raises `InputError` for one that cannot be used."""
    paths = list(map(Path, supplemental_paths))
    extras = Extras(
        Supplemental(lambda: paths),
        EphemerisFiles(list(map(Path, ephemeris_paths)), ephemeris_uncertainty_km),
        None if satcat_path is None else Path(satcat_path),
    )
    return extras.added_to(catalog, time.time())
