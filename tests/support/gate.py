"""A whole gate: Mosquitto, `gated run`, `gated shutter` and a PLC."""

import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from tests.support.broker import Broker, running_broker, wait_for
from tests.support.daemon import DaemonProcess, Listener, write_config
from tests.support.plc import Plc


class ShutterProcess:
    """It can be started again after it has ended."""

    def __init__(self, config):
        self._config, self._log = config, config.with_name("shutter.log")

    def start(self):
        command = [sys.executable, "-m", "gated", "shutter", "--config", self._config]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(command, stderr=log)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    __enter__ = start

    def __exit__(self, kind, error, trace):
        self.kill()
        if error is not None:
            error.add_note("The shutter's log ends:\n" + self._log.read_text()[-1500:])


@dataclass
class Gate:
    broker: Broker
    listener: Listener
    daemon: DaemonProcess
    shutter: ShutterProcess
    plc: Plc

    def opens(self):
        """Waits for a new ON at the PLC."""
        since = len(self.plc.writes)
        wait_for(lambda: any(high for _, high in self.plc.writes[since:]), "the coil to rise", 180)

    def stays_shut_from(self, start_s, lasting_s=0.4):
        wait_for(lambda: time.time() > start_s + lasting_s, "time to pass")
        assert self.plc.high_spans()[-1][1] <= start_s


@contextmanager
def whole_gate(folder, beam, shutter=None, **sections):
    """`folder` must hold catalog.csv."""
    with ExitStack() as stack:
        enter = stack.enter_context
        broker, plc = enter(running_broker(folder, mosquitto_only=True)), enter(Plc())
        beam = beam | {"shutter": plc.table | (shutter or {})}
        config = write_config(folder, broker.url, beam=beam, **sections)
        listener, shutter = enter(Listener(broker)), enter(ShutterProcess(config))
        yield Gate(broker, listener, enter(DaemonProcess(config)), shutter, plc)
