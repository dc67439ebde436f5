"""The messages that the daemon sends."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gated.protocol.shutter import ShutterReport
from gated.protocol.wire import ClosingEnd, Instant, Message, Mode, Part, State

LONGEST_LEASE_S = 10.0


class Command(Message):
    """Whether the beam may be on. An ON is a lease and is never retained."""

    mode: Mode
    """Only `live` may drive a real beam."""
    state: State
    """`ON` permits the beam until `valid_until`. `OFF` holds until the next ON."""
    boot_id: str = Field(min_length=1, max_length=128)
    """New each time the daemon starts."""
    seq: int = Field(ge=0)
    """Rises with each command of one beam and `boot_id`. The last will carries 0."""
    issued_at: Instant
    """When the decision was taken, by the daemon's clock."""
    valid_until: Instant
    """The end of the lease, never past the start of the next closure. Means nothing in an OFF."""
    reasons: tuple[str, ...]
    """Why the gate is closed, in words. Empty in an ON."""
    target: str
    """The direction that was screened. The command says nothing about any other."""
    reason_codes: tuple[str, ...] = ()
    """The kinds of reason, for programs. Later releases may add codes."""

    @model_validator(mode="after")
    def _lease_runs_forward(self) -> Self:
        if self.state == "ON" and self.valid_until < self.issued_at:
            raise ValueError("valid_until is before issued_at")
        return self


class ScheduledSatellite(Part):
    """One crossing within a closure."""

    catalog_number: int
    name: str
    """As the catalog gives it. Treat it as text from outside."""
    enter: Instant
    leave: ClosingEnd
    closest_km: float
    """Least distance of the predicted position from the beam's axis."""


class ScheduledClosure(Part):
    """A period in which the beam must be off, guards included."""

    start: Instant
    end: ClosingEnd
    reasons: tuple[str, ...]
    reason_codes: tuple[str, ...] = ()
    satellites: tuple[ScheduledSatellite, ...] = ()


class Schedule(Message):
    """The coming closures. It is for planning and never permits the beam."""

    mode: Mode
    """As in the command."""
    issued_at: Instant
    """When this schedule was made."""
    target: str
    """The direction that was screened."""
    valid_until: Instant
    """The time up to which `closures` is complete. Equal to `issued_at` without a plan."""
    closures: tuple[ScheduledClosure, ...] = ()
    """Sorted by start."""


class RuleVerdict(Part):
    """What one rule of the gate says now."""

    name: str
    verdict: Literal["ok", "warning", "closed"]
    """`closed` keeps the gate OFF; `warning` does not."""
    text: str


class CatalogStatus(Part):
    """The catalog behind the plan."""

    objects: int
    age_s: float | None
    """Age of the median epoch."""
    sha256: str = ""
    retrieved_at: Instant | None = None
    last_refresh: str = ""
    """How the last refresh went, in words."""


class UnprotectedObject(Part):
    """An object whose crossings may be missed."""

    catalog_number: int | None
    """Null if the number itself could not be read."""
    reason: str


class BlanketClosure(Part):
    """A closure that an operator has scheduled."""

    id: str
    """The id of the request that made it."""
    start: Instant
    end: ClosingEnd
    reason: str = ""


class MountStatus(Part):
    """The mount's last report."""

    measured_at: Instant | None
    azimuth_deg: float | None
    elevation_deg: float | None
    """Without refraction."""
    trouble: str | None = None
    """Why the direction cannot be relied on, such as a slew."""
    following: str | None = None
    """With the target `mount`: what the plan takes the mount to be doing."""


class Status(Message):
    """The health of one beam's gate. It is for people and never permits the beam."""

    mode: Mode
    """As in the command."""
    issued_at: Instant
    """When this status was made. A retained status outlives its daemon."""
    target: str
    """The present target."""
    catalog: CatalogStatus | None = None
    """Null until a catalog is loaded."""
    unprotected_count: int = 0
    """How many objects could not be read or propagated."""
    unprotected: tuple[UnprotectedObject, ...] = ()
    """Those objects. A long list is cut short."""
    rules: tuple[RuleVerdict, ...] = ()
    """Each rule's verdict."""
    holds: tuple[str, ...] = ()
    """The operators' holds that are in force, in words."""
    blanket_closures: tuple[BlanketClosure, ...] = ()
    """The operators' closures that have not ended."""
    alarms: tuple[str, ...] = ()
    """Faults that need a person and do not close the gate by themselves."""
    config_sha256: str = ""
    """Of the config in force, as `gated config check` prints it."""
    mount: MountStatus | None = None
    """Null until a mount has reported."""
    shutter: ShutterReport | None = None
    """The last report of `gated shutter`, or null."""


class ControlReply(Message):
    """The answer to one control request."""

    id: str | None
    """The request's id, or null if that could not be read."""
    ok: bool
    """Whether the request was carried out."""
    message: str
    """What was done, or why not."""
    issued_at: Instant
    """When the request was handled."""
