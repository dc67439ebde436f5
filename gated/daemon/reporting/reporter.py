"""Publishes each beam's schedule and status, and keeps the gauges and the status page current."""

import asyncio
import math
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from gated.daemon.beam_state import BeamState, Conditions
from gated.daemon.commanding import messages
from gated.daemon.commanding.commander import Commander
from gated.daemon.commanding.link import Outgoing
from gated.daemon.commanding.messages import sendable
from gated.daemon.commanding.network import Network
from gated.daemon.planning.planner import Planner
from gated.daemon.planning.refresher import Refresher
from gated.daemon.planning.windows import WindowMatcher
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.reporting.record.recorder import Recorder
from gated.daemon.reporting.web.views import BeamView, Snapshot
from gated.gate.decision import FORESEEING
from gated.gate.rules.pointing import POINTING
from gated.gate.rules.shutter import NOT_HEARD, STUCK_OPEN
from gated.protocol import CatalogStatus, Schedule, Status
from gated.protocol.outbound import MountStatus
from gated.protocol.wire import Part

_STATUS_EVERY_S = 1.0
_SCHEDULE_EVERY_S = 60.0
_MOST_FILE_ALARMS = 10
_LEVELS = {"ok": 0, "warning": 1, "closed": 2}
# When one of these closes the gate, the daemon itself is unwell.
_HEALTH_RULES = (
    "plan",
    "files",
    "catalog_age",
    "unprotected",
    "reports",
    "clock",
    "orders",
    "shutter",
    "control",
)
# Always the same thread: each one that has made a schedule keeps megabytes of heap.
_SCHEDULE_THREAD = ThreadPoolExecutor(1, "schedule")


@dataclass
class _Sent:
    status: Status | None = None
    status_key: object = None
    schedule: Schedule | None = None
    schedule_key: object = None


