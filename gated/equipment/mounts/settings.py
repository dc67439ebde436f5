"""Where a mount is, and what its numbers mean."""

from dataclasses import dataclass
from typing import Literal

from gated.sky.refraction import Air

Protocol = Literal["alpaca", "indi", "epics"]
Frame = Literal["of-date", "j2000"]
Refracted = Literal["none", "elevation", "all"]
"""Which coordinates are those of the tube, which the air makes point higher than the target."""


@dataclass(frozen=True)
class Channels:
    """The names of an IOC's process variables."""

    radec: tuple[str, str] | None = None
    azel: tuple[str, str] | None = None
    slewing: str | None = None
    heartbeat: str | None = None
    ra_unit_deg: float = 1.0
    angle_unit_deg: float = 1.0


@dataclass(frozen=True)
class MountSettings:
    url: str
    protocol: Protocol
    host: str
    """Empty where EPICS is to search as its environment says."""
    port: int
    device: str
    air: Air
    max_age_s: float
    pair_tolerance_deg: float
    frame: Frame | None = None
    """Overrides the driver's word, as `refracted` does."""
    refracted: Refracted | None = None
    compare_pairs: bool = True
    channels: Channels = Channels()

    @property
    def patience_s(self) -> float:
        """How long an answer is awaited. By then the last reading is too old in any case."""
        return min(max(self.max_age_s, 1.0), 5.0)
