"""How soon a report closes the gate among 500 aircraft, and what they cost a foreseen OFF.

Usage: python -m benchmarks.aircraft_latency [ROUNDS]

A report's time runs from when the receiver hands it over until a subscriber has the OFF. Its
baseline is the same with a sky that is nearly empty. Foreseen OFFs are short blanket closures,
which the satellites' timer sends. Their baseline is a daemon with no receiver, at the same time.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from gated.base.times import format_time, parse_time
from gated.catalog.synthetic import write_csv
from gated.cli.output import print_table
from tests.support.aircraft import Plane, StandIn, running_receiver
from tests.support.broker import running_broker
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.skies import ring_catalog


class Busy(StandIn):
    """Aircraft all round the site, each heard twice a second, and one that can be sprung on it."""

    def __init__(self, count: int) -> None:
        random = np.random.default_rng(0)
        bearings, ranges_m = random.uniform(0, 7, count), random.uniform(25e3, 200e3, count)
        places_m = ranges_m * np.sin(bearings), ranges_m * np.cos(bearings), [8000] * count
        super().__init__(
            Plane(place_m, address=f"{number:06x}")
            for number, place_m in enumerate(zip(*places_m, strict=True))
        )
        self._entries = ",".join(json.dumps(plane.entry(0)) for plane in self.planes)
        self._lines = [plane.lines(0) for plane in self.planes]
        self.intruder: Plane | None = None
        self.handed_s: float | None = None

    def document(self) -> bytes:
        intruder, now_s = self.intruder, time.time()
        if intruder is None and now_s - self._messages < 1:
            return self._document
        entries = self._entries + (f",{json.dumps(intruder.entry(now_s))}" if intruder else "")
        self._messages = now_s
        self._document = f'{{"now":{now_s},"messages":{now_s},"aircraft":[{entries}]}}'.encode()
        return self._hand_over(self._document, intruder)

    def lines(self) -> bytes:
        intruder, self._messages = self.intruder, self._messages + 1
        lines = b"".join(self._lines[self._messages % 5 :: 5])
        return self._hand_over(lines + (intruder.lines(time.time()) if intruder else b""), intruder)

    def _hand_over(self, data: bytes, intruder: Plane | None) -> bytes:
        if intruder:
            self._entries += f",{json.dumps(intruder.entry(0))}"
            self._lines.append(intruder.lines(0))
            self.intruder, self.handed_s = None, time.time()
        return data


@contextmanager
def daemon(url: str | None) -> Iterator[Listener]:
    with tempfile.TemporaryDirectory() as name, running_broker(Path(name)) as broker:
        write_csv(ring_catalog(), Path(name, "catalog.csv"))
        sections = {"aircraft": {"url": url}} if url else {}
        beam = {"target": CLEAR_TARGET, "diameter": "1m"}
        config = write_config(Path(name), broker.url, beam=beam, **sections)
        with Listener(broker) as listener, DaemonProcess(config):
            listener.wait_for_command("ON")
            yield listener


def report_times_s(receiver: Busy, listener: Listener, rounds: int) -> list[float]:
    """Each intruder stays where it appeared, so the beam is turned away before the next."""
    times_s = []
    for number in range(rounds):
        azimuth = number * 2 * np.pi / rounds
        listener.order("retarget", target=f"azel:{np.degrees(azimuth)},45")
        listener.wait_for_command("ON")
        address, since = f"{0xFFFFFF - number:06x}", len(listener.heard)
        place_m = 12_000 * np.array([np.sin(azimuth), np.cos(azimuth), 1])
        receiver.intruder = Plane(place_m, address=address)
        body = listener.wait_for(
            "command", lambda body, address=address: address in str(body["reasons"]), since=since
        )
        heard = next(each for each in listener.on("command", since=since) if each.body is body)
        times_s.append(heard.time_s - receiver.handed_s)
    return times_s


def foreseen_times_s(listeners: list[Listener], rounds: int) -> list[list[float]]:
    for _ in range(rounds):
        for listener in listeners:
            time.sleep(0.107)
            start_s = time.time() + 1
            listener.order("close", start=format_time(start_s), end=format_time(start_s + 0.05))
    time.sleep(1.5)
    return [
        [
            after.time_s - parse_time(before.body["valid_until"])
            for before, after in pairwise(listener.on("command"))
            if before.body["state"] == "ON" and after.body["reason_codes"] == ["blanket"]
        ]
        for listener in listeners
    ]


def main(rounds: int) -> None:
    times_s = {}
    for kind, count in (("http", 1), ("http", 500), ("sbs", 1), ("sbs", 500)):
        with ExitStack() as stack:
            receiver = stack.enter_context(running_receiver(kind, Busy(count)))
            listener = stack.enter_context(daemon(receiver.url))
            if (kind, count) == ("http", 500):
                with daemon(None) as plain:
                    busy_s, plain_s = foreseen_times_s([listener, plain], 3 * rounds)
            times_s[f"report by {kind}, {count} aircraft"] = report_times_s(
                receiver, listener, rounds
            )
    times_s |= {"foreseen OFF, no receiver": plain_s, "foreseen OFF, 500 aircraft": busy_s}
    rows = []
    for place, (name, each) in enumerate(times_s.items()):
        ratio = np.median(each) / np.median(list(times_s.values())[place - place % 2])
        figures_ms = np.percentile(each, [50, 90, 100]) * 1000
        rows.append((name, len(each), *(f"{ms:.1f}" for ms in figures_ms), f"{ratio:.1f}"))
    print_table(("", "Count", "Median ms", "90th ms", "Worst ms", "Over baseline"), rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
