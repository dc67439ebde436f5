"""A target that follows a table of times and directions."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.base.columns import parse_number, read_columns
from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.sky.arrays import Floats, angle_rad, spread, unit
from gated.sky.axis import Axis
from gated.sky.frames import azel_to_fixed, fixed_to_teme, separation_deg
from gated.sky.site import Site
from gated.sky.target import Target

_HEADINGS = {
    "time": ("time", "utc", "date", "epoch"),
    "azimuth": ("az",),
    "elevation": ("el", "alt"),
}
_LONGEST_STEP_DEG = 90.0
_KNOT_STEP_RAD = np.radians(0.25)


@dataclass(frozen=True, eq=False)
class DirectionTable(Target):
    """Moves evenly along the great circle from row to row. It has no direction outside them."""

    path: Path
    times_s: Floats
    azimuth_deg: Floats
    elevation_deg: Floats

    @classmethod
    def read(cls, path: Path) -> "DirectionTable":
        rows: list[tuple[float, float, float]] = []
        for line, cells in read_columns(path, _HEADINGS):
            try:
                rows.append(_parse_row(cells, rows[-1] if rows else None))
            except ValueError as error:
                raise InputError(f"{path}, line {line}: {error}") from None
        if len(rows) < 2:
            raise InputError(f"{path} needs at least two rows of time, azimuth and elevation")
        return cls(path, *np.array(rows).T)

    @property
    def label(self) -> str:
        return f"table:{self.path}"

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        knots_s, directions = self._knots(site)
        fixed = [
            np.interp(times_s, knots_s, part, left=np.nan, right=np.nan) for part in directions
        ]
        return fixed_to_teme(unit(np.array(fixed)), times_s)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        known = [(float(self.times_s[0]), float(self.times_s[-1]))]
        return Axis(site, (start_s, end_s), *self._knots(site), earth_fixed=True, known=known)

    def _knots(self, site: Site) -> tuple[Floats, Floats]:
        rows = azel_to_fixed(site, self.azimuth_deg, self.elevation_deg)
        steps_rad = np.maximum(angle_rad(rows[:, :-1], rows[:, 1:]), 1e-9)
        counts = np.ceil(steps_rad / _KNOT_STEP_RAD).astype(np.int64)
        row, rank = spread(counts)
        share, step_rad = rank / counts[row], steps_rad[row]
        between = np.sin((1 - share) * step_rad) * rows[:, row]
        between += np.sin(share * step_rad) * rows[:, row + 1]
        knots_s = self.times_s[row] + share * np.diff(self.times_s)[row]
        return np.append(knots_s, self.times_s[-1]), np.hstack([unit(between), rows[:, -1:]])


def _parse_row(
    cells: list[str], previous: tuple[float, float, float] | None
) -> tuple[float, float, float]:
    time_s, azimuth_deg, elevation_deg = parse_time(cells[0]), *map(parse_number, cells[1:])
    if not (abs(azimuth_deg) <= 720 and abs(elevation_deg) <= 90):
        raise ValueError(f"{cells[1]}, {cells[2]} is no azimuth and elevation in degrees")
    if previous and time_s < previous[0] + 0.001:
        raise ValueError(f"the time {cells[0]} does not follow that of the row before")
    if previous and separation_deg(azimuth_deg, elevation_deg, *previous[1:]) > _LONGEST_STEP_DEG:
        raise ValueError(
            f"over {_LONGEST_STEP_DEG:g} degrees from the row before; add rows between"
        )
    return time_s, azimuth_deg, elevation_deg
