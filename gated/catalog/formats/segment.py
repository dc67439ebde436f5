"""A table of positions as a file gives it, before it is checked and tied to an object."""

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
