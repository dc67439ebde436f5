"""All that the decision knows besides the plan and the time."""

import math
from dataclasses import dataclass, field

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.gate.plan import Closure


@dataclass(frozen=True)
class Limits:
    """The thresholds of the rules. Checks that need site equipment warn unless required."""

    lease_s: float = 2.0
    max_catalog_age_s: float = 72 * 3600.0
    max_unprotected_share: float = 0.02
    shortest_on_s: float = 0.0
    require_pointing: bool = False
    pointing_max_age_s: float = 2.0
    pointing_tolerance_deg: float = 0.0
    require_synchronised_clock: bool = False
    clock_guard_s: float = 0.25
    require_clearinghouse: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.lease_s < math.inf:
            raise InputError("the lease must be above zero and finite")


@dataclass(frozen=True)
class Pointing:
    """The mount's newest report."""

    measured_s: float
    offset_deg: float
    """Angle from the planned direction at that instant; NaN if that direction is unknown."""


@dataclass(frozen=True)
class Inhibit:
    """An outside system that must keep saying clear."""

    name: str
    clear_until_s: float = -math.inf
    objection: str | None = None
    """What it last said, if that was not clear."""


@dataclass(frozen=True)
class Clock:
    error_s: float | None = None
    """The kernel's estimate of the clock's error; None where it cannot tell."""
    jump: str | None = None
    """A step or a suspend, in words, until a plan has been made after it."""


@dataclass(frozen=True)
class Inputs:
    """The defaults describe a site with no equipment and no operator, as in a replay."""

    limits: Limits = field(default_factory=Limits)
    no_plan_because: str = "the first plan is being made"
    holds: tuple[str, ...] = ()
    """Each hold in force, in words."""
    blankets: tuple[Closure, ...] = ()
    """Closures that operators have scheduled, in any order."""
    inhibits: tuple[Inhibit, ...] = ()
    pointing: Pointing | None = None
    clock: Clock = field(default_factory=Clock)
    clearinghouse_open: tuple[Span, ...] = ()
    """Sorted, disjoint Laser Clearinghouse windows for the plan's target, less their buffers."""
    was_on: bool = True
    """False makes the gate wait for a window of at least `Limits.shortest_on_s`."""
