"""What all messages share: JSON in and out, the schema version, and the spelling of times."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from gated.base.errors import InputError
from gated.base.times import format_time

SCHEMA = 1

Mode = Literal["live", "replay", "demo"]
State = Literal["ON", "OFF"]

_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
_LAST_WRITABLE_S = 253_402_300_799.0  # the end of the year 9999


class MessageError(InputError):
    """A payload that is not the message it should be. The text names the field and the cause."""


def _read_time(value: object, info: ValidationInfo) -> object:
    if isinstance(value, str) and _TIME.fullmatch(value):
        return datetime.fromisoformat(value).timestamp()
    if isinstance(value, str) or info.mode == "json":
        raise ValueError("write ISO 8601 with a zone, as in 2026-08-18T00:00:00.000Z")
    return value


def _to_millisecond(direction: int) -> Callable[[float], float]:
    """Rounds down for -1 and up for +1, and leaves a whole millisecond as it is."""

    def rounded(time_s: float) -> float:
        if not 0 <= time_s <= _LAST_WRITABLE_S:
            raise ValueError("the time must lie between the years 1970 and 9999")
        count = round(time_s * 1000)
        return (count + direction * (direction * (time_s - count / 1000) > 0)) / 1000

    return rounded


_Time = Annotated[
    float,
    BeforeValidator(_read_time),
    PlainSerializer(format_time, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time", "pattern": f"^{_TIME.pattern}$"}),
]
# POSIX seconds in Python and ISO 8601 on the wire. The direction of rounding is chosen so that
# it can only shorten a lease and only lengthen a closure.
Instant = Annotated[_Time, AfterValidator(_to_millisecond(-1))]
ClosingEnd = Annotated[_Time, AfterValidator(_to_millisecond(+1))]


def _only_an_integer(value: object) -> object:
    if type(value) is not int:
        raise ValueError("must be an integer")
    return value


class Part(BaseModel):
    """Frozen and valid once built. Fields that a later release adds are ignored."""

    model_config = ConfigDict(
        frozen=True, extra="ignore", allow_inf_nan=False, use_attribute_docstrings=True
    )


class Message(Part):
    """The payload of one topic."""

    schema_version: Annotated[Literal[1], BeforeValidator(_only_an_integer)] = Field(
        default=1, alias="schema"
    )
    """Changes only when a field changes its meaning."""

    def encode(self) -> bytes:
        return self.model_dump_json(by_alias=True).encode()

    @classmethod
    def decode(cls, payload: bytes | bytearray | str) -> Self:
        """Raises `MessageError`. Types are strict: `"true"` is no boolean and `"1"` no number."""
        try:
            return cls.model_validate_json(payload, strict=True)
        except ValidationError as error:
            raise MessageError("; ".join(map(_describe, error.errors()[:3]))) from None


def _describe(problem: Any) -> str:
    # Both parts can quote the sender, so they are cut short.
    field = ".".join(map(str, problem["loc"]))[:60]
    cause = str(problem["msg"]).removeprefix("Value error, ")[:160]
    return f"{field}: {cause}" if field else cause
