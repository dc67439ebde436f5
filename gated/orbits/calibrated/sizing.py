"""Sizes the keep-out of every set that may speak for an object."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.company import Company
from gated.orbits.calibrated.formula.terms import formula_km
from gated.orbits.calibrated.learned import Learned, shipped
from gated.orbits.calibrated.past import LONGEST_STEP_S, sort_keys
from gated.orbits.calibrated.scene import Scene
from gated.orbits.calibrated.storm import Weather, check_weather
from gated.orbits.keep_out import KNOTS_DAYS, KeepOut
from gated.sky.arrays import Bools, Floats, Ints

BY_NETWORK, BY_SUPPLEMENTAL_NETWORK, BY_FORMULA = range(3)
# While no more of the sets than this have changed, shells and weather are as they were.
_MOST_CHANGED_SHARE = 0.01
_RECENT_S = 4 * 86400
# These arms make a whole ring of any common orbit. A wider ring would close much of the sky.
_MOST_KM = np.array([3e5, 3e5, 300.0, 200.0])


@dataclass(frozen=True, eq=False)
class Sizing:
    keep_out: KeepOut
    method: Ints
    """For each set, what sized it."""
    widening: float = 1.0
    """How many times as long as fitted the tubes are, because too many objects left theirs."""
    note: str | None = None
    """Says so, where they are."""


class _Whole(NamedTuple):
    """The last catalog that was sized in full."""

    sets: Elements
    is_supplemental: Bools
    records: Ints
    protection: float
    company: Company
    weather: Weather
    sizing: Sizing


class Sizer:
    """For one catalog after another. Where a retrieval renews few objects, it sizes only those."""

    def __init__(self, learned: Learned | None = None) -> None:
        self._learned = learned
        self._whole: _Whole | None = None

    def size(
        self, sets: Elements, is_supplemental: Bools, catalog: Catalog, protection: float
    ) -> Sizing:
        """One tube for each of `sets`, which need not be the catalog's newest."""
        learned, whole = self._learned or shipped(), self._whole
        records = _records(sets, catalog)
        if whole and whole.sets and whole.protection == protection:
            rows, changed = _match(whole, sets, is_supplemental, records)
            gone = len(whole.sets) - len(sets) + len(changed)
            if max(len(changed), gone) <= _MOST_CHANGED_SHARE * len(sets):
                knots_km = whole.sizing.keep_out.knots_km.take(rows, axis=2)
                method, weather = whole.sizing.method[rows], whole.weather
                scene = Scene(catalog, company=whole.company)
                knots_km[:, :, changed], method[changed] = _knots_km(
                    sets.take(changed),
                    is_supplemental[changed],
                    scene,
                    learned,
                    protection,
                    weather,
                )
                return Sizing(KeepOut(knots_km), method, weather.widening, weather.note)
        scene = Scene(catalog)
        weather = check_weather(scene, learned)
        knots_km, method = _knots_km(sets, is_supplemental, scene, learned, protection, weather)
        sizing = Sizing(KeepOut(knots_km), method, weather.widening, weather.note)
        self._whole = _Whole(
            sets, is_supplemental, records, protection, scene.company, weather, sizing
        )
        return sizing


def size_sets(
    sets: Elements,
    is_supplemental: Bools,
    catalog: Catalog,
    protection: float,
    learned: Learned | None = None,
) -> Sizing:
    """As `Sizer.size`, from this catalog alone."""
    return Sizer(learned).size(sets, is_supplemental, catalog, protection)


def _records(sets: Elements, catalog: Catalog) -> Ints:
    """How many earlier sets each has. That changes when a file comes late or a history expires."""
    keys = sort_keys(sets)
    counts = np.zeros(len(sets), np.int64)
    for history in (catalog.history, catalog.supplemental_history):
        known = np.sort(sort_keys(history), kind="stable")
        # The oldest sets expire at every retrieval, and matter least.
        recent_s = _RECENT_S if history is catalog.history else _RECENT_S // 2
        end = np.searchsorted(known, keys)
        counts += end - np.searchsorted(known, keys - recent_s)
        counts += end > np.searchsorted(known, keys - LONGEST_STEP_S)
    return counts


def _match(
    whole: _Whole, sets: Elements, is_supplemental: Bools, records: Ints
) -> tuple[Ints, Ints]:
    """Each set's row in `whole`, and the sets of the objects that have changed."""
    keys = sort_keys(whole.sets)
    order = np.argsort(keys, kind="stable")
    rows = order[np.minimum(np.searchsorted(keys[order], sort_keys(sets)), len(keys) - 1)]
    is_same = (whole.is_supplemental[rows] == is_supplemental) & (whole.records[rows] == records)
    for column in (field.name for field in fields(Elements) if field.name != "name"):
        is_same &= getattr(whole.sets, column)[rows] == getattr(sets, column)
    return rows, np.flatnonzero(np.isin(sets.catalog_number, sets.catalog_number[~is_same]))


def _knots_km(
    sets: Elements,
    is_supplemental: Bools,
    scene: Scene,
    learned: Learned,
    protection: float,
    weather: Weather,
) -> tuple[Floats, Ints]:
    knots_km = np.zeros((4, len(KNOTS_DAYS), len(sets)))
    method = np.full(len(sets), BY_FORMULA)

    if len(rows := np.flatnonzero(is_supplemental)):
        rows = rows[scene.suits_supplemental(sets.take(rows))]
    if len(rows):
        found_km, is_known = scene.supplemental_km(sets.take(rows), learned, protection)
        knots_km[:, :, rows] = found_km
        method[rows[is_known]] = BY_SUPPLEMENTAL_NETWORK

    if len(rows := np.flatnonzero((method == BY_FORMULA) & scene.suits_network(sets))):
        found_km, is_known = scene.public_km(sets.take(rows), learned, protection)
        # Row by row, this is several times as fast as one assignment to the last axis.
        for knots, found in zip(
            knots_km.reshape(-1, len(sets)), found_km.reshape(-1, len(rows)), strict=True
        ):
            knots[rows] = found
        method[rows[is_known]] = BY_NETWORK

    # Where a network has had to guess, its guess can only add to the formula.
    if len(rows := np.flatnonzero(method == BY_FORMULA)):
        found_km = formula_km(sets.take(rows), scene.catalog, protection)
        knots_km[:, :, rows] = np.maximum(knots_km[:, :, rows], found_km)

    if weather.widening > 1:
        knots_km[:2] *= weather.widening
        knots_km[2:] *= weather.widening**0.5
    np.minimum(knots_km, _MOST_KM[:, None, None], out=knots_km)
    return knots_km, method
