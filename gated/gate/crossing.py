"""What a search finds."""

from dataclasses import dataclass

from gated.base.spans import Span


@dataclass(frozen=True)
class Margin:
    """Half-sizes of a satellite's keep-out volume at the time of a crossing."""

    along_km: float
    radial_km: float
    cross_km: float
    ahead_km: float | None = None
    behind_km: float | None = None
    """The two arms of a tube that is off-centre. `along_km` is the longer."""

    @property
    def arms_km(self) -> tuple[float, float]:
        """Ahead of the predicted position, and behind it."""
        if self.ahead_km is None or self.behind_km is None:
            return self.along_km, self.along_km
        return self.ahead_km, self.behind_km


@dataclass(frozen=True)
class Crossing:
    """One satellite's keep-out volume overlapping the beam. Times are POSIX seconds."""

    catalog_number: int
    name: str
    enter_s: float
    leave_s: float
    closest_km: float
    """Least distance of the predicted position from the beam's axis during the crossing."""
    range_km: float
    """Distance from the site at that closest approach."""
    margin: Margin
    source: str = "elements"
    """`elements`, `supplemental` or `ephemeris`."""
    peak_flux_w_m2: float | None = None
    """Highest flux on the predicted path, where the beam's power is known."""
    worst_flux_w_m2: float | None = None
    """Upper bound of the flux anywhere in the keep-out volume."""


@dataclass(frozen=True)
class Unprotected:
    """An object for which crossings may be missed. Its number is None if that was unreadable."""

    catalog_number: int | None
    reason: str


@dataclass(frozen=True)
class Search:
    crossings: tuple[Crossing, ...]
    """Sorted by entry."""
    unprotected: tuple[Unprotected, ...]
    searched: tuple[Span, ...]
    """The periods that were searched. Nothing is known about any other time."""
