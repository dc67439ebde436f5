"""Every metric. Closures are counted as well as shown, since most fall between two scrapes."""

from collections.abc import Iterable
from contextlib import suppress

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)
from prometheus_client.metrics import MetricWrapperBase

from gated import __version__
from gated.gate.decision import REASON_CODES

STOPPING = "stopping"
REFRESH_RESULTS = ("updated", "unchanged", "too_soon", "failed")
DROP_CAUSES = ("size", "rate", "retained", "malformed")

_LATENESS_BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0)
_PLANNING_BUCKETS_S = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0)


class OptionalGauge:
    """A gauge that is absent, not zero, while its value is unknown."""

    def __init__(self, gauge: Gauge, registry: CollectorRegistry) -> None:
        self._gauge, self._registry = gauge, registry
        self._shown = True
        self.set(None)

    def set(self, value: float | None) -> None:
        if value is not None:
            self._gauge.set(value)
        if self._shown != (value is not None):
            self._shown = value is not None
            (self._registry.register if self._shown else self._registry.unregister)(self._gauge)


class Metrics:
    def __init__(self, mode: str) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self.families: list[MetricWrapperBase] = []
        ProcessCollector(registry=self.registry)
        gauge, counter, histogram = self._gauge, self._counter, self._histogram

        self.gate_on = gauge("gate_on", "1 while the gate is ON.", "beam")
        self.open_seconds = counter("open_seconds", "Time for which the gate was ON.", "beam")
        self.closed_seconds = counter(
            "closed_seconds", "Time for which it was OFF, by the first reason.", "beam", "reason"
        )
        self.closures = counter(
            "closures", "Changes from ON to OFF, by the first reason.", "beam", "reason"
        )
        self.next_closure = gauge(
            "next_closure_seconds", "Time to the next foreseen closure; 0 while OFF.", "beam"
        )
        self.rule_state = gauge(
            "rule_state", "Each rule's verdict: 0 ok, 1 warning, 2 closed.", "beam", "rule"
        )
        self.held_for_shutter = gauge(
            "held_for_shutter", "1 from a shutter's failure to shut until the release.", "beam"
        )
        self.lateness = histogram(
            "command_lateness_seconds", "From due to sent, per command.", _LATENESS_BUCKETS_S
        )
        self.lease_lapses = counter(
            "lease_lapses", "Leases that ran out while the gate should have stayed ON.", "beam"
        )

        self.plan_horizon = gauge("plan_horizon_seconds", "Time to the plan's end.", "beam")
        self.mount_leads = gauge("mount_leads", "1 while the target is `mount`.", "beam")
        self.awaits_mount = gauge(
            "awaits_mount", "1 while there is no plan only because it has not settled.", "beam"
        )
        self.plans = counter("plans", "Attempts to make a plan.", "beam", "result")
        self.planning = histogram(
            "planning_duration_seconds", "Time taken to make a plan.", _PLANNING_BUCKETS_S
        )
        self.worker_restarts = counter("worker_restarts", "Workers that died or hung.")
        self.protected = gauge("protected_objects", "Objects that the plan protects.", "beam")
        self.unprotected = gauge(
            "unprotected_objects", "Objects that could not be read or propagated.", "beam"
        )
        self.protection = gauge("protection_ratio", "The beam's protection setting.", "beam")
        self.outside_volume = gauge(
            "outside_volume_ratio",
            "Share of objects that the last new catalog put outside their predicted volume.",
            "beam",
        )

        self.catalog_age = self._optional("catalog_age_seconds", "Age of the median epoch.")
        self.catalog_age_limit = gauge("catalog_age_limit_seconds", "The age that closes the gate.")
        self.catalog_objects = gauge("catalog_objects", "Objects in the catalog.")
        self.catalog_rejected = gauge("catalog_rejected_records", "Its unreadable records.")
        self.refreshes = counter("catalog_refreshes", "Attempts to refresh it.", "result")
        self.refresh_failing = gauge(
            "catalog_refresh_failing", "1 from a failed refresh until a good one."
        )
        self.refused_reports = gauge(
            "clearinghouse_refused_reports", "Files in the PAM folder that were refused."
        )

        self.aircraft_heard = self._optional("aircraft_heard", "Aircraft heard lately.")
        self.aircraft_unlocated = self._optional(
            "aircraft_unlocated", "Those of them that may be in the air and give no position."
        )
        self.aircraft_receivers = self._optional("aircraft_receivers", "Receivers configured.")
        self.aircraft_receivers_hearing = self._optional(
            "aircraft_receivers_hearing", "Those of them that are proved to hear the sky."
        )

        self.broker_connected = gauge("broker_connected", "1 while every MQTT connection is up.")
        self.broker_connections = counter("broker_connections", "MQTT connections made.")
        self.inbound_dropped = counter("inbound_dropped", "Messages that were dropped.", "cause")
        self.clock_synchronised = gauge(
            "clock_synchronised", "1 if the kernel says so; 0 also where it cannot tell."
        )
        self.clock_error = self._optional("clock_error_seconds", "The kernel's estimate.")
        self.clock_jumps = counter("clock_jumps", "Steps of the clock, and suspends.")
        self.record_failing = gauge("record_failing", "1 while the record cannot be written.")
        self.record_failures = counter("record_failures", "Failed writes to the record.")
        self.config_reloads = counter("config_reloads", "Reloads of the config.", "result")
        gauge("build_info", "Always 1.", "version", "mode").labels(__version__, mode).set(1)

        # A series that first appears at 1 would hide that increase from `rate`.
        _start_at_zero(self.refreshes, REFRESH_RESULTS)
        _start_at_zero(self.inbound_dropped, DROP_CAUSES)
        _start_at_zero(self.config_reloads, ("ok", "refused"))

    def add_beam(self, beam_id: str) -> None:
        for family in (self.open_seconds, self.lease_lapses, self.lateness, self.planning):
            family.labels(beam_id)
        _start_at_zero(self.plans, ("ok", "failed"), beam_id)
        for family in (self.closures, self.closed_seconds):
            _start_at_zero(family, (*REASON_CODES, STOPPING), beam_id)

    def remove_beam(self, beam_id: str) -> None:
        for family in self.families:
            with suppress(ValueError):
                family.remove_by_labels({"beam": beam_id})

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        self.families.append(gauge := Gauge(f"gated_{name}", text, labels, registry=self.registry))
        return gauge

    def _optional(self, name: str, text: str) -> OptionalGauge:
        return OptionalGauge(self._gauge(name, text), self.registry)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        counter = Counter(f"gated_{name}", text, labels, registry=self.registry)
        self.families.append(counter)
        return counter

    def _histogram(self, name: str, text: str, buckets: tuple[float, ...]) -> Histogram:
        family = Histogram(f"gated_{name}", text, ["beam"], registry=self.registry, buckets=buckets)
        self.families.append(family)
        return family


def _start_at_zero(counter: Counter, values: Iterable[str], *leading: str) -> None:
    for value in values:
        counter.labels(*leading, value)
