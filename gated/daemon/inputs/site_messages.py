"""Limits on what the daemon takes in, and the messages of the site's equipment."""

import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from gated.config.schema import InhibitSection
from gated.daemon.beam_state import BeamState
from gated.daemon.reporting.metrics import Metrics
from gated.equipment.mounts.reading import MountReading
from gated.gate import inputs as gate
from gated.gate.rules.shutter import STUCK_OPEN
from gated.protocol import Inhibit, MessageError, Pointing
from gated.protocol.shutter import ShutterReport, shutter_topic

MOST_BYTES = 4096
EQUIPMENT_PER_S = 200
CONTROL_PER_S = 20
_STUCK = re.compile(rb'"stuck_open"\s*:\s*true')


class Sluice:
    """A size limit, and a token bucket for each topic that holds two seconds' worth."""

    def __init__(self, per_s: float, metrics: Metrics) -> None:
        self._per_s = per_s
        self._metrics = metrics
        self._buckets: dict[str, tuple[float, float]] = {}

    def refuses(self, topic: str, payload: bytes, retained: bool) -> str | None:
        """The cause, if the message is to be dropped."""
        now_s, full = time.monotonic(), 2 * self._per_s
        tokens, then_s = self._buckets.get(topic, (full, now_s))
        tokens = min(tokens + (now_s - then_s) * self._per_s, full)
        self._buckets[topic] = (tokens - (tokens >= 1), now_s)
        if tokens < 1:
            return self.count("rate")
        if len(payload) > MOST_BYTES:
            return self.count("size")
        return self.count("retained") if retained else None

    def count(self, cause: str) -> str:
        self._metrics.inbound_dropped.labels(cause).inc()
        return cause


class Equipment:
    """Pointing reports, inhibits and the shutter's reports.

    A message that is dropped might have been an objection, so it withdraws the last good word.
    """

    def __init__(
        self,
        beams: Sequence[BeamState],
        metrics: Metrics,
        changed: Callable[[], None],
        hold: Callable[[BeamState, str], None],
    ) -> None:
        self._beams = beams
        self._changed, self._hold = changed, hold
        self._sluice = Sluice(EQUIPMENT_PER_S, metrics)
        self._flooded_until_s: dict[str, float] = {}
        self._newest_report_s: dict[str, float] = {}
        self._objected: dict[str, Inhibit] = {}

    def topics(self) -> list[str]:
        pointing = {beam.config.topics.pointing for beam in self._beams}
        inhibits = {item.topic for beam in self._beams for item in beam.config.inhibits}
        shutters = {
            shutter_topic(beam.config.topics) for beam in self._beams if beam.config.shutter
        }
        return sorted(pointing | inhibits | shutters)

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        cause = self._sluice.refuses(topic, payload, retained)
        if cause == "retained":
            return
        # No flood may push out word that a shutter is stuck open.
        if not cause or (cause == "rate" and _STUCK.search(payload[:MOST_BYTES])):
            for beam in self._beams:
                if topic == shutter_topic(beam.config.topics):
                    self._shutter(payload, beam)
        # The few messages that pass during a flood must not make the gate chatter.
        flooded = time.monotonic() < self._flooded_until_s.get(topic, 0.0)
        if cause == "rate":
            self._flooded_until_s[topic] = time.monotonic() + 1.0
        if flooded:
            return
        for beam in self._beams:
            if topic == beam.config.topics.pointing and beam.config.mount is None:
                beam.note_reading(None if cause else self._pointing(payload, beam))
            for inhibit in beam.config.inhibits:
                if topic == inhibit.topic:
                    beam.inhibits[topic] = self._inhibit(payload, inhibit, cause)
        self._changed()

    def _pointing(self, payload: bytes, beam: BeamState) -> MountReading | None:
        try:
            report = Pointing.decode(payload)
        except MessageError:
            self._sluice.count("malformed")
            return None
        last, air = beam.mount.reading, beam.config.pointing_air
        latest_s = time.time() + beam.config.limits.clock_guard_s
        # An older report changes nothing, unless the newer one is dated in the future.
        newest_s = self._newest_report_s.get(beam.id, -math.inf)
        is_echo = report.measured_at == newest_s and (last is None or last.slewing)
        if (report.measured_at < newest_s or is_echo) and newest_s <= latest_s:
            # Word of a slew can only close the gate, so it counts whatever its date.
            return replace(last, slewing=True) if last and report.slewing else last
        if report.measured_at <= latest_s:
            self._newest_report_s[beam.id] = report.measured_at
        elevation_deg = air.airless_deg(report.elevation_deg) if air else report.elevation_deg
        return MountReading(report.measured_at, report.azimuth_deg, elevation_deg, report.slewing)

    def _shutter(self, payload: bytes, beam: BeamState) -> None:
        try:
            beam.shutter, beam.shutter_heard_s = ShutterReport.decode(payload), time.time()
        except MessageError:
            self._sluice.count("malformed")
            return
        if beam.shutter.stuck_open:
            self._hold(beam, f"held because {STUCK_OPEN}")

    def _inhibit(self, payload: bytes, inhibit: InhibitSection, cause: str | None) -> gate.Inhibit:
        if cause is not None:
            return gate.Inhibit(inhibit.name, objection=f"its messages exceed the {cause} limit")
        try:
            word = Inhibit.decode(payload)
        except MessageError as error:
            self._sluice.count("malformed")
            return gate.Inhibit(inhibit.name, objection=f"its message is malformed ({error})")
        time_s = time.time()
        if not word.clear:
            self._objected[inhibit.topic] = word
        objection = self._objected.get(inhibit.topic)
        # A clear from before the last objection has been overtaken.
        if objection and (objection is word or word.issued_at < objection.issued_at <= time_s):
            return gate.Inhibit(inhibit.name, objection=objection.reason or "not clear")
        # A sender's fast clock cannot make its word last longer.
        if word.issued_at > time_s + inhibit.max_age_s:
            return gate.Inhibit(inhibit.name, objection="its message is dated in the future")
        return gate.Inhibit(inhibit.name, min(word.issued_at, time_s) + inhibit.max_age_s)
