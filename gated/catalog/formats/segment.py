"""A table of positions as a file gives it, and once it is checked and tied to an object."""

from dataclasses import dataclass
from typing import Literal

from gated.sky.arrays import Floats

Frame = Literal["TEME", "ITRF", "GCRF"]


@dataclass(frozen=True, eq=False)
class Segment:
    line: int
    catalog_number: int | None
    name: str
    designator: str
    frame: Frame
    times_s: Floats
    """In UTC."""
    positions_km: Floats
    stated_km: float = 0.0
    """The radius of uncertainty that the file states, if any."""
    stated_to_end: bool = False
    """Whether that statement reaches the end of the table, where errors are largest."""
    created_s: float = float("nan")


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """One unbroken table of an object's positions. Nothing is extrapolated beyond its ends."""

    catalog_number: int
    name: str
    frame: Frame
    times_s: Floats
    """Strictly increasing, in UTC."""
    positions_km: Floats
    """Shape (3, len(times_s))."""
    uncertainty_km: float
    """Radius of the sphere in which the object is taken to be."""
    created_s: float = float("nan")
    """When the file says that it was made; NaN if it does not."""
