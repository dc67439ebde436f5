"""SGP4 positions in TEME. Where SGP4 reports an error the position is NaN."""

from array import array
from itertools import chain
from typing import Any

import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.sky.arrays import Floats, Ints

_SGP4_EPOCH_S = -631_238_400.0  # 1949-12-31
_JULIAN_DATE_OF_POSIX_EPOCH = 2440587.5


class Propagator:
    """Sets up SGP4 for a row when it is first asked for, since the screen spares most rows."""

    def __init__(self, elements: Elements) -> None:
        self._epoch_s = elements.epoch_s
        no_effect = np.zeros(len(elements))  # SGP4 ignores the derivatives of the mean motion.
        self._arguments = np.column_stack(
            [
                (elements.epoch_s - _SGP4_EPOCH_S) / DAY_S,
                elements.bstar,
                no_effect,
                no_effect,
                elements.eccentricity,
                np.radians(elements.arg_perigee_deg),
                np.radians(elements.inclination_deg),
                np.radians(elements.mean_anomaly_deg),
                elements.mean_motion_rev_day * (2 * np.pi / 1440),
                np.radians(elements.raan_deg),
            ]
        )
        self._records = np.full(len(elements), None, dtype=object)
        self._is_ready = np.zeros(len(elements), dtype=bool)

    def records(self, rows: Ints) -> list[Any]:
        new_rows = np.unique(rows[~self._is_ready[rows]])
        for row, arguments in zip(
            new_rows.tolist(), self._arguments[new_rows].tolist(), strict=True
        ):
            record = self._records[row] = Satrec()
            # SGP4 refuses catalog numbers over 339999, and has no use for them.
            record.sgp4init(WGS72, "i", 0, *arguments)
        self._is_ready[new_rows] = True
        return list(self._records[rows])

    def states(self, rows: Ints, origin_s: float, at_s: Floats, parts: int = 1) -> Floats:
        """Each row at its own time after `origin_s`: position, then velocity if `parts` is 2.

        The shape is (3 * parts, len(rows)).
        """
        # The deep-space integrator starts again from the epoch whenever time runs backwards.
        order = np.argsort(at_s)
        minutes = (origin_s - self._epoch_s[rows] + at_s)[order] / 60
        results = map(Satrec.sgp4_tsince, self.records(rows[order]), minutes.tolist())
        failed = (np.nan,) * (3 * parts)
        if parts == 1:
            vectors = (failed if error else position for error, position, _ in results)
        else:
            vectors = (failed if error else position + speed for error, position, speed in results)
        flat = np.fromiter(chain.from_iterable(vectors), np.float64, 3 * parts * len(rows))
        states = np.empty((3 * parts, len(rows)))
        states[:, order] = flat.reshape(-1, 3 * parts).T
        return states

    def glance_km(self, rows: Ints, times_s: Floats) -> tuple[Floats, Floats]:
        """Positions at each row's epoch and at its POSIX time.

        For sets that are used once: it keeps no record of them, which saves time and memory.
        """
        record, failed, flat = Satrec(), (np.nan,) * 3, array("d")
        minutes = ((times_s - self._epoch_s[rows]) / 60).tolist()
        for later_min, *arguments in zip(minutes, *self._arguments[rows].T.tolist(), strict=True):
            record.sgp4init(WGS72, "i", 0, *arguments)
            for error, position, _ in (record.sgp4_tsince(0.0), record.sgp4_tsince(later_min)):
                flat.extend(failed if error else position)
        positions_km = np.array(flat).reshape(-1, 6).T
        return positions_km[:3], positions_km[3:]

    def grid_km(self, rows: Ints, origin_s: float, at_s: Floats) -> Floats:
        """Every row at every time, shape (3, len(rows), len(at_s))."""
        days, seconds = divmod(origin_s, DAY_S)
        dates = np.full(len(at_s), days + _JULIAN_DATE_OF_POSIX_EPOCH)
        errors, positions_km, _ = SatrecArray(self.records(rows)).sgp4(
            dates, (seconds + at_s) / DAY_S
        )
        positions_km[errors != 0] = np.nan
        return np.ascontiguousarray(np.moveaxis(positions_km, 2, 0))
