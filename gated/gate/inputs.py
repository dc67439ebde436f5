"""All that the decision knows besides the plan and the time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from gated.base.errors import InputError
from gated.base.spans import Span
from gated.gate.airspace import Airspace
from gated.gate.plan import Closure

ORBITS, TARGET, REPORTS = "orbits", "target", "reports"
"""The kinds of file that a decision rests on."""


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
    min_objects: int = 0

    @property
    def patience_s(self) -> float:
        """How long one of the daemon's own checks counts. While they run, it cuts no lease."""
        return 3.0 + self.lease_s

    def __post_init__(self) -> None:
        if not 0 < self.lease_s < math.inf:
            raise InputError("the lease must be above zero and finite")


@dataclass(frozen=True)
class Pointing:
    """The mount's newest report."""

    measured_s: float
    offset_deg: float
    """Angle from the planned direction at that instant; NaN if that direction is unknown."""
    drift_deg_s: float = 0.0
    """How fast that angle may be growing, where the direction is only a guess at the mount's."""
    objection: str | None = None
    """Why the direction cannot be relied on, such as a slew."""


@dataclass(frozen=True)
class Shutter:
    """The last word of the process that drives the shutter."""

    heard_s: float = -math.inf
    stuck_open: bool = False
    fault: str | None = None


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
    note: str = ""
    """What is wrong with the time service, and the remedy, where the kernel shows that."""


@dataclass(frozen=True)
class Files:
    """What the daemon itself knows of one kind of file. Each change makes a new version."""

    newest: int = 0
    confirmed_s: Mapping[int, float] = field(default_factory=dict)
    """For each recent version, the last instant at which nothing newer existed."""
    arriving: bool = False
    """A file has changed and is not yet taken in, so even the newest version is outdated."""


@dataclass(frozen=True)
class Reports:
    """What the Clearinghouse's windows were matched from."""

    version: int
    doubts: tuple[Closure, ...] = ()
    """When a refused file may be newer than the reports in force."""


@dataclass(frozen=True)
class ControlPath:
    """The fate of the probes that stand in for an operator's hold."""

    delivered_s: float = -math.inf
    """When the last probe that came back was sent."""
    refused_s: float = -math.inf
    """When the broker last said that the daemon may not send one."""
    ever_delivered: bool = False
    """Then a refusal is no old ACL, but one that has lost a right, and perhaps both."""


@dataclass(frozen=True)
class Inputs:
    """The defaults describe a site with no equipment and no operator, as in a replay."""

    limits: Limits = field(default_factory=Limits)
    no_plan_because: str = "the first plan is being made"
    planning_problem: str | None = None
    """Why the last attempt to renew the plan failed."""
    awaits_mount: bool = False
    """There is no plan because the beam goes where the mount does, and that has not settled."""
    holds: tuple[str, ...] = ()
    """Each hold in force, in words."""
    blankets: tuple[Closure, ...] = ()
    """Closures that operators have scheduled, in any order."""
    inhibits: tuple[Inhibit, ...] = ()
    pointing: Pointing | None = None
    shutter: Shutter | None = None
    """None where gated drives none."""
    clock: Clock = field(default_factory=Clock)
    clearinghouse_open: tuple[Span, ...] = ()
    """Sorted, disjoint Laser Clearinghouse windows for the plan's target, less their buffers."""
    reports: Reports | None = None
    files: Mapping[str, Files] = field(default_factory=dict)
    """By kind. Empty where the files cannot change."""
    unsaved: str | None = None
    """Why the operators' orders are not on disk."""
    broker: Literal["up", "new", "down"] = "up"
    """`down` if commands could not leave or holds and inhibits arrive; `new` for one decision."""
    control: ControlPath | None = None
    """None where there are no operators."""
    airspace: Airspace | None = None
    """None where no receiver is configured."""
    was_on: bool = True
    """False makes the gate wait for a window of at least `Limits.shortest_on_s`."""
