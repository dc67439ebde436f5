"""All that the daemon knows about one beam, and the decision that follows. No I/O, no clock."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from gated.base.spans import Span
from gated.config.build import BeamConfig
from gated.daemon.inputs.aircraft.check import Check
from gated.daemon.inputs.orders import Orders
from gated.daemon.inputs.pointing import MountState
from gated.daemon.planning.in_worker import Planned
from gated.daemon.reporting.web.views import SkyView
from gated.equipment.mounts.reading import MountReading
from gated.gate import inputs as gate
from gated.gate.airspace import Airspace
from gated.gate.plan import Closure, Plan, Reason
from gated.gate.rules import clock as clock_rule
from gated.gate.rules.blanket import BLANKET
from gated.planning.following import Follower, is_mount
from gated.protocol.shutter import ShutterReport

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
    is_tight: bool = False
    """They hold only within the tolerance of a leading mount's plan, and not its whole corridor."""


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
        self.mount = MountState(None, 0.0)
        self._mount_key: object = None
        self.shutter: ShutterReport | None = None
        self.shutter_heard_s = -math.inf
        self.inhibits: dict[str, gate.Inhibit] = {}
        """By topic."""
        self.aircraft = Check()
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

    @property
    def airspace(self) -> Airspace | None:
        config = self.config
        return self.aircraft.airspace(config.aircraft, config.plan_settings.setup, self.planned)

    def amend(self, **changes: object) -> None:
        self.orders = self.orders.model_copy(update=changes)
        self._renew_mount()

    @property
    def awaits_mount(self) -> bool:
        return self.mount.follower is not None and self.mount.aim is None

    def note_reading(self, reading: MountReading | None) -> None:
        """A slew drops the plan. A better guess at the same motion keeps it until the next."""
        before = self.mount.aim
        self.mount.note(reading)
        if before is not None and self.mount.aim is None:
            self.drop_plan("one is being made for where the mount has settled")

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
        self.note_reading(None)
        self.shutter_heard_s = -math.inf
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
        """What came over MQTT."""
        if self.config.mount is None:
            self.note_reading(None)
        self.inhibits.clear()

    def reconfigure(self, config: BeamConfig) -> None:
        before, self.config = self.config, config
        if self.orders.replaces_target not in (None, config.target):
            self.amend(target=None, replaces_target=None)
        if before.plan_settings != config.plan_settings or before.target != config.target:
            self.drop_plan("the config has changed")
        self._renew_mount()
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
        planned, shutter = self.planned, self.shutter
        return gate.Inputs(
            limits=self._limits(),
            planning_problem=self.planning_problem,
            awaits_mount=self.awaits_mount and not self.planning_problem,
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
            pointing=self.mount.against(
                planned.track if planned else None, planned.aim if planned else None
            ),
            shutter=None
            if self.config.shutter is None
            else gate.Shutter(
                self.shutter_heard_s,
                bool(shutter and shutter.stuck_open),
                shutter.fault if shutter else None,
            ),
            clock=replace(conditions.clock, jump=self.clock_jump),
            clearinghouse_open=self.windows.open if self.windows else (),
            reports=self.windows.reports if self.windows else None,
            files=dict(self.files),
            unsaved=conditions.unsaved,
            broker=link if conditions.listening else "down",
            control=replace(self.control, ever_delivered=self.orders.control_proved),
            airspace=self.airspace,
            was_on=was_on,
        )

    def _limits(self) -> gate.Limits:
        limits = self.config.limits
        if self.mount.follower is None:
            return limits
        settings, is_tight = self.config.plan_settings, self.windows and self.windows.is_tight
        tolerance_deg = settings.pointing_tolerance_deg if is_tight else settings.corridor_deg
        return replace(limits, require_pointing=True, pointing_tolerance_deg=tolerance_deg)

    def _renew_mount(self) -> None:
        """Starts afresh if the mount has come to lead the beam or no longer does, or is another."""
        config, limits = self.config, self.config.limits
        site, leads = config.plan_settings.setup.site, is_mount(self.target)
        terms = site, limits.pointing_tolerance_deg, limits.pointing_max_age_s
        key = leads, terms, limits.clock_guard_s, config.mount, config.pointing_air
        if key != self._mount_key:
            self._mount_key = key
            self.mount = MountState(Follower(*terms) if leads else None, limits.clock_guard_s)
            if leads:
                self.drop_plan(NEW_TARGET)
