"""What proves that a receiver hears the sky. A decoder with no antenna still writes fresh files."""

import math
from dataclasses import dataclass

from gated.planning.aircraft.limits import AircraftLimits

SETTLING_S = 3.0
"""After a gap, the time for all in range to be heard again. Each reports twice a second."""


@dataclass
class Hearing:
    problem: str | None = "has not answered yet"
    """Why the last attempt to read failed."""
    current_s: float = -math.inf
    """The last instant for which all that it had heard is known."""
    heard_s: float = -math.inf
    """When it last took in a message from an aircraft."""
    settled_s: float = -math.inf

    def good_until_s(self, limits: AircraftLimits) -> float:
        return min(self.current_s + limits.max_age_s, self.heard_s + limits.max_silence_s)

    def doubt(self, limits: AircraftLimits, time_s: float) -> str | None:
        if not time_s < self.current_s + limits.max_age_s:
            return self.problem or (
                f"has nothing newer than {limits.max_age_s:g} s: it is frozen, or its clock is slow"
            )
        if self.heard_s == -math.inf:
            return "has not yet been seen to hear a message"
        if not time_s < self.heard_s + limits.max_silence_s:
            return f"has heard nothing for {limits.max_silence_s:g} s"
        return "is still gathering the traffic" if time_s < self.settled_s else None
