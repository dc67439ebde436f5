"""What `gated shutter` tells the daemon."""

from typing import Literal

from pydantic import Field

from gated.protocol.topics import Topics
from gated.protocol.wire import Instant, Message

REPORT_EVERY_S = 1.0

Position = Literal["open", "shut"]


class ShutterReport(Message):
    """The state of a beam's shutter. Sent on each change and once a second, never retained."""

    issued_at: Instant
    coil: bool | None
    """What the PLC last confirmed: true lets the beam out. Null while it does not answer."""
    position: Position | None = None
    """What the shutter's own switch says. Null if there is none, or the PLC does not answer."""
    stuck_open: bool = False
    """It was open when it should have been shut. Stays true until it is shut and the beam held."""
    fault: str | None = Field(default=None, max_length=300)
    """What is wrong, in words that stay the same while the trouble does."""


def shutter_topic(topics: Topics) -> str:
    return f"{topics.prefix}/{topics.beam_id}/shutter"
