"""What an aircraft can do, and what a site may choose. docs/aircraft.md gives the reasons."""

from dataclasses import dataclass

from gated.base.errors import InputError

FASTEST_M_S = 350.0
"""Over the ground: an airliner in a jet stream."""
ACCELERATION_M_S2 = 5.7
"""A turn banked by 30 degrees. Thrust and drag give less."""
SPEED_ERROR_M_S = 10.0
CLIMB_CHANGE_M_S = 30.0
"""An emergency descent, begun at once."""
TAXI_M_S = 25.0
FLOOR_M, CEILING_M = -500.0, 20_000.0

HALF_SPAN_M = 50.0
TIMING_S = 1.0
"""How far a position's date may be from the instant at which it was true."""
GEOMETRIC_ERROR_M = 200.0

FORESIGHT_S = 10.0


def pressure_error_m(height_m: float) -> float:
    """Weather moves the whole scale, and warm or cold air stretches it."""
    return 300.0 + 0.06 * abs(height_m)


@dataclass(frozen=True)
class AircraftLimits:
    min_angle_deg: float = 3.0
    min_distance_m: float = 250.0
    coast_s: float = 60.0
    """How long an aircraft stays protected after its last position."""
    max_silence_s: float = 60.0
    max_age_s: float = 3.0
    close_for_unlocated: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.min_angle_deg <= 45:
            raise InputError("the least angle from an aircraft must be from 0 to 45 degrees")
        if not self.max_silence_s >= 1:
            raise InputError("the longest silence of an aircraft receiver must be at least 1 s")
