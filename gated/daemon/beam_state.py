"""All that the daemon knows about one beam, and the decision that follows. No I/O, no clock."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from gated.base.spans import Span
from gated.config.build import BeamConfig
from gated.daemon.inputs.orders import Orders
from gated.daemon.planning.in_worker import Planned
from gated.daemon.reporting.web.views import SkyView
from gated.gate import inputs as gate
from gated.gate.plan import Closure, Plan, Reason
from gated.gate.rules import clock as clock_rule
from gated.gate.rules.blanket import BLANKET
from gated.protocol import Pointing

FIRST_PLAN = "the first plan is being made"
NEW_TARGET = "one is being made for the new target"


@dataclass(frozen=True)
class Conditions:
    """What all beams share."""

    clock: gate.Clock = field(default_factory=gate.Clock)
    unsaved: str | None = None
    listening: bool = True
    """False while no hold or inhibit could reach the daemon."""


@dataclass(frozen=True)
class Windows:
    """The Clearinghouse's word on the direction of one plan."""

    open: tuple[Span, ...]
    reports: gate.Reports


class BeamState:
    def __init__(self, config: BeamConfig, orders: Orders) -> None:
        self.id = config.id
        self.config = config
        self.orders = orders
        self.epoch = 0
        """Rises whenever a plan already asked for would be wrong: new target, config or clock."""
        self.planned: Planned | None = None
        self.windows: Windows | None = None
        self.files: dict[str, gate.Files] = {gate.ORBITS: gate.Files(), gate.TARGET: gate.Files()}
        self.control = gate.ControlPath()
        self.no_plan_because = FIRST_PLAN
        self.planning_problem: str | None = None
        self.clock_jump: str | None = None
        self.sky: SkyView | None = None
        self.pointing: Pointing | None = None
        self.inhibits: dict[str, gate.Inhibit] = {}
        """By topic."""
        self.retargets = 0
        """Requests that are being checked and saved. Until then, no plan is in force."""
        self._clock_in_doubt = False
        self.reconfigure(config)

    @property
    def plan(self) -> Plan | None:
        return self.planned.plan if self.planned and not self.retargets else None

    @property
    def target(self) -> str:
        return self.orders.target or self.config.target

    def amend(self, **changes: object) -> None:
        self.orders = self.orders.model_copy(update=changes)

    def drop_plan(self, why: str) -> None:
        self.epoch += 1
        self.planned = self.windows = self.sky = self.planning_problem = None
        self.no_plan_because = why

    def offer_plan(self, planned: Planned, epoch: int, windows: Windows | None = None) -> bool:
        """Swaps the plan in whole, unless it was asked for before the last `drop_plan`."""
        if epoch != self.epoch:
            return False
        self.planned, self.clock_jump, self.planning_problem = planned, None, None
        self.windows = windows
        return True

    def note_planning_problem(self, problem: str, epoch: int) -> None:
        if epoch == self.epoch:
            self.no_plan_because = self.planning_problem = problem

    def note_clock_jump(self, jump: str) -> None:
        self.drop_plan("a new one is being made after the clock's jump")
        self.clock_jump = jump
        # Their times were judged by the clock as it was.
        self.forget_equipment()
        self.control = gate.ControlPath()
        self.files = {kind: replace(each, confirmed_s={}) for kind, each in self.files.items()}

    def note_clock_error(self, clock: gate.Clock) -> bool:
        """Whether a new plan is needed, as it is once a doubtful clock has become good."""
        inputs = gate.Inputs(self.config.limits, clock=clock)
        was_in_doubt = self._clock_in_doubt
        self._clock_in_doubt = clock_rule.check(None, inputs, 0.0).level == "closed"
        if recovered := was_in_doubt and not self._clock_in_doubt:
            self.drop_plan("a new one is being made now that the clock is good")
        return recovered

    def forget_equipment(self) -> None:
        self.pointing = None
        self.inhibits.clear()

    def reconfigure(self, config: BeamConfig) -> None:
        before, self.config = self.config, config
        if self.orders.replaces_target not in (None, config.target):
            self.amend(target=None, replaces_target=None)
        if before.plan_settings != config.plan_settings or before.target != config.target:
            self.drop_plan("the config has changed")
        if before.inhibits != config.inhibits:
            self.inhibits.clear()
        if config.plan_settings.pam is None:
            self.files.pop(gate.REPORTS, None)
        else:
            self.files.setdefault(gate.REPORTS, gate.Files())

    def inputs(
        self, conditions: Conditions, *, was_on: bool, link: Literal["up", "new", "down"] = "up"
    ) -> gate.Inputs:
        """`link` is the connection for this beam's commands."""
        return gate.Inputs(
            limits=self.config.limits,
            no_plan_because=NEW_TARGET if self.retargets else self.no_plan_because,
            holds=self.orders.holds,
            blankets=tuple(
                Closure(item.start, item.end, (Reason(BLANKET, item.reason),))
                for item in self.orders.blankets
            ),
            inhibits=tuple(
                self.inhibits.get(inhibit.topic) or gate.Inhibit(inhibit.name)
                for inhibit in self.config.inhibits
            ),
            pointing=self._pointing(),
            clock=replace(conditions.clock, jump=self.clock_jump),
            clearinghouse_open=self.windows.open if self.windows else (),
            reports=self.windows.reports if self.windows else None,
            files=dict(self.files),
            unsaved=conditions.unsaved,
            broker=link if conditions.listening else "down",
            control=self.control,
            was_on=was_on,
        )

    def _pointing(self) -> gate.Pointing | None:
        report = self.pointing
        if report is None:
            return None
        if self.planned is None:
            return gate.Pointing(report.measured_at, math.nan)
        offset_deg = self.planned.track.offset_deg(
            report.measured_at, report.azimuth_deg, report.elevation_deg
        )
        return gate.Pointing(report.measured_at, offset_deg)
