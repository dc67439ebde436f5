"""What is known of the aircraft around one beam."""

import math
from dataclasses import dataclass

from gated.gate.plan import Closure

AIRCRAFT = "aircraft"


@dataclass(frozen=True)
class Airspace:
    """Holds for one path of the beam. The default, which holds at no time, is for any other."""

    start_s: float = -math.inf
    end_s: float = -math.inf
    """Says nothing about any later time, so whatever stops renewing it closes the gate."""
    closures: tuple[Closure, ...] = ()
    """Sorted and disjoint. They may reach past `end_s`."""
    doubts: tuple[str, ...] = ()
    """Why the sky cannot be called clear in any direction."""
    summary: str = "watched"
    is_degraded: bool = False
    """A receiver has failed, and the others are enough."""
