"""Sizes the keep-out of every set that may speak for an object."""

from dataclasses import dataclass

import numpy as np

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.formula.terms import formula_km
from gated.orbits.calibrated.learned import Learned, shipped
from gated.orbits.calibrated.scene import Scene
from gated.orbits.calibrated.storm import check_weather
from gated.orbits.keep_out import KNOTS_DAYS, KeepOut
from gated.sky.arrays import Bools, Ints

METHODS = ("network", "supplemental network", "formula")
BY_NETWORK, BY_SUPPLEMENTAL_NETWORK, BY_FORMULA = range(len(METHODS))


@dataclass(frozen=True, eq=False)
class Sizing:
    keep_out: KeepOut
    method: Ints
    """For each set, an index into `METHODS`."""
    widening: float = 1.0
    """How many times as long as fitted the tubes are, because too many objects left theirs."""
    note: str | None = None
    """Says so, where they are."""


def size_sets(
    sets: Elements,
    is_supplemental: Bools,
    catalog: Catalog,
    protection: float,
    learned: Learned | None = None,
) -> Sizing:
    """One tube for each of `sets`, which need not be the catalog's newest."""
    learned, scene = learned or shipped(), Scene(catalog)
    knots_km = np.zeros((4, len(KNOTS_DAYS), len(sets)))
    method = np.full(len(sets), BY_FORMULA)

    if len(rows := np.flatnonzero(is_supplemental)):
        rows = rows[scene.suits_supplemental(sets.take(rows))]
    if len(rows):
        found_km, is_known = scene.supplemental_km(sets.take(rows), learned, protection)
        knots_km[:, :, rows] = found_km
        method[rows[is_known]] = BY_SUPPLEMENTAL_NETWORK

    rows = np.flatnonzero((method == BY_FORMULA) & scene.suits_network(sets))
    if len(rows):
        found_km, is_known = scene.public_km(sets.take(rows), learned, protection)
        knots_km[:, :, rows] = found_km
        method[rows[is_known]] = BY_NETWORK

    # Where a network has had to guess, its guess can only add to the formula.
    if len(rows := np.flatnonzero(method == BY_FORMULA)):
        found_km = formula_km(sets.take(rows), catalog, protection)
        knots_km[:, :, rows] = np.maximum(knots_km[:, :, rows], found_km)

    weather = check_weather(scene, learned)
    if weather.widening > 1:
        knots_km[:2] *= weather.widening
        knots_km[2:] *= weather.widening**0.5
    return Sizing(KeepOut(knots_km), method, weather.widening, weather.note)
