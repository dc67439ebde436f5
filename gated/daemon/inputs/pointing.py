"""What a beam's mount has said, from its driver or over MQTT, and what the gate makes of it."""

import math
import time

from gated.equipment.mounts.reading import MountReading
from gated.gate import inputs as gate
from gated.planning.following import Follower
from gated.planning.track import Track
from gated.sky.target import Target

_SLEWING = "the mount is slewing"
_MOVING = "the mount is slewing, or too fast to follow: for a fast target use satellite: or a table"
_SETTLING = "the mount is settling"


class MountState:
    """With a `follower`, the mount leads the beam."""

    def __init__(self, follower: Follower | None, clock_guard_s: float) -> None:
        self.follower = follower
        self.reading: MountReading | None = None
        self._clock_guard_s = clock_guard_s
        self._drift: tuple[object, object, float] = (None, None, math.nan)

    @property
    def aim(self) -> Target | None:
        return self.follower.aim if self.follower else None

    @property
    def trouble(self) -> str | None:
        reading = self.reading
        if reading is None or reading.problem:
            return reading.problem if reading else None
        if reading.slewing:
            return _SLEWING
        if self.follower and self.follower.aim is None:
            return _MOVING if self.follower.is_moving else _SETTLING
        return None

    def note(self, reading: MountReading | None) -> None:
        """None withdraws the last good word."""
        self.reading = reading
        if self.follower is None:
            return
        if reading is None or reading.problem or reading.slewing:
            self.follower.forget()
        elif reading.measured_s <= time.time() + self._clock_guard_s:
            self.follower.note(reading.measured_s, reading.azimuth_deg, reading.elevation_deg)

    def against(self, track: Track | None, planned_aim: Target | None) -> gate.Pointing | None:
        reading = self.reading
        if reading is None:
            return None
        # A mount that has fallen silent is not settling.
        silent = self.trouble in (_MOVING, _SETTLING) and self._is_silent(reading)
        objection = None if silent else self.trouble
        if track is None or objection:
            return gate.Pointing(reading.measured_s, math.nan, objection=objection)
        offset_deg = track.offset_deg(
            reading.measured_s, reading.azimuth_deg, reading.elevation_deg
        )
        if self.follower is None or planned_aim is None:
            return gate.Pointing(reading.measured_s, offset_deg)
        if self._drift[0] is not reading or self._drift[1] is not planned_aim:
            self._drift = reading, planned_aim, self.follower.drift_deg_s(planned_aim)
        return gate.Pointing(reading.measured_s, offset_deg, self._drift[2])

    def _is_silent(self, reading: MountReading) -> bool:
        age_s = time.time() - reading.measured_s
        return (
            self.follower is not None
            and not -self._clock_guard_s <= age_s < self.follower.longest_gap_s
        )
