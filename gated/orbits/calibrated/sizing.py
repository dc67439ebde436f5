"""Sizes the keep-out of every set that may speak for an object."""

from dataclasses import dataclass

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.model import calibrated_keep_out
from gated.orbits.keep_out import KeepOut
from gated.sky.arrays import Bools


@dataclass(frozen=True, eq=False)
class Sizing:
    keep_out: KeepOut
    widening: float = 1.0
    """How many times longer than fitted the tubes are, because too many objects left theirs."""
    note: str | None = None
    """Says so, where they are."""


def size_sets(
    sets: Elements, is_supplemental: Bools, catalog: Catalog, protection: float
) -> Sizing:
    """One tube for each of `sets`, which need not be the catalog's newest."""
    return Sizing(calibrated_keep_out(sets, catalog.history, protection))
