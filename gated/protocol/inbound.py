"""The messages that the daemon receives."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from gated.protocol.wire import ClosingEnd, Instant, Message

Action = Literal["retarget", "hold", "release", "close", "cancel"]

_ARGUMENTS: dict[Action, set[str]] = {
    "retarget": {"target"},
    "hold": set(),
    "release": set(),
    "close": {"start", "end"},
    "cancel": {"closure_id"},
}


class Pointing(Message):
    """The direction that the mount has measured."""

    measured_at: Instant
    """When the direction was measured, not when it was sent."""
    azimuth_deg: float = Field(ge=-720, le=720)
    """From north through east. A cable wrap may take it beyond 0 to 360."""
    elevation_deg: float = Field(ge=-90, le=90)
    """Above the horizon, in degrees."""
    slewing: bool = False
    """True closes the gate at once, before the direction shows the move."""


class Inhibit(Message):
    """The word of an outside system, such as an aircraft spotter. Silence closes the gate."""

    clear: bool
    """True permits the beam, for as long as it is repeated."""
    issued_at: Instant
    """When the sender judged so. An old message does not count as clear."""
    reason: str = Field(default="", max_length=200)
    """Shown to the operator while `clear` is false."""


class ControlRequest(Message):
    """An operator's request. An unknown field is an error, since it may be a misspelt one."""

    model_config = ConfigDict(extra="forbid")

    id: str = Field(pattern=r"^[A-Za-z0-9_.:-]{1,64}$")
    """Unique to this request. The reply repeats it."""
    action: Action
    """`close` schedules a blanket closure and `cancel` removes one."""
    expires_at: Instant
    """A request that arrives later is not carried out, unless it is a `hold` or a `close`."""
    operator: str = Field(default="", max_length=100)
    """Who asks, for the record. The broker decides who may."""
    reason: str = Field(default="", max_length=200)
    """Why, for the record and the status."""
    target: str | None = Field(default=None, min_length=1, max_length=200)
    """For `retarget`: the new target."""
    start: Instant | None = None
    """For `close`: when the closure starts."""
    end: ClosingEnd | None = None
    """For `close`: when it ends."""
    closure_id: str | None = Field(default=None, max_length=64)
    """For `cancel`: the id of the `close` request."""

    @model_validator(mode="after")
    def _arguments_suit_the_action(self) -> Self:
        known = {name for names in _ARGUMENTS.values() for name in names}
        given = {name for name in known if getattr(self, name) is not None}
        if missing := _ARGUMENTS[self.action] - given:
            raise ValueError(f"{self.action} needs {' and '.join(sorted(missing))}")
        if needless := given - _ARGUMENTS[self.action]:
            raise ValueError(f"{self.action} takes no {' or '.join(sorted(needless))}")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ValueError("end must be after start")
        return self
