"""The subscriber's side: turns commands into a permit that fails to OFF.

`Interlock` is the client for asyncio programs. `Receiver` holds the same rules without I/O, for
programs with an MQTT client of their own. See docs/array-control.md.
"""

from gated.interlock.client import Interlock, Source
from gated.interlock.permit import Permit
from gated.interlock.receiver import Moment, Receiver, Settings
from gated.protocol import Broker

__all__ = ["Broker", "Interlock", "Moment", "Permit", "Receiver", "Settings", "Source"]
