"""A target that follows a table of times and directions."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.sky.arrays import Bools, Floats, angle_rad, norm, spread, unit
from gated.sky.axis import Axis
from gated.sky.frames import azel_to_fixed, fixed_to_teme, separation_deg
from gated.sky.site import Site
from gated.sky.target import Target

MAX_PATH_DEG = 500_000.0
_LONGEST_STEP_DEG = 90.0
_KNOT_STEP_RAD = np.radians(0.25)
_SAME_SITE_KM = 0.25


@dataclass(frozen=True, eq=False)
class DirectionTable(Target):
    """Moves evenly along the great circle from row to row. It has no direction outside them."""

    path: Path
    times_s: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    gaps: tuple[int, ...] = ()
    """The rows after which there is no direction until the next."""
    site: Site | None = None
    """The one that it was made for, if it says."""
    reading: str = ""
    """How its file was understood."""

    @property
    def label(self) -> str:
        return f"table:{self.path}"

    @property
    def spans(self) -> list[Span]:
        """The periods in which it has a direction."""
        firsts, lasts = [0, *(row + 1 for row in self.gaps)], [*self.gaps, -1]
        return list(zip(self.times_s[firsts].tolist(), self.times_s[lasts].tolist(), strict=True))

    def directions_teme(self, site: Site, times_s: Floats) -> Floats:
        period = times_s.min(initial=np.inf), times_s.max(initial=-np.inf)
        knots_s, directions = self._knots(site, *period)
        fixed = np.array([np.interp(times_s, knots_s, part) for part in directions])
        starts_s, ends_s = np.array(self.spans).T
        span = np.searchsorted(starts_s, times_s, side="right") - 1
        fixed[:, (span < 0) | (times_s > ends_s[span])] = np.nan
        return fixed_to_teme(unit(fixed), times_s)

    def axis(self, site: Site, start_s: float, end_s: float) -> Axis:
        # The search's bounds look a little beyond the period.
        knots = self._knots(site, start_s - 3600, end_s + 3600)
        return Axis(site, (start_s, end_s), *knots, earth_fixed=True, known=self.spans)

    def _knots(self, site: Site, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        self._check_site(site)
        first = np.clip(np.searchsorted(self.times_s, start_s) - 1, 0, len(self.times_s) - 2)
        part = slice(first, max(np.searchsorted(self.times_s, end_s) + 1, first + 2))
        times_s = self.times_s[part]
        rows = azel_to_fixed(site, self.azimuth_deg[part], self.elevation_deg[part])
        steps_rad = np.maximum(angle_rad(rows[:, :-1], rows[:, 1:]), 1e-9)
        counts = np.ceil(steps_rad / _KNOT_STEP_RAD).astype(np.int64)
        row, rank = spread(counts)
        share, step_rad = rank / counts[row], steps_rad[row]
        between = np.sin((1 - share) * step_rad) * rows[:, row]
        between += np.sin(share * step_rad) * rows[:, row + 1]
        knots_s = times_s[row] + share * np.diff(times_s)[row]
        return np.append(knots_s, times_s[-1]), np.hstack([unit(between), rows[:, -1:]])

    def _check_site(self, site: Site) -> None:
        apart_km = norm(site.position_km - (self.site or site).position_km)[0]
        if self.site and apart_km > _SAME_SITE_KM:
            raise InputError(
                f"{self.path} was made for the site {self.site.label}, which is {apart_km:,.1f} km "
                f"from {site.label}"
            )


def check_rows(
    times_s: Floats,
    azimuth_deg: Floats,
    elevation_deg: Floats,
    line_numbers: Sequence[int],
    *,
    joined: bool = True,
) -> None:
    """Refuses the first impossible row. If `joined`, great circles will run between them all."""

    def refuse(wrong: Bools, cause: str, skipped: int = 0) -> None:
        if wrong.any():
            raise InputError(f"line {line_numbers[int(wrong.argmax()) + skipped]}: {cause}")

    possible = (np.abs(azimuth_deg) <= 720) & (np.abs(elevation_deg) <= 90 + 1e-9)
    refuse(~possible, "the azimuth or the elevation is out of range")
    refuse(np.diff(times_s) < 0.000999, "the time does not follow that of the row before", 1)
    if joined:
        steps_deg = separation_deg(
            azimuth_deg[1:], elevation_deg[1:], azimuth_deg[:-1], elevation_deg[:-1]
        )
        far = f"over {_LONGEST_STEP_DEG:g} degrees from the row before; add rows between"
        refuse(steps_deg > _LONGEST_STEP_DEG, far, 1)
        long = f"the path passes the limit of {MAX_PATH_DEG:,.0f} degrees"
        refuse(np.cumsum(steps_deg) > MAX_PATH_DEG, long, 1)
