"""A PLC on loopback: a pymodbus server with a watchdog, and a shutter on its coil.

with Plc() as plc:
    ... plc.url, plc.high, plc.high_spans() ...

Coil 3 drives the shutter. Input 0 is high while it is shut, and input 1 while it is not.
"""

import asyncio
import math
import threading
import time

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.broker import listening, wait_for
from tests.support.needs import free_port

COIL = 3
RESET = [0x1007, 1]


class Plc:
    """The watchdog is worked out from the times of the requests, so a busy host cannot delay it.

    With `latches`, an expired watchdog refuses all requests until `RESET` is written.
    """

    def __init__(self, watchdog_s=0.3, *, travel_s=0.0, reads_feed=False, latches=False):
        self.port = free_port()
        self.url = f"modbus://127.0.0.1:{self.port}/1"
        self.writes = []
        """The time and the value of each write to the coil."""
        self.jammed = None
        """Set it to "open" or "shut"."""
        self.answer_after_s = 0.0
        self.is_busy = False
        """Then it refuses every request, and each feeds the watchdog all the same."""
        self._watchdog_s, self._travel_s = watchdog_s, travel_s
        self._reads_feed, self._latches = reads_feed, latches
        self._spans, self._expires_s = [], math.inf

    @property
    def table(self):
        """For `[beam.shutter]`."""
        return {"url": self.url, "coil": COIL, "watchdog": "300ms"}

    @property
    def high(self):
        return bool(self._spans) and time.time() < self._spans[-1][1]

    def high_spans(self):
        """The last may end in the future, when the watchdog would end it."""
        return list(self._spans)

    def _is_open(self):
        if self.jammed:
            return self.jammed == "open"
        return bool(self._spans) and time.time() < self._spans[-1][1] + self._travel_s

    async def _act(self, function, _start, address, _count, registers, values):
        now_s, was_high = time.time(), self.high
        if self.is_busy:
            if was_high:
                self._spans[-1] = (self._spans[-1][0], now_s + self._watchdog_s)
            return ExcCodes.DEVICE_BUSY
        if function == 6:
            if values and [address, *values] == RESET:
                self._expires_s = math.inf
            return None
        if self._latches and now_s > self._expires_s:
            return ExcCodes.DEVICE_FAILURE
        written = function == 5 and values and address == COIL
        if written or (self._reads_feed and function != 5):
            self._expires_s = now_s + self._watchdog_s
            high = bool(values[0]) if written else was_high
            if was_high:
                self._spans[-1] = (self._spans[-1][0], self._expires_s if high else now_s)
            elif high:
                self._spans.append((now_s, self._expires_s))
        if written:
            self.writes.append((now_s, bool(values[0])))
            await asyncio.sleep(self.answer_after_s)
        elif function == 1:
            registers[0] = was_high << COIL
        elif function == 2:
            registers[0] = 0b10 if self._is_open() else 0b01
        return None

    async def _serve(self):
        bits = [[SimData(0, values=[False] * 16, datatype=DataType.BITS)] for _ in range(2)]
        words = [[SimData(RESET[0], values=0, datatype=DataType.REGISTERS)] for _ in range(2)]
        device = SimDevice(1, simdata=(*bits, *words), action=self._act)
        server = ModbusTcpServer(device, address=("127.0.0.1", self.port))
        await server.serve_forever(background=True)
        await asyncio.to_thread(self._stop.wait)
        await server.shutdown()

    def __enter__(self):
        self._stop = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()
        wait_for(lambda: listening(self.port), "the PLC")
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join(30)
