"""Faults made from outside the daemon, and the real interlock as the witness."""

import asyncio
import queue
import socket
import threading
import time
from contextlib import suppress

from gated.interlock import Broker, Interlock, Source
from tests.support.broker import wait_for


class Witness:
    """`permitted` holds every span for which the interlock has ever promised ON."""

    def __init__(self, url):
        self.permitted = []
        self._seen = []
        self._stop = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._watch(url)), daemon=True)

    async def _watch(self, url):
        async with Interlock(Source(Broker(url))) as interlock:
            while not self._stop.is_set():
                before_s, permit, after_s = time.time(), interlock.permit, time.time()
                if permit.on:
                    self.permitted.append((after_s, max(before_s + permit.remaining_s, after_s)))
                self._seen.append((before_s, permit))
                await asyncio.sleep(0.02)

    def wait_for(self, *codes, since_s=None):
        """The first instant, from now or `since_s`, at which the permit has one of the codes."""
        since_s = since_s or time.time()
        return wait_for(
            lambda: next((t for t, p in self._seen if t >= since_s and p.code in codes), None),
            f"the interlock to say {' or '.join(codes)}",
            timeout_s=120,
        )

    def codes(self, start_s, end_s):
        return {permit.code for time_s, permit in self._seen if start_s <= time_s <= end_s}

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, kind, error, trace):
        self._stop.set()
        self._thread.join(30)
        if error is not None and self._seen:
            error.add_note(f"The interlock last said: {self._seen[-1][1]}")


class Proxy:
    """A TCP link to a loopback port that can silently `drop` all data or delay it."""

    def __init__(self, port):
        self.drop = False
        self.delay_s = 0.0
        self._port = port
        self._refused, self._greetings = None, []
        self._server = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._server]
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"

    def __enter__(self):
        _in_background(self._accept)
        return self

    def __exit__(self, *_):
        for end in self._sockets:
            with suppress(OSError), end:
                end.shutdown(socket.SHUT_RDWR)

    def cut(self, client):
        """Ends and refuses the connections whose MQTT client id holds `client`, until None."""
        self._refused = client
        for first, end in list(self._greetings):
            if client and client in first:
                with suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        while True:
            near, _ = self._server.accept()
            try:
                far = socket.create_connection(("127.0.0.1", self._port))
            except ConnectionError:
                near.close()
                continue
            self._sockets += [near, far]
            for source, sink in ((near, far), (far, near)):
                sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                in_transit = queue.SimpleQueue()
                _in_background(self._read, source, in_transit)
                _in_background(self._write, sink, in_transit)

    def _read(self, source, in_transit):
        data = True
        while data:
            is_first, data = data is True, b""
            with suppress(OSError):
                data = source.recv(65536)
            if is_first:
                self._greetings.append((data, source))
                data = b"" if self._refused and self._refused in data else data
            if not self.drop:
                in_transit.put((time.monotonic() + self.delay_s, data))

    @staticmethod
    def _write(sink, in_transit):
        while True:
            due_s, data = in_transit.get()
            time.sleep(max(due_s - time.monotonic(), 0))
            if not data:
                return sink.shutdown(socket.SHUT_WR)
            sink.sendall(data)


def _in_background(function, *arguments):
    def run():
        with suppress(OSError):
            function(*arguments)

    threading.Thread(target=run, daemon=True).start()
