"""The MQTT messages, their topics and the connection. Described in docs/protocol.md.

Times are POSIX seconds in Python and ISO 8601 on the wire.
"""

from gated.protocol.broker import Broker
from gated.protocol.inbound import ControlRequest, Inhibit, Pointing
from gated.protocol.outbound import (
    BlanketClosure,
    CatalogStatus,
    Command,
    ControlReply,
    RuleVerdict,
    Schedule,
    ScheduledClosure,
    ScheduledSatellite,
    Status,
    UnprotectedObject,
)
from gated.protocol.topics import Topics
from gated.protocol.wire import MessageError

__all__ = [
    "BlanketClosure",
    "Broker",
    "CatalogStatus",
    "Command",
    "ControlReply",
    "ControlRequest",
    "Inhibit",
    "MessageError",
    "Pointing",
    "RuleVerdict",
    "Schedule",
    "ScheduledClosure",
    "ScheduledSatellite",
    "Status",
    "Topics",
    "UnprotectedObject",
]
