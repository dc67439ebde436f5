"""A real broker on a free loopback port: Mosquitto, or the embedded amqtt where that is absent.

with running_broker(tmp_path) as broker:
    ... broker.url, broker.port ...
"""

import getpass
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.support.needs import find_program, free_port, need_program


def wait_for(condition, what, timeout_s=60.0):
    """The first true value of `condition()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"waited {timeout_s:g} s for {what}"
        time.sleep(0.02)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Broker:
    """`settings` are lines of mosquitto.conf for the listener; giving any needs Mosquitto."""

    def __init__(self, folder, *, settings=None, persistence=False, mosquitto_only=False):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self._log = folder / f"broker-{self.port}.log"
        needed = mosquitto_only or persistence or settings is not None
        mosquitto = need_program("mosquitto") if needed else find_program("mosquitto")
        if mosquitto is None:
            self._command = [sys.executable, "-m", "gated.rehearsal.demo.broker", str(self.port)]
            return
        lines = [
            # Started as root, Mosquitto would change to a user who cannot read the test's files.
            f"user {getpass.getuser()}",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            *(["allow_anonymous true"] if settings is None else settings),
        ]
        if persistence:
            lines += [
                "persistence true",
                f"persistence_location {folder}/",
                "autosave_on_changes true",
                "autosave_interval 1",
            ]
        config = folder / f"mosquitto-{self.port}.conf"
        config.write_text("\n".join(lines) + "\n")
        self._command = [mosquitto, "-c", str(config)]

    def start(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log)
        wait_for(lambda: listening(self.port) or self.process.poll() is not None, "the broker")
        assert self.process.poll() is None, self._log.read_text()

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()


@contextmanager
def running_broker(folder, **options):
    broker = Broker(folder, **options)
    try:
        broker.start()
        yield broker
    finally:
        broker.kill()
