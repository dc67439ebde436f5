"""What the daemon hands to the HTTP side. All of it is frozen, so another thread may read it."""

from dataclasses import dataclass

from gated.gate.airspace import Airspace
from gated.protocol import Command, Schedule, Status
from gated.protocol.wire import Instant, Part

Direction = tuple[float, float]
"""Azimuth and elevation in degrees."""


class NearbySatellite(Part):
    catalog_number: int
    name: str
    angle_deg: float
    """From the beam's axis."""
    direction: Direction
    later: Direction
    """Where it is `SkyView.step_s` later, so that the page can move it."""


class SkyView(Part):
    at: Instant
    step_s: float
    beam: Direction | None
    """None where the target has no direction."""
    track: tuple[Direction | None, ...]
    """The beam's direction from `at` onwards, `track_step_s` apart."""
    track_step_s: float
    min_elevation_deg: float
    horizon_mask: tuple[Direction, ...]
    above_horizon: int
    satellites: tuple[NearbySatellite, ...]


@dataclass(frozen=True)
class BeamView:
    """The messages last sent for one beam. Pass the same objects again while they are unchanged."""

    id: str
    command: Command | None = None
    schedule: Schedule | None = None
    status: Status | None = None
    sky: SkyView | None = None
    airspace: Airspace | None = None


@dataclass(frozen=True)
class Snapshot:
    time_s: float
    """By the clock that the commands use."""
    beams: tuple[BeamView, ...]
    broker_connected: bool = True
    problems: tuple[str, ...] = ()
    """Why the daemon cannot do its job, in words. Any entry makes `/healthz` answer 503."""
    speed: float = 1.0
    """How fast `time_s` runs. Only a replay has another speed than 1."""
    traffic: Part | None = None
    """The aircraft that the receivers hear."""
