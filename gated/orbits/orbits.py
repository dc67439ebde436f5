"""The rolling ephemeris: every object's position and keep-out, at any time it is asked for."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from gated.catalog.elements import Elements, count_objects
from gated.gate.census import Census
from gated.gate.crossing import Unprotected
from gated.orbits.choice.tables import TableRow
from gated.orbits.keep_out import ALONG, KeepOut
from gated.orbits.propagate import Propagator
from gated.orbits.secular import secular_terms
from gated.sky.arrays import Bools, Floats, Ints

# The most that an SGP4 path accelerates, in units of the local gravity. A sound orbit turns at
# most 1.1 times as fast as Kepler's, which makes 1.21; oblateness adds 0.003.
_SGP4_GRAVITIES = 1.25
_JUNK = re.compile(r"\b(DEB|R/B)\b")


class Orbits:
    """Rows are element sets and then tables. Each speaks for its object over one period.

    The periods of an object overlap where its sources disagree.
    """

    def __init__(
        self,
        elements: Elements,
        keep_out: KeepOut,
        periods_s: Floats,
        *,
        is_supplemental: Bools | None = None,
        stands_in: Bools | None = None,
        tables: Sequence[TableRow] = (),
        unprotected: Sequence[Unprotected] = (),
        median_epoch_s: float = float("nan"),
        catalog_sha256: str = "",
        census: Census | None = None,
        widening_note: str | None = None,
        left_out: "Callable[[int], Orbits] | None" = None,
    ) -> None:
        """`periods_s` has shape (2, sets).

        `stands_in` marks the sets that protect an object in place of one that fails. `left_out`
        gives the orbits of one object that the lists do not protect.
        """
        self.elements = elements
        self.secular = secular_terms(elements)
        self.propagator = Propagator(elements)
        self.tables = [row.table for row in tables]
        self.unprotected = tuple(unprotected)
        self.median_epoch_s = median_epoch_s
        self.catalog_sha256 = catalog_sha256
        self.census = census or Census()
        self.widening_note = widening_note
        self.left_out = left_out
        self.stands_in = np.zeros(len(elements), dtype=bool) if stands_in is None else stands_in

        files = [table.ephemeris for table in self.tables]
        self.catalog_number: Ints = np.concatenate(
            [elements.catalog_number, np.array([file.catalog_number for file in files], np.int64)]
        )
        self.names: list[str] = elements.name.tolist() + [file.name for file in files]
        self.epoch_s = np.concatenate([elements.epoch_s, [row.epoch_s for row in tables]])
        self.from_s, self.until_s = np.hstack(
            [periods_s, np.array([row.span for row in tables]).reshape(-1, 2).T]
        )
        spheres = np.array([(row.radius_km, 0.0, row.km_per_day2) for row in tables])
        self.keep_out = KeepOut.concatenate([keep_out, KeepOut.spheres(*spheres.reshape(-1, 3).T)])
        self.gravities = np.concatenate(
            [np.full(len(elements), _SGP4_GRAVITIES), [table.gravities for table in self.tables]]
        )
        self.objects = count_objects(self.catalog_number) + len(self.unprotected)

        self._is_supplemental = is_supplemental
        no_tube = np.ones(len(tables))
        rate_rad_s = self.secular.mean_motion_rad_s
        with np.errstate(invalid="ignore"):
            self._speed_km_s = np.concatenate([rate_rad_s * self.secular.semi_major_km, no_tube])
        self._rate_rad_s = np.concatenate([rate_rad_s, no_tube])

    @cached_property
    def is_junk(self) -> Bools:
        """The rows that the catalog names as debris or rocket bodies."""
        suspects = (row for row, name in enumerate(self.names) if "DEB" in name or "R/B" in name)
        is_junk = np.zeros(len(self.names), dtype=bool)
        is_junk[[row for row in suspects if _JUNK.search(self.names[row])]] = True
        return is_junk

    def source(self, row: int) -> str:
        if row >= len(self.elements):
            return "ephemeris"
        is_supplemental = self._is_supplemental is not None and self._is_supplemental[row]
        return "supplemental" if is_supplemental else "elements"

    def lateness_s(self, rows: Ints, sizes_km: Floats) -> Floats:
        """The along-track size as a time. Half an orbit each way makes a whole ring."""
        with np.errstate(all="ignore"):
            half_orbit_s = np.pi / self._rate_rad_s[rows]
            lateness_s: Floats = np.minimum(sizes_km[ALONG] / self._speed_km_s[rows], half_orbit_s)
        return lateness_s

    def positions_km(self, rows: Ints, origin_s: float, at_s: Floats) -> Floats:
        """TEME positions, each row at its own time after `origin_s`; NaN where SGP4 fails."""
        is_set = rows < len(self.elements)
        if is_set.all():
            return self.propagator.states(rows, origin_s, at_s)
        positions_km = np.empty((3, len(rows)))
        positions_km[:, is_set] = self.propagator.states(rows[is_set], origin_s, at_s[is_set])
        for row in np.unique(rows[~is_set]):
            table, chosen = self.tables[row - len(self.elements)], rows == row
            positions_km[:, chosen] = table.positions_km(origin_s, at_s[chosen])
        return positions_km

    def sound_positions_km(self, rows: Ints, times_s: Floats) -> Floats:
        """As `positions_km` at POSIX times, and NaN also where SGP4 gives nonsense."""
        positions_km = self.positions_km(rows, 0.0, times_s)
        sets = np.flatnonzero(rows < len(self.elements))
        age_s = times_s[sets] - self.epoch_s[rows[sets]]
        positions_km[:, sets[~self.secular.take(rows[sets]).is_sound(age_s, age_s)]] = np.nan
        return positions_km
