"""Chooses, for each object and time, the best source of its orbit, and sizes its keep-out."""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.gate.census import Census
from gated.gate.crossing import Unprotected
from gated.orbits.calibrated.sizing import Sizer, size_sets
from gated.orbits.choice.element_sets import choose, gather, nearest_epoch_periods_s
from gated.orbits.choice.tables import around_tables, table_rows
from gated.orbits.keep_out import KeepOut
from gated.orbits.orbits import Orbits
from gated.orbits.policy import DEFAULT_PROTECTION, Policy
from gated.sky.arrays import Bools, Ints


def build_orbits(catalog: Catalog, policy: Policy, sizer: Sizer | None = None) -> Orbits:
    """Ephemerides come first, then operators' element sets, then the catalog's own.

    A source gives way only where the better one agrees with it. A `sizer` that is kept from
    one catalog to the next spares the work on the sets that have not changed.
    """
    candidates = gather(catalog)
    sets, widening_note = candidates.sets, None
    # The model sizes each object by its neighbours too, so the lists must not thin them out first.
    if policy.sphere_diameter_km is None:
        size = sizer.size if sizer else size_sets
        sizing = size(sets, candidates.is_supplemental, catalog, policy.protection)
        keep_out, widening_note = sizing.keep_out, sizing.note
    else:
        keep_out = KeepOut.spheres(np.full(len(sets), policy.sphere_diameter_km / 2))
    # Larger keep-outs would agree more often, and so a higher protection would drop a source.
    judged_by = keep_out
    is_usual = policy.sphere_diameter_km is not None or policy.protection == DEFAULT_PROTECTION
    if not is_usual and (len(catalog.supplemental) or catalog.ephemerides):
        judged_by = size_sets(
            sets, candidates.is_supplemental, catalog, DEFAULT_PROTECTION
        ).keep_out
    rows, periods_s = choose(candidates, judged_by)
    is_wanted = _is_wanted(sets.catalog_number[rows], policy)
    tabled = np.array([each.catalog_number for each in catalog.ephemerides], np.int64)
    tables = table_rows(list(compress(catalog.ephemerides, _is_wanted(tabled, policy))))
    rows, periods_s = around_tables(
        sets, judged_by, rows[is_wanted], periods_s[:, is_wanted], tables
    )
    order = np.argsort(sets.catalog_number[rows], kind="stable")
    rows, periods_s = rows[order], periods_s[:, order]

    margins_km, extra_km = policy.extra_margin_km, np.zeros(len(sets))
    for number, margin_km in margins_km.items():
        extra_km[sets.catalog_number == number] = margin_km
    tables = [
        row._replace(radius_km=row.radius_km + margins_km.get(row.catalog_number, 0.0))
        for row in tables
    ]
    return Orbits(
        sets.take(rows),
        keep_out.widened(extra_km).take(rows),
        periods_s,
        is_supplemental=candidates.is_supplemental[rows],
        stands_in=candidates.stands_in[rows],
        tables=tables,
        unprotected=_without_orbit(catalog, policy, np.append(sets.catalog_number, tabled)),
        median_epoch_s=catalog.median_epoch_s,
        catalog_sha256=catalog.sha256,
        census=Census(
            named=policy.named,
            catalog_objects=len(catalog.elements),
            unlisted=catalog.unlisted,
            doubts=catalog.doubts,
        ),
        widening_note=widening_note,
        left_out=partial(_left_out, catalog, policy),
    )


def _left_out(catalog: Catalog, policy: Policy, number: int) -> Orbits:
    alone = replace(policy, include=frozenset({number}), exclude=frozenset(), extra_margin_km={})
    # Only its positions are wanted, so the model need not size the catalog again.
    return build_orbits(catalog, replace(alone, sphere_diameter_km=0.0))


def nearest_epoch_orbits(elements: Elements, keep_out: KeepOut | None = None) -> Orbits:
    """At each instant, each object's set with the nearest epoch; bare points by default.

    With `keep_out`, the sets must be as `Elements.distinct` leaves them.
    """
    if keep_out is None:
        elements = elements.distinct()
        keep_out = KeepOut.spheres(np.zeros(len(elements)))
    return Orbits(elements, keep_out, nearest_epoch_periods_s(elements))


def _is_wanted(numbers: Ints, policy: Policy) -> Bools:
    wanted = ~np.isin(numbers, list(policy.exclude))
    return wanted if policy.include is None else wanted & np.isin(numbers, list(policy.include))


def _without_orbit(catalog: Catalog, policy: Policy, known: Ints) -> list[Unprotected]:
    """Objects whose only record was unreadable, and objects asked for by number but absent."""
    nameless: list[Unprotected] = []
    named = dict.fromkeys(
        sorted(policy.named), "it is named in the settings but is not in the catalog"
    )
    for record in catalog.rejected:
        reason = f"line {record.line} was rejected: {record.reason}"
        if record.catalog_number is None:
            # With an include list, an unreadable record that matters shows as an absent object.
            nameless += [Unprotected(None, reason)] if policy.include is None else []
        else:
            named[record.catalog_number] = reason
    numbers = np.array(list(named), dtype=np.int64)
    missing = numbers[_is_wanted(numbers, policy) & ~np.isin(numbers, known)]
    return nameless + [Unprotected(number, named[number]) for number in missing.tolist()]
