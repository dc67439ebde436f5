"""A table of positions as a file gives it, and once it is checked and tied to an object."""

import math
from dataclasses import dataclass
from functools import cached_property

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.base.times import format_time
from gated.catalog.trajectory.fit import fit_trajectory
from gated.catalog.trajectory.frames import Frame
from gated.catalog.trajectory.path import Trajectory
from gated.sky.arrays import Floats

_WORST_INTERPOLATION_KM = 10.0


@dataclass(frozen=True, eq=False)
class Segment:
    line: int
    catalog_number: int | None
    name: str
    frame: Frame
    times_s: Floats
    """In UTC."""
    positions_km: Floats
    velocities_km_s: Floats | None
    designator: str = ""
    """Free text, which may be an international designator or a catalog number."""
    frame_epoch_s: float | None = None
    useable: Span = (-math.inf, math.inf)
    stated_km: Floats | None = None
    """The radius of uncertainty that the file states for each row, if any."""
    stated_to_end: bool = False
    """Whether that statement is whole enough to take the place of the default radius."""
    created_s: float = math.nan


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """One unbroken table of an object's positions. Nothing is extrapolated beyond its span."""

    catalog_number: int
    name: str
    frame: Frame
    times_s: Floats
    """Strictly increasing, in UTC."""
    positions_km: Floats
    """Shape (3, len(times_s))."""
    uncertainty_km: float
    """Radius of the sphere in which the object is taken to be, where that is largest."""
    created_s: float = math.nan
    """When the file says that it was made; NaN if it does not."""
    velocities_km_s: Floats | None = None
    frame_epoch_s: float | None = None
    useable: Span | None = None
    """Rows outside it serve only the interpolation."""
    uncertainties_km: Floats | None = None
    """The radius up to each row, if it grows."""

    @property
    def span(self) -> Span:
        return self.useable or (float(self.times_s[0]), float(self.times_s[-1]))

    @cached_property
    def trajectory(self) -> Trajectory:
        return fit_trajectory(
            self.frame, self.frame_epoch_s, self.times_s, self.positions_km, self.velocities_km_s
        )

    def interpolation_error_km(self) -> float:
        """The bound over the whole span. Raises `InputError` if it is too large to be of use."""
        path = self.trajectory
        first, last = path.knots_s.searchsorted(self.span)
        # A step's bound leans on the two steps on either side of it.
        first = max(first - 3, 0)
        worst = first + path.errors_km[first : last + 2].argmax()
        if not path.errors_km[worst] <= _WORST_INTERPOLATION_KM:
            raise InputError(
                f"its path after {format_time(path.knots_s[worst])} is uncertain by "
                f"{path.errors_km[worst]:.0f} km: a row is damaged, the numbers are rounded too "
                "far, or the points are too far apart for a burn there"
            )
        return float(path.errors_km[worst])
