"""Chooses among an object's ephemerides, sizes them, and says where they displace its elements."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gated.base.spans import Span, complement, merge
from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.catalog.formats.segment import Ephemeris
from gated.orbits.choice.agreement import Reach, offsets_km, overlap
from gated.orbits.keep_out import KeepOut
from gated.orbits.propagate import Propagator
from gated.orbits.secular import EARTH_RADIUS_KM
from gated.orbits.tabulated import Tabulated
from gated.sky.arrays import Bools, Floats, Ints, norm

# Allowances for the error of a forecast, not fitted to data. It grows with the square of the age,
# and drag adds to it more and more towards the ground.
_KM_PER_DAY2 = 0.05
_KM_PER_DAY2_AT_400_KM = 2.0
_AIR_ENDS_KM = 800.0
_MOST_GROWTH_KM = 200.0
_SAMPLE_S = 900.0
_SAMPLES_PER_VERDICT = 12


class TableRow(NamedTuple):
    """A table over one period, with a sphere that grows from `epoch_s`."""

    table: Tabulated
    span: Span
    epoch_s: float
    radius_km: float
    km_per_day2: float = 0.0

    @property
    def catalog_number(self) -> int:
        return self.table.ephemeris.catalog_number

    def radii_km(self, times_s: Floats) -> Floats:
        days = (times_s - self.epoch_s) / DAY_S
        return self.radius_km + self.km_per_day2 * days**2


def table_rows(ephemerides: Sequence[Ephemeris]) -> list[TableRow]:
    """A table yields to one that was made later. If their dates do not tell, both are protected."""
    by_object: dict[int, list[Tabulated]] = {}
    for ephemeris in ephemerides:
        by_object.setdefault(ephemeris.catalog_number, []).append(Tabulated(ephemeris))
    rows: list[TableRow] = []
    for tables in by_object.values():
        for table in tables:
            newer = [other.span for other in tables if _made_s(other) > _made_s(table)]
            for part, radius_km in table.parts:
                for span in complement(newer, *part):
                    rows += _growing(table, span, radius_km)
    return rows


def _made_s(table: Tabulated) -> float:
    """NaN if unknown. A forecast cannot have been made after its own end."""
    made_s = table.ephemeris.created_s
    return made_s if made_s <= table.span[1] else math.nan


def _growing(table: Tabulated, span: Span, radius_km: float) -> Iterator[TableRow]:
    # A file may be written long after its forecast began, so the earlier of the two counts.
    epoch_s = float(np.fmin(table.ephemeris.created_s, table.span[0]))
    depth_km = max(_AIR_ENDS_KM + EARTH_RADIUS_KM - table.least_radius_km, 0.0)
    km_per_day2 = _KM_PER_DAY2 + _KM_PER_DAY2_AT_400_KM * depth_km / (_AIR_ENDS_KM - 400)
    grown_s = epoch_s + math.sqrt(_MOST_GROWTH_KM / km_per_day2) * DAY_S
    start_s, end_s = span
    if start_s < grown_s:
        growing = start_s, min(end_s, grown_s)
        yield TableRow(table, growing, epoch_s, radius_km, km_per_day2)
    if end_s > grown_s:
        grown = max(start_s, grown_s), end_s
        yield TableRow(table, grown, epoch_s, radius_km + _MOST_GROWTH_KM)


def around_tables(
    sets: Elements, keep_out: KeepOut, rows: Ints, periods_s: Floats, tables: Sequence[TableRow]
) -> tuple[Ints, Floats]:
    """Rows and their periods, less the times at which a table agrees with them."""
    by_object: dict[int, list[TableRow]] = {}
    for table in tables:
        by_object.setdefault(table.catalog_number, []).append(table)
    has_table = np.isin(sets.catalog_number[rows], list(by_object))
    pieces = []
    for row, period in zip(rows[has_table], periods_s[:, has_table].T.tolist(), strict=True):
        agreed = [
            span
            for table in by_object[sets.catalog_number[row]]
            for span in _agreed_spans(table, sets, keep_out, row, period)
        ]
        pieces += [(row, *span) for span in complement(agreed, *period)]
    columns = np.array(pieces).reshape(-1, 3).T
    rows = np.concatenate([rows[~has_table], columns[0].astype(np.int64)])
    return rows, np.hstack([periods_s[:, ~has_table], columns[1:]])


def _agreed_spans(
    table: TableRow, sets: Elements, keep_out: KeepOut, row: int, period: Span
) -> list[Span]:
    """A few hours at a time, so that sources on the verge of agreeing do not flicker."""
    start_s, end_s = max(table.span[0], period[0]), min(table.span[1], period[1])
    if start_s >= end_s:
        return []
    verdicts = math.ceil((end_s - start_s) / (_SAMPLE_S * _SAMPLES_PER_VERDICT))
    times_s = np.linspace(start_s, end_s, verdicts * _SAMPLES_PER_VERDICT + 1)
    agrees = _agrees(table, sets, keep_out, row, times_s)
    holds = (agrees[:-1] & agrees[1:]).reshape(verdicts, -1).all(axis=1)
    edges_s = times_s[::_SAMPLES_PER_VERDICT]
    return merge(zip(edges_s[:-1][holds].tolist(), edges_s[1:][holds].tolist(), strict=True))


def _agrees(table: TableRow, sets: Elements, keep_out: KeepOut, row: int, times_s: Floats) -> Bools:
    first = np.zeros(len(times_s), np.int64)
    state = Propagator(sets.take(np.array([row]))).states(first, 0.0, times_s, parts=2)
    position_km, table_km = state[:3], table.table.positions_km(0.0, times_s)
    if table.epoch_s < sets.epoch_s[row]:
        # The set is the newer word, so its own position must stay protected.
        is_inside: Bools = norm(table_km - position_km) <= table.radii_km(times_s)
        return is_inside
    return overlap(
        offsets_km(state, table_km),
        Reach.of(keep_out, first + row, times_s - sets.epoch_s[row]),
        Reach.sphere(table.radii_km(times_s)),
    )
