"""Quantities and cautions as the studies word them."""

from gated.base.units import format_duration
from gated.catalog.catalog import Catalog
from gated.gate.inputs import Limits


def format_length(length_km: float) -> str:
    return f"{length_km * 1000:g}m" if 0 < length_km < 1 else f"{length_km:g}km"


def format_uncertainty(sphere_diameter_km: float | None) -> str:
    return "calibrated" if sphere_diameter_km is None else format_length(sphere_diameter_km)


def distance_from_epoch(catalog: Catalog, *times_s: float) -> str | None:
    """How far the times reach from the median epoch, if that is beyond the daemon's limit."""
    age_s = max(abs(time_s - catalog.median_epoch_s) for time_s in times_s)
    if age_s <= Limits.max_catalog_age_s:
        return None
    return f"{format_duration(age_s)} from the catalog's median epoch"
