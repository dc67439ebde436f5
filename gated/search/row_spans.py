"""Periods that belong to rows, merged and subtracted for all rows at once.

Complex numbers sort by their real part and then their imaginary one, so `row + 1j * time` orders
by row and time without losing a digit of either.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gated.sky.arrays import Bools, Floats, Ints, spread


class RowSpans(NamedTuple):
    """Sorted by row and time, and disjoint."""

    rows: Ints
    from_s: Floats
    to_s: Floats

    @classmethod
    def union(cls, parts: Sequence[tuple[Ints, Floats, Floats]], gap_s: float = 0.0) -> "RowSpans":
        """Periods of a row that are at most `gap_s` apart are joined."""
        empty = (np.empty(0, np.int64), np.empty(0), np.empty(0))
        rows, from_s, to_s = (np.concatenate(column) for column in zip(empty, *parts, strict=True))
        order = np.lexsort((from_s, rows))
        rows, from_s = rows[order], from_s[order]
        reached_s = np.maximum.accumulate(rows + 1j * to_s[order]).imag
        is_first = np.ones(len(rows), dtype=bool)
        is_first[1:] = (rows[1:] != rows[:-1]) | (from_s[1:] > reached_s[:-1] + gap_s)
        return cls(rows[is_first], from_s[is_first], reached_s[np.roll(is_first, -1)])

    def cut(self, cuts_s: Floats) -> "RowSpans":
        """Split at the sorted times `cuts_s`, so that the pieces touch."""
        first = np.searchsorted(cuts_s, self.from_s, side="right")
        owner, rank = spread(np.searchsorted(cuts_s, self.to_s) - first + 1)
        edges_s = np.concatenate([[-np.inf], cuts_s, [np.inf]])
        return RowSpans(
            self.rows[owner],
            np.maximum(self.from_s[owner], edges_s[first[owner] + rank]),
            np.minimum(self.to_s[owner], edges_s[first[owner] + rank + 1]),
        )

    def trim(self, rows: Ints, from_s: Floats, to_s: Floats) -> tuple[Floats, Floats, Bools]:
        """Cuts off the ends of periods that lie in a run, and tells which periods touch one."""
        if not len(self.rows):
            return from_s, to_s, np.zeros(len(rows), dtype=bool)
        starts = self.rows + 1j * self.from_s
        at_from, at_to = (
            np.searchsorted(starts, rows + 1j * end_s, side="right") - 1 for end_s in (from_s, to_s)
        )
        from_in, to_in = (
            (run >= 0) & (self.rows[run] == rows) & (end_s <= self.to_s[run])
            for run, end_s in ((at_from, from_s), (at_to, to_s))
        )
        return (
            np.where(from_in, self.to_s[at_from], from_s),
            np.where(to_in, self.from_s[at_to], to_s),
            from_in | to_in,
        )
