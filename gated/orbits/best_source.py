"""Chooses, for each object and time, the best source of its orbit, and sizes its keep-out."""

import numpy as np

from gated.base.spans import Span, complement
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.gate.crossing import Unprotected
from gated.orbits.calibrated.model import calibrated_keep_out
from gated.orbits.keep_out import KeepOut
from gated.orbits.orbits import Orbits
from gated.orbits.policy import Policy
from gated.orbits.propagate import states_teme
from gated.orbits.tabulated import Tabulated
from gated.sky.arrays import Bools, Floats, Ints, norm

# An operator's set is preferred to a public one that is up to this much newer.
_SUPPLEMENTAL_PREFERENCE_S = 12 * 3600.0
_CONTRADICTION_KM = 1000.0


def build_orbits(catalog: Catalog, policy: Policy) -> Orbits:
    """Ephemeris files come first, then operators' element sets, then the catalog's own."""
    elements, is_supplemental = _pool(catalog.elements, catalog.supplemental)
    tables = _tables(catalog, policy)
    rows, periods_s = _around_tables(elements, _nearest_epoch_periods_s(elements), tables)
    # The model sizes each object by its neighbours too, so the lists must not thin them out first.
    is_wanted = _is_wanted(elements.catalog_number[rows], policy)
    rows, periods_s = rows[is_wanted], periods_s[:, is_wanted]
    if policy.sphere_diameter_km is None:
        keep_out = calibrated_keep_out(elements, catalog.history, policy.protection)
    else:
        keep_out = KeepOut.spheres(np.full(len(elements), policy.sphere_diameter_km / 2))
    extra_km = np.zeros(len(elements))
    for number, margin_km in policy.extra_margin_km.items():
        extra_km[elements.catalog_number == number] = margin_km

    known = set(elements.catalog_number.tolist())
    known.update(table.ephemeris.catalog_number for table, _, _ in tables)
    return Orbits(
        elements.take(rows),
        keep_out.widened(extra_km).take(rows),
        periods_s,
        is_supplemental=is_supplemental[rows],
        tables=tables,
        unprotected=_without_orbit(catalog, policy, known),
        median_epoch_s=catalog.median_epoch_s,
        catalog_sha256=catalog.sha256,
    )


def nearest_epoch_orbits(elements: Elements, keep_out: KeepOut | None = None) -> Orbits:
    """At each instant, each object's set with the nearest epoch; bare points by default.

    With `keep_out`, the sets must be as `Elements.distinct` leaves them.
    """
    if keep_out is None:
        elements = elements.distinct()
        keep_out = KeepOut.spheres(np.zeros(len(elements)))
    return Orbits(elements, keep_out, _nearest_epoch_periods_s(elements))


def _is_wanted(numbers: Ints, policy: Policy) -> Bools:
    wanted = ~np.isin(numbers, list(policy.exclude))
    return wanted if policy.include is None else wanted & np.isin(numbers, list(policy.include))


def _pool(public: Elements, supplemental: Elements) -> tuple[Elements, Bools]:
    """The sets to use, sorted by object and epoch, and which of them are supplemental."""
    public, supplemental = public.newest_per_object(), supplemental.distinct()
    if len(public) and len(supplemental):
        match = np.searchsorted(public.catalog_number, supplemental.catalog_number)
        match = np.minimum(match, len(public) - 1)
        newer_by_s = np.where(
            public.catalog_number[match] == supplemental.catalog_number,
            supplemental.epoch_s - public.epoch_s[match],
            np.inf,
        )
        is_replaced = np.zeros(len(public), dtype=bool)
        is_replaced[match[np.abs(newer_by_s) <= _SUPPLEMENTAL_PREFERENCE_S]] = True
        public = public.take(~is_replaced)
        supplemental = supplemental.take(newer_by_s >= -_SUPPLEMENTAL_PREFERENCE_S)
    pool = Elements.concatenate([public, supplemental])
    order = np.lexsort((pool.epoch_s, pool.catalog_number))
    return pool.take(order), order >= len(public)


def _nearest_epoch_periods_s(elements: Elements) -> Floats:
    periods_s = np.tile([[-np.inf], [np.inf]], len(elements))
    has_next = np.flatnonzero(np.diff(elements.catalog_number) == 0)
    halfway_s = (elements.epoch_s[has_next] + elements.epoch_s[has_next + 1]) / 2
    periods_s[1, has_next] = periods_s[0, has_next + 1] = halfway_s
    return periods_s


def _tables(catalog: Catalog, policy: Policy) -> list[tuple[Tabulated, Span, float]]:
    """Where two of an object overlap, the one that starts later is taken to be the newer."""
    tables: list[tuple[Tabulated, Span, float]] = []
    taken: dict[int, list[Span]] = {}
    for ephemeris in sorted(catalog.ephemerides, key=lambda file: file.times_s[0])[::-1]:
        number = ephemeris.catalog_number
        if _is_wanted(np.array([number]), policy)[0]:
            table = Tabulated(ephemeris)
            radius_km = table.radius_km + policy.extra_margin_km.get(number, 0.0)
            free = complement(taken.setdefault(number, []), *table.span)
            tables += [(table, span, radius_km) for span in free]
            taken[number].append(table.span)
    return tables


def _around_tables(
    elements: Elements, periods_s: Floats, tables: list[tuple[Tabulated, Span, float]]
) -> tuple[Ints, Floats]:
    """Rows and their periods, less the periods of tables. A row may stand on both sides of one."""
    taken: dict[int, list[Span]] = {}
    for table, span, _ in tables:
        if not _contradicts(table, elements):
            taken.setdefault(table.ephemeris.catalog_number, []).append(span)
    has_table = np.isin(elements.catalog_number, list(taken))
    pieces = [
        (row, *span)
        for row in np.flatnonzero(has_table)
        for span in complement(taken[elements.catalog_number[row]], *periods_s[:, row])
    ]
    columns = np.array(pieces).reshape(-1, 3).T
    rows = np.concatenate([np.flatnonzero(~has_table), columns[0].astype(np.int64)])
    return rows, np.hstack([periods_s[:, ~has_table], columns[1:]])


def _contradicts(table: Tabulated, elements: Elements) -> bool:
    """A table with a wrong catalog number must not take that object's protection away."""
    first, last = np.searchsorted(
        elements.catalog_number, table.ephemeris.catalog_number + np.arange(2)
    )
    sets = elements.take(np.arange(first, last))
    times_s = np.clip(sets.epoch_s, *table.span)
    apart_km = norm(states_teme(sets, times_s)[0] - table.positions_km(0.0, times_s))
    return bool((apart_km > _CONTRADICTION_KM).all())


def _without_orbit(catalog: Catalog, policy: Policy, known: set[int]) -> list[Unprotected]:
    """Objects whose only record was unreadable, and objects asked for by number but absent."""
    nameless: list[Unprotected] = []
    asked_for = sorted({*(policy.include or ()), *policy.extra_margin_km})
    named = dict.fromkeys(asked_for, "it is named in the settings but is not in the catalog")
    for record in catalog.rejected:
        reason = f"line {record.line} was rejected: {record.reason}"
        if record.catalog_number is None:
            # With an include list, an unreadable record that matters shows as an absent object.
            nameless += [Unprotected(None, reason)] if policy.include is None else []
        else:
            named[record.catalog_number] = reason
    wanted = _is_wanted(np.array(list(named), dtype=np.int64), policy)
    return nameless + [
        Unprotected(number, reason)
        for (number, reason), is_wanted in zip(named.items(), wanted, strict=True)
        if is_wanted and number not in known
    ]
