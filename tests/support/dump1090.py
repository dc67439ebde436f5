"""The real dump1090-mutability on loopback, fed extended squitters that are encoded here."""

import math
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

from gated.planning.aircraft.report import FOOT_M, KNOT_M_S
from tests.support.broker import wait_for
from tests.support.needs import free_port, need_program

_GENERATOR = 0x1FFF409


def _frame(address, *fields):
    """Downlink format 17 with its parity. Each field is a value and its width in bits."""
    bits = 0x8D << 24 | int(address, 16)
    for value, width in fields:
        bits = bits << width | value
    bits = rest = bits << 24
    for place in range(87, -1, -1):
        if rest >> (place + 24) & 1:
            rest ^= _GENERATOR << place
    return f"*{bits | rest:028X};\n".encode()


def _compact(angle_deg, zone_deg):
    return math.floor(2**17 * (angle_deg % zone_deg) / zone_deg + 0.5)


def _position(plane, time_s, odd):
    latitude, longitude, height_m = plane.where(time_s)
    ratio = (1 - math.cos(math.pi / 30)) / math.cos(math.radians(latitude)) ** 2
    zones = min(math.floor(2 * math.pi / math.acos(1 - ratio)), 59)
    steps = round((height_m / FOOT_M + 1000) / 25)
    return _frame(
        plane.address,
        *((11, 5), (0, 3), (steps >> 4, 7), (1, 1), (steps & 15, 4), (0, 1), (odd, 1)),
        (_compact(latitude, 360 / (60 - odd)) % 2**17, 17),
        (_compact(longitude, 360 / (zones - odd)) % 2**17, 17),
    )


def squitters(plane, time_s):
    east = round(plane.speed_m_s / KNOT_M_S) + 1
    velocity = (19, 5), (1, 3), (0, 6), (east, 10), (0, 1), (1, 10), (0, 2), (1, 9), (0, 10)
    name = ((ord(letter) & 63, 6) for letter in plane.callsign.ljust(8))
    return b"".join(
        (
            _frame(plane.address, (4, 5), (3, 3), *name),
            _frame(plane.address, *velocity),
            *(_position(plane, time_s, odd) for odd in (0, 1)),
        )
    )


@contextmanager
def running_dump1090(folder):
    """It hears the aircraft in `planes` five times a second."""
    raw_port, sbs_port = free_port(), free_port()
    process = subprocess.Popen(
        [
            need_program("dump1090-mutability"),
            *("--net-only", "--quiet", "--net-bind-address", "127.0.0.1"),
            *("--net-ri-port", str(raw_port), "--net-sbs-port", str(sbs_port)),
            *("--net-ro-port", "0", "--net-bi-port", "0", "--net-bo-port", "0"),
            *("--write-json", str(folder)),
        ]
    )
    decoder = SimpleNamespace(
        planes=[], sbs=f"sbs://127.0.0.1:{sbs_port}", file=folder / "aircraft.json", process=process
    )
    stop = threading.Event()

    def transmit():
        with socket.create_connection(("127.0.0.1", raw_port)) as antenna:
            while not stop.wait(0.2):
                antenna.sendall(b"".join(squitters(each, time.time()) for each in decoder.planes))

    transmitter = threading.Thread(target=transmit, daemon=True)
    try:
        wait_for(decoder.file.exists, "dump1090's first file")
        transmitter.start()
        yield decoder
    finally:
        stop.set()
        if transmitter.is_alive():
            transmitter.join()
        process.kill()
        process.wait()
