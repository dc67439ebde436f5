"""The subscriber's rules for one daemon, with no I/O and no clock of their own.

Every transition is in this file, under one rule: only a new, timely, well-formed ON starts a
lease; an ON older than what is already known changes nothing; all else ends the lease at once.
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Literal

from gated.base.errors import InputError
from gated.interlock.permit import Permit, off
from gated.interlock.sender import Sender
from gated.protocol import Command, MessageError
from gated.protocol.outbound import LONGEST_LEASE_S

_RIVALRY_S = 2.0
_SHORTEST_WHOLE_LEASE_S = 0.99
_SENDERS_KEPT = 16
_ROUND_TRIPS_KEPT = 3


@dataclass(frozen=True)
class Moment:
    """One reading of the subscriber's two clocks."""

    monotonic_s: float
    wall_s: float
    """POSIX seconds."""


@dataclass(frozen=True)
class Settings:
    tolerance_s: float = 0.1
    """Each lease ends this much early, to cover delay and skew that cannot be seen."""
    max_age_s: float = 0.5
    """An ON that is older, or dated further ahead, is refused."""
    mode: Literal["live", "demo"] = "live"
    """`demo` is for rehearsals without a beam, and then refuses live commands."""

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance_s < LONGEST_LEASE_S:
            raise InputError(f"the tolerance must be from 0 to under {LONGEST_LEASE_S:g} s")
        if not 0 < self.max_age_s <= LONGEST_LEASE_S:
            raise InputError(f"the greatest age must be above 0 and at most {LONGEST_LEASE_S:g} s")
        if self.mode not in ("live", "demo"):
            raise InputError(f"an interlock follows live or demo commands, not {self.mode!r}")


class Receiver:
    """Feed it what happens on one command topic, and ask it for the permit."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self._permit = off("no_command", "no command has come yet")
        self._lease_end = Moment(-math.inf, -math.inf)
        self._why_it_ends = ""
        self._senders: dict[str, Sender] = {}
        self._round_trips_s: deque[float] = deque(maxlen=_ROUND_TRIPS_KEPT)
        self._heard = 0

    def permit(self, now: Moment) -> Permit:
        if not self._permit.on:
            return self._permit
        by_monotonic_s = self._lease_end.monotonic_s - now.monotonic_s
        # The wall clock can only end a lease sooner. It notices a suspend that the other may not.
        by_wall_s = self._lease_end.wall_s - now.wall_s
        if by_monotonic_s > 0 and by_wall_s > 0:
            return replace(self._permit, remaining_s=min(by_monotonic_s, by_wall_s))
        self._permit = off("lease_ended", self._why_it_ends)
        return self._permit

    def connecting(self) -> None:
        self._permit = off("connecting", "connecting to the broker")

    def connected(self) -> None:
        self._permit = off("no_command", "connected, and no command has come yet")

    def disconnected(self, why: str) -> None:
        self._permit = off("no_link", why)
        self._round_trips_s.clear()

    def measured_round_trip(self, round_trip_s: float) -> None:
        """Reports how long the broker took to answer on the connection that brings the commands."""
        self._round_trips_s.append(round_trip_s)

    def receive(self, payload: bytes, now: Moment, *, retained: bool = False) -> None:
        before = self._permit
        # Should anything below raise, no lease is left standing.
        self._permit = off("malformed", "a command could not be handled")
        command = self._read(payload)
        if isinstance(command, Permit):
            self._permit = command
        else:
            after = self._judge(command, now, retained)
            self._permit = before if after is None else after

    def _read(self, payload: bytes) -> Command | Permit:
        try:
            command = Command.decode(payload)
        except MessageError as error:
            if str(error).startswith("schema:"):
                return off("unknown_schema", "a command has a schema that is not known here")
            return off("malformed", f"a command is malformed: {error}")
        if "schema_version" not in command.model_fields_set:
            return off("unknown_schema", "a command names no schema")
        if command.mode != self._settings.mode:
            return off("wrong_mode", f"the commands are {command.mode}, not {self._settings.mode}")
        if command.state == "ON" and command.valid_until - command.issued_at > LONGEST_LEASE_S:
            return off("malformed", f"a lease is longer than {LONGEST_LEASE_S:g} s")
        return command

    def _judge(self, command: Command, now: Moment, retained: bool) -> Permit | None:
        """None leaves the state as it is."""
        self._heard += 1
        sender = self._sender(command.boot_id)
        is_new = sender.advance(command)
        extra_delay_s = sender.extra_delay_s(command, now.monotonic_s) if is_new else math.inf
        # Neither a retained command nor a will shows that its daemon is running.
        if not retained and command.seq > 0:
            sender.last_heard, sender.last_heard_s = self._heard, now.monotonic_s
        if command.state == "OFF":
            return off(
                next((code for code in command.reason_codes if code != "on"), "off"),
                "; ".join(command.reasons) or "the daemon says OFF",
            )
        if retained:
            return off("retained", "an ON was retained by the broker, so its age is unknown")
        if not is_new:
            return None
        if self._has_rival(sender, now):
            return off("two_daemons", "two daemons are sending commands on one topic")
        return self._start_lease(command, now, extra_delay_s)

    def _start_lease(self, command: Command, now: Moment, extra_delay_s: float) -> Permit:
        by_clock_s = now.wall_s - command.issued_at
        # The least of the last few, since one slow answer says more of this host than of the link.
        by_link_s = extra_delay_s + min(self._round_trips_s, default=0.0)
        limit_s = self._settings.max_age_s
        if by_clock_s < -limit_s:
            return off("clock_skew", f"an ON is dated {-by_clock_s:.2f} s ahead of this clock")
        if not by_link_s <= limit_s:
            return off("late", f"an ON was held up for {by_link_s:.2f} s on its way")
        if not by_clock_s <= limit_s:
            return off("late", f"an ON is {by_clock_s:.2f} s old by this clock")
        ends_s = command.valid_until - self._settings.tolerance_s
        remaining_s = ends_s - command.issued_at - max(by_clock_s, by_link_s)
        self._lease_end = Moment(now.monotonic_s + remaining_s, ends_s)
        self._why_it_ends = (
            "the daemon cut the lease short: the gate is about to close"
            if command.valid_until - command.issued_at < _SHORTEST_WHOLE_LEASE_S
            else "the lease ran out, and no command renewed it"
        )
        return Permit(True, "on", "the beam is permitted", remaining_s, command.target)

    def _sender(self, boot_id: str) -> Sender:
        sender = self._senders.pop(boot_id, None) or Sender(self._heard)
        self._senders[boot_id] = sender
        if len(self._senders) > _SENDERS_KEPT:
            del self._senders[next(iter(self._senders))]
        return sender

    def _has_rival(self, sender: Sender, now: Moment) -> bool:
        """After a restart the old run is silent. One that still speaks, or spoke later, is not."""
        return any(
            other.last_heard > sender.first_heard or other.issued_at_s > sender.issued_at_s
            for other in self._senders.values()
            if other is not sender and now.monotonic_s - other.last_heard_s < _RIVALRY_S
        )
