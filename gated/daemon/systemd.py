"""sd_notify: tells systemd that the daemon is ready, alive or stopping. Inert outside systemd."""

import os
import socket
import time
from contextlib import suppress

_FEED_EVERY_S = 0.5


class Notifier:
    def __init__(self) -> None:
        # Taken out of the environment, so that no worker can speak for the daemon.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._fed_s = float("-inf")

    def send(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(message.encode(), self._address)

    def feed_watchdog(self) -> None:
        if time.monotonic() - self._fed_s >= _FEED_EVERY_S:
            self._fed_s = time.monotonic()
            self.send("WATCHDOG=1")