class Reporter:
    def __init__(
        self,
        commanders: Mapping[str, Commander],
        planner: Planner,
        matcher: WindowMatcher,
        refresher: Refresher,
        recorder: Recorder,
        metrics: Metrics,
    ) -> None:
        self.config_alarm: str | None = None
        self._commanders = commanders
        self._planner, self._refresher, self._recorder = planner, refresher, recorder
        self._matcher = matcher
        self._metrics = metrics
        self._sent: dict[str, _Sent] = {}

    def snapshot(
        self, broker_connected: bool, traffic: Part | None, aircraft_problems: list[str]
    ) -> Snapshot:
        views, problems = [], [] if broker_connected else ["there is no connection to the broker"]
        for beam_id, commander in self._commanders.items():
            sent, beam = self._sent.get(beam_id, _Sent()), commander.beam
            shown = commander.command, sent.schedule, sent.status, beam.sky, beam.airspace
            views.append(BeamView(beam_id, *shown))
            verdicts = commander.decision.verdicts
            if not verdicts:
                problems += [f"{beam_id}: {reason.text}" for reason in commander.decision.reasons]
            problems += [
                f"{beam_id}: {verdict.text}"
                for name, verdict in verdicts.items()
                if name in _HEALTH_RULES and any(each.code != POINTING for each in verdict.reasons)
            ]
        words = tuple(map(sendable, problems + aircraft_problems))
        return Snapshot(time.time(), tuple(views), broker_connected, words, traffic=traffic)

    async def report(self, network: Network, conditions: Conditions) -> None:
        """Sends what has changed or is due."""
        self._sent = {key: self._sent.get(key, _Sent()) for key in self._commanders}
        for beam_id, commander in list(self._commanders.items()):
            sent, beam, now_s = self._sent[beam_id], commander.beam, time.monotonic()
            planned_until_s = beam.plan and beam.plan.end_s
            common = (
                network.session,
                beam.epoch,
                planned_until_s,
                beam.windows,
                beam.orders,
                beam.config.limits,
            )
            status_key = (common, commander.decision.reasons, now_s // _STATUS_EVERY_S)
            if status_key != sent.status_key and beam_id in self._commanders:
                sent.status, sent.status_key = self._status(commander), status_key
                network.send(Outgoing(beam.config.topics.status, sent.status.encode(), retain=True))
                self._set_gauges(commander)
            schedule_key = (common, now_s // _SCHEDULE_EVERY_S)
            if schedule_key != sent.schedule_key:
                sent.schedule, payload = await _schedule(beam, conditions)
                sent.schedule_key = schedule_key
                network.send(Outgoing(beam.config.topics.schedule, payload, retain=True))

    def _status(self, commander: Commander) -> Status:
        beam, time_s, catalog = commander.beam, time.time(), self._planner.catalog
        shutter = commander.decision.verdicts.get("shutter")
        return messages.status_message(
            beam.plan,
            commander.decision,
            mode=beam.config.topics.mode,
            target=beam.target,
            time_s=time_s,
            catalog=catalog
            and CatalogStatus(
                objects=catalog.objects,
                age_s=round(time_s - catalog.median_epoch_s) if catalog.objects else None,
                sha256=catalog.sha256,
                retrieved_at=catalog.retrieved_s,
                last_refresh=sendable(self._refresher.last_refresh),
            ),
            holds=beam.orders.holds,
            blanket_closures=tuple(item for item in beam.orders.blankets if item.end > time_s),
            alarms=self._alarms(commander),
            config_sha256=commander.periods.config_sha256,
            mount=_mount_status(beam),
            shutter=beam.shutter if shutter and shutter.text != NOT_HEARD else None,
        )

    def _alarms(self, commander: Commander) -> tuple[str, ...]:
        beam, shutter = commander.beam, commander.decision.verdicts.get("shutter")
        planner, refresh = self._planner, self._refresher.alarm
        files = (*(planner.catalog.problems if planner.catalog else ()), *self._matcher.refused)
        alarms = (
            self._recorder.alarm,
            self.config_alarm,
            shutter.text if shutter and shutter.level != "ok" else None,
            refresh and f"the catalog refresh is failing: {refresh}",
            beam.plan and beam.planning_problem and f"planning is failing: {beam.planning_problem}",
            beam.plan and beam.plan.ut1_warning,
            beam.planned and beam.planned.widening_note,
            *(f"a file cannot be used: {problem}" for problem in files[:_MOST_FILE_ALARMS]),
        )
        return tuple(sendable(alarm) for alarm in alarms if alarm)

    def _set_gauges(self, commander: Commander) -> None:
        metrics, beam, time_s = self._metrics, commander.beam, time.time()
        plan, decision, catalog = beam.plan, commander.decision, self._planner.catalog
        end_s = plan.end_s if plan else time_s
        closes_s = time_s
        if decision.on:
            closes_s = min(end_s, *(decision.verdicts[name].until_s for name in FORESEEING))
        metrics.next_closure.labels(beam.id).set(max(closes_s - time_s, 0.0))
        metrics.plan_horizon.labels(beam.id).set(max(end_s - time_s, 0.0))
        metrics.mount_leads.labels(beam.id).set(beam.mount.follower is not None)
        metrics.awaits_mount.labels(beam.id).set(beam.awaits_mount and not beam.planning_problem)
        held = any(STUCK_OPEN in hold for hold in beam.orders.holds)
        metrics.held_for_shutter.labels(beam.id).set(held)
        metrics.protection.labels(beam.id).set(beam.config.plan_settings.policy.protection)
        for name, verdict in decision.verdicts.items():
            metrics.rule_state.labels(beam.id, name).set(_LEVELS[verdict.level])
        if plan is not None:
            metrics.unprotected.labels(beam.id).set(len(plan.unprotected))
            metrics.protected.labels(beam.id).set(plan.objects - len(plan.unprotected))
        metrics.catalog_age_limit.set(beam.config.limits.max_catalog_age_s)
        metrics.refused_reports.set(len(self._matcher.refused))
        if catalog is not None:
            metrics.catalog_age.set(time_s - catalog.median_epoch_s if catalog.objects else None)
            metrics.catalog_objects.set(catalog.objects)
            metrics.catalog_rejected.set(catalog.rejected)


def _mount_status(beam: BeamState) -> MountStatus | None:
    reading, trouble = beam.mount.reading, beam.mount.trouble
    if reading is None:
        return None
    is_known = math.isfinite(reading.azimuth_deg + reading.elevation_deg)
    return MountStatus(
        measured_at=reading.measured_s or None,
        azimuth_deg=round(reading.azimuth_deg % 360, 5) if is_known else None,
        elevation_deg=round(reading.elevation_deg, 5) if is_known else None,
        trouble=trouble and sendable(trouble),
        following=beam.plan.target if beam.plan and beam.mount.aim else None,
    )


async def _schedule(beam: BeamState, conditions: Conditions) -> tuple[Schedule, bytes]:
    """A long schedule takes tens of milliseconds to make, so that is done on a thread."""
    plan, inputs = beam.plan, beam.inputs(conditions, was_on=True)
    mode, target, time_s = beam.config.topics.mode, beam.target, time.time()

    def make() -> tuple[Schedule, bytes]:
        schedule = messages.schedule_message(plan, inputs, mode=mode, target=target, time_s=time_s)
        return schedule, schedule.encode()

    return await asyncio.get_running_loop().run_in_executor(_SCHEDULE_THREAD, make)
