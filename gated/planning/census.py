"""Counts what a plan knows of its objects, for the rule on unprotected ones."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gated.base.spans import Span, complement
from gated.gate.census import Census
from gated.gate.crossing import Unprotected
from gated.gate.inputs import Limits
from gated.orbits.choice.last_good import works
from gated.orbits.orbits import Orbits
from gated.sky.arrays import Ints


def take_census(
    orbits: Orbits, failed: Sequence[Unprotected], start_s: float, end_s: float
) -> tuple[tuple[Unprotected, ...], Census]:
    """Of the objects for which a source `failed`, those that no other source protects."""
    from_s, until_s = np.maximum(orbits.from_s, start_s), np.minimum(orbits.until_s, end_s)
    in_force = np.flatnonzero(from_s < until_s)
    sets, tables = np.split(in_force, [np.searchsorted(in_force, len(orbits.elements))])
    stand_ins = sets[orbits.stands_in[sets]]
    ages_s = (ends_s[stand_ins] - orbits.epoch_s[stand_ins] for ends_s in (from_s, until_s))
    stand_ins = stand_ins[works(orbits.secular.take(stand_ins), *ages_s)]
    covered = _covered(orbits, np.append(stand_ins, tables), start_s, end_s)
    unprotected = tuple(entry for entry in failed if entry.catalog_number not in covered)

    # An ephemeris is made for its period, and is not old within it.
    aside = _covered(orbits, tables, start_s, end_s)
    aside.update(entry.catalog_number for entry in unprotected if entry.catalog_number)
    has_stand_in = np.isin(orbits.catalog_number[sets], orbits.catalog_number[stand_ins])
    sets = np.append(sets[~has_stand_in], stand_ins)
    sets = sets[~np.isin(orbits.catalog_number[sets], list(aside))]
    is_named = np.isin(orbits.catalog_number[sets], list(orbits.census.named))
    sets = sets[is_named | ~orbits.is_junk[sets]]

    numbers, objects = np.unique(orbits.catalog_number[sets], return_inverse=True)
    epochs_s = np.full(len(numbers), -math.inf)
    # A set that is dated far ahead is as far from the present as an old one.
    latest_s = np.fmax(end_s, orbits.median_epoch_s) + Limits.max_catalog_age_s
    is_credible = orbits.epoch_s[sets] <= latest_s
    np.maximum.at(epochs_s, objects[is_credible], orbits.epoch_s[sets[is_credible]])
    named = np.isin(numbers, list(orbits.census.named))
    pairs = zip(epochs_s[named].tolist(), numbers[named].tolist(), strict=True)
    return unprotected, replace(
        orbits.census,
        epochs_s=array("d", np.sort(epochs_s).tobytes()),
        oldest_named=min(pairs, default=None),
    )


def _covered(orbits: Orbits, rows: Ints, start_s: float, end_s: float) -> set[int]:
    """The objects for which these rows leave no gap."""
    spans: dict[int, list[Span]] = {}
    for row in rows.tolist():
        span = orbits.from_s[row], orbits.until_s[row]
        spans.setdefault(int(orbits.catalog_number[row]), []).append(span)
    return {number for number, own in spans.items() if not complement(own, start_s, end_s)}
