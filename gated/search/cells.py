"""The unit of search: a stretch of time, and a stretch of one object's orbit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gated.sky.arrays import Bools, Floats, Ints


class Cells(NamedTuple):
    """Times count from the start of the axis.

    Between `from_s` and `to_s` the beam may meet the part of the orbit that the punctual object
    covers between `arc_from_s` and `arc_to_s`. For a sphere the two periods are the same.
    """

    rows: Ints
    from_s: Floats
    to_s: Floats
    arc_from_s: Floats
    arc_to_s: Floats
    lateness_s: Floats
    """How early or late the object may be, either side of `shift_s`."""
    shift_s: Floats
    """How far ahead of the punctual object the middle of its tube is."""

    @classmethod
    def around(cls, rows: Ints, from_s: Floats, to_s: Floats, lateness_s: Floats) -> "Cells":
        """For centred tubes. The screens use these, with the longer arm on both sides."""
        arc_s = from_s - lateness_s, to_s + lateness_s
        return cls(rows, from_s, to_s, *arc_s, lateness_s, np.zeros(len(rows)))

    @classmethod
    def join(cls, parts: Sequence["Cells"]) -> "Cells":
        empty = cls.around(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0))
        return cls(*(np.concatenate(column) for column in zip(empty, *parts, strict=True)))

    def take(self, chosen: Ints | Bools | slice) -> "Cells":
        return Cells(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def tightened(self) -> "Cells":
        """Each period cut to within the tube's reach of the other. Some may come out reversed."""
        ahead_s, behind_s = self.lateness_s + self.shift_s, self.lateness_s - self.shift_s
        from_s = np.maximum(self.from_s, self.arc_from_s - ahead_s)
        to_s = np.minimum(self.to_s, self.arc_to_s + behind_s)
        return self._replace(
            from_s=from_s,
            to_s=to_s,
            arc_from_s=np.maximum(self.arc_from_s, from_s - behind_s),
            arc_to_s=np.minimum(self.arc_to_s, to_s + ahead_s),
        )

    def has_room(self) -> Bools:
        return (self.to_s > self.from_s) & (self.arc_to_s >= self.arc_from_s)


class Subjects(NamedTuple):
    """The rows to be screened, with their periods and their greatest sizes in those periods."""

    rows: Ints
    from_s: Floats
    to_s: Floats
    lateness_s: Floats
    size_km: Floats
    """How much further than the beam's radius the ellipsoid can reach."""

    def take(self, chosen: Ints | Bools | slice) -> "Subjects":
        return Subjects(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def cells(self, chosen: Ints, from_s: Floats, to_s: Floats) -> Cells:
        """Cells of the chosen subjects, cut to their periods. Some may come out reversed."""
        return Cells.around(
            self.rows[chosen],
            np.maximum(from_s, self.from_s[chosen]),
            np.minimum(to_s, self.to_s[chosen]),
            self.lateness_s[chosen],
        )
