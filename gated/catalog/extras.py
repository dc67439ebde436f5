"""Adds operators' element sets and ephemerides to a catalog, and narrows it by a SATCAT."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gated.base.files import files_among
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM, read_ephemerides
from gated.catalog.merge import AGE_OUT_S
from gated.catalog.read import read_elements
from gated.catalog.satcat import narrow_to_active


def with_extras(
    catalog: Catalog,
    supplemental_paths: Iterable[Path | str] = (),
    ephemeris_paths: Iterable[Path | str] = (),
    satcat_path: Path | str | None = None,
    ephemeris_uncertainty_km: float = DEFAULT_UNCERTAINTY_KM,
) -> Catalog:
    """Paths may be folders. The SATCAT narrows the catalog, and not what is added to it.

    The uncertainty is a radius, for ephemerides that state none.
    """
    files = {path: read_elements(path) for path in files_among(supplemental_paths)}
    supplemental = Elements.concatenate(
        [catalog.supplemental, *(file.elements for file in files.values())]
    ).distinct()
    aged_out = supplemental.epoch_s < catalog.median_epoch_s - AGE_OUT_S
    ephemerides = [
        ephemeris
        for path in files_among(ephemeris_paths)
        for ephemeris in read_ephemerides(path, ephemeris_uncertainty_km, catalog)
    ]
    rejected = [
        replace(record, reason=f"{record.reason} (in {path.name})")
        for path, file in files.items()
        for record in file.rejected
    ]
    if satcat_path is not None:
        catalog = narrow_to_active(catalog, satcat_path)
    return replace(
        catalog,
        supplemental=supplemental.take(~aged_out),
        ephemerides=(*catalog.ephemerides, *ephemerides),
        rejected=(*catalog.rejected, *rejected),
    )
