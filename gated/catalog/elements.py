"""Element sets as columns. Plain arrays, so that they can be sent to a worker process."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gated.sky.arrays import Bools, Floats, Ints


def order_of(numbers: Ints, epochs_s: Floats) -> Ints:
    """Sorts by object and epoch, stably. Unlike `lexsort`, it is quick on runs that are sorted."""
    keys = np.empty(len(numbers), np.complex128)
    keys.real, keys.imag = numbers, epochs_s
    return np.argsort(keys, kind="stable")


def count_objects(numbers: Ints) -> int:
    """How many different catalog numbers there are."""
    return int(np.count_nonzero(np.diff(np.sort(numbers), prepend=-1)))


@dataclass(frozen=True, eq=False)
class Elements:
    """SGP4 mean elements in OMM's units, one row per element set; an object may have several."""

    catalog_number: Ints
    name: NDArray[np.object_]
    epoch_s: Floats
    mean_motion_rev_day: Floats
    eccentricity: Floats
    inclination_deg: Floats
    raan_deg: Floats
    arg_perigee_deg: Floats
    mean_anomaly_deg: Floats
    bstar: Floats
    mean_motion_dot: Floats
    """As a TLE gives it: half the derivative, in revolutions per day squared."""

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[Any]]) -> "Elements":
        """Rows hold the fields in the order in which they are declared."""
        numbers, names, *reals = list(zip(*rows, strict=True)) or [()] * len(fields(cls))
        return cls(
            np.array(numbers, dtype=np.int64),
            np.array(names, dtype=object),
            *(np.array(column, dtype=np.float64) for column in reals),
        )

    @classmethod
    def empty(cls) -> "Elements":
        return cls.from_rows([])

    @classmethod
    def concatenate(cls, parts: Sequence["Elements"]) -> "Elements":
        if len(filled := [part for part in parts if len(part)]) == 1:
            return filled[0]
        columns = zip(*(part._columns() for part in [cls.empty(), *parts]), strict=True)
        return cls(*(np.concatenate(column) for column in columns))

    def __len__(self) -> int:
        return len(self.catalog_number)

    def take(self, rows: Ints | Bools) -> "Elements":
        indices = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else rows
        return Elements(*(column.take(indices) for column in self._columns()))

    def distinct(self) -> "Elements":
        """Sorted by object and epoch. Of rows with the same object and epoch, the last stays."""
        return self._in_order(self.copies()[2])

    def twins(self) -> "Elements":
        """The rows that `distinct` drops although they give another orbit."""
        order, kept, _ = self.copies()
        return self.take(self.differing(order, kept))

    def copies(self) -> tuple[Ints, Ints, Ints]:
        """The rows by object and epoch; for each, the last row of that epoch; and those, once."""
        order = order_of(self.catalog_number, self.epoch_s)
        # TLE epochs are rounded to 0.86 ms, so one set can differ that much between formats.
        starts_set = (np.diff(self.catalog_number[order], prepend=-1) != 0) | (
            np.diff(self.epoch_s[order], prepend=0.0) > 1e-3
        )
        last = np.maximum.reduceat(order, np.flatnonzero(starts_set))
        return order, last[np.cumsum(starts_set) - 1], last

    def differing(self, rows: Ints, others: Ints) -> Ints:
        """Those of `rows` that differ from their `others` by more than a format's rounding."""
        rows, others = rows[rows != others], others[rows != others]
        fine = self.mean_motion_rev_day, self.eccentricity, self.bstar
        angles = self.inclination_deg, self.raan_deg, self.arg_perigee_deg, self.mean_anomaly_deg
        differs = np.zeros(len(rows), dtype=bool)
        for columns, rounding in ((fine, 1e-5), (angles, 2e-4)):
            for column in columns:
                differs |= np.abs(column[rows] - column[others]) > rounding
        return rows[differs]

    def newest_per_object(self) -> "Elements":
        """One row per object, sorted by catalog number."""
        order = order_of(self.catalog_number, self.epoch_s)
        last = np.ones(len(self), dtype=bool)
        last[:-1] = np.diff(self.catalog_number[order]) != 0
        return self._in_order(order[last])

    def _in_order(self, rows: Ints) -> "Elements":
        is_unchanged = len(rows) == len(self) and (rows[1:] > rows[:-1]).all()
        return self if is_unchanged else self.take(rows)

    def _columns(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]
