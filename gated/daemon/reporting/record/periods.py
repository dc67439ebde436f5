"""Turns one beam's commands into periods, for the record, the counters and the log."""

import time
from dataclasses import replace

from gated.daemon.beam_state import BeamState
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.reporting.record.recorder import Recorder
from gated.daemon.reporting.record.store import Period
from gated.gate.plan import SATELLITE
from gated.gate.rules.broker import FAULT
from gated.planning.resolve import listed_name
from gated.protocol import Command

_MOST_SATELLITES = 1000


class PeriodTracker:
    def __init__(self, recorder: Recorder, metrics: Metrics) -> None:
        self.config_sha256 = ""
        self._recorder = recorder
        self._metrics = metrics
        self._period: Period | None = None
        self._last: Command | None = None
        self._counted_s = time.monotonic()

    def note(self, command: Command, beam: BeamState) -> None:
        last, self._last = self._last, command
        if self._period is not None and last is not None:
            self._settle(self._period, last, command, jumped=beam.clock_jump is not None)
        on = command.state == "ON"
        latest = Period(
            boot_id=command.boot_id,
            beam=beam.id,
            seq=command.seq,
            mode=command.mode,
            state=command.state,
            start_s=command.issued_at,
            end_s=command.valid_until,
            target=f"{command.target} ({beam.plan.target})"
            if beam.plan and (beam.mount.aim or listed_name(command.target))
            else command.target,
            catalog_sha256=beam.plan.catalog_sha256 if beam.plan else "",
            config_sha256=self.config_sha256,
            lease_end_s=command.valid_until if on else None,
            reason_codes=command.reason_codes,
            reasons=command.reasons,
            satellites=(),
        )
        period = self._period
        if period and _grounds(period) == _grounds(latest) and period.end_s == command.issued_at:
            self._period = replace(period, end_s=latest.end_s, lease_end_s=latest.lease_end_s)
            self._recorder.note(self._period)
            return
        if period is not None:
            self._recorder.note(period)
        if SATELLITE in command.reason_codes:
            latest = replace(latest, satellites=_satellites(beam, command.issued_at))
        self._begin(latest)

    def _settle(self, period: Period, last: Command, command: Command, *, jumped: bool) -> None:
        """Accounts for the time between two commands."""
        now_s = time.monotonic()
        elapsed_s, self._counted_s = now_s - self._counted_s, now_s
        # A jump leaves the two commands on different clocks.
        skewed = jumped and abs(command.issued_at - last.issued_at - elapsed_s) > 0.02
        end_s = last.issued_at + elapsed_s if skewed else command.issued_at
        if last.state == "OFF":
            self._metrics.closed_seconds.labels(period.beam, _cause(last)).inc(elapsed_s)
            self._period = replace(period, end_s=end_s)
            return
        open_s = min(elapsed_s, last.valid_until - last.issued_at)
        self._metrics.open_seconds.labels(period.beam).inc(open_s)
        self._period = replace(period, end_s=min(end_s, last.valid_until))
        # An OFF always comes a moment after the lease that ends at its closure.
        lapsed = end_s - last.valid_until > (0.0 if command.state == "ON" else 0.25)
        cause = FAULT if lapsed else _cause(command)
        self._metrics.closed_seconds.labels(period.beam, cause).inc(elapsed_s - open_s)
        if lapsed:
            self._metrics.lease_lapses.labels(period.beam).inc()
            self._recorder.note(self._period)
            self._begin(
                replace(
                    period,
                    seq=-command.seq,
                    state="OFF",
                    start_s=last.valid_until,
                    end_s=end_s,
                    lease_end_s=None,
                    reason_codes=(FAULT,),
                    reasons=("the lease ran out while the daemon was held up",),
                )
            )

    def _begin(self, period: Period) -> None:
        before, self._period = self._period, period
        if before is not None and before.state == "ON" and period.state == "OFF":
            if 0 < period.start_s - before.end_s <= 0.25:
                self._period = period = replace(period, start_s=before.end_s)
            self._metrics.closures.labels(period.beam, _cause(period)).inc()
        self._recorder.note(period, at_once=True)
        self._metrics.gate_on.labels(period.beam).set(period.state == "ON")
        if before is None or (before.state, before.reasons) != (period.state, period.reasons):
            log.info(
                f"gate {period.state}",
                beam=period.beam,
                target=period.target,
                reasons=period.reasons,
            )


def _grounds(period: Period) -> tuple[object, ...]:
    return period.state, period.reasons, period.target, period.catalog_sha256, period.config_sha256


def _cause(closed: Command | Period) -> str:
    return closed.reason_codes[0] if closed.reason_codes else FAULT


def _satellites(beam: BeamState, time_s: float) -> tuple[tuple[int, str], ...]:
    # The time has been rounded down to the millisecond, perhaps to just before the closure.
    time_s += 0.001
    closure = beam.plan.next_closure(time_s) if beam.plan else None
    if closure is None or closure.start_s > time_s:
        return ()
    crossings = closure.crossings[:_MOST_SATELLITES]
    return tuple(dict.fromkeys((item.catalog_number, item.name) for item in crossings))
