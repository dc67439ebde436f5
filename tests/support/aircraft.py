"""Made-up aircraft, and a receiver on loopback that hears them."""

import json
import math
import socketserver
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler

import erfa
import numpy as np

from gated.planning.aircraft.report import FOOT_M, KNOT_M_S, Position, Report
from gated.sky.site import Site

EQUATOR = Site(0, 0, 0)
HEADER = (
    "time,icao24,latitude,longitude,baro_altitude_ft,ground_speed_kt,track_deg,"
    "vertical_rate_fpm,on_ground"
)


def geodetic(site, place_m):
    """Latitude, longitude and height of a point east, north and up from the site, by ERFA."""
    longitude, latitude, height_m = erfa.gc2gd(
        1, site.position_km[:, 0] * 1000 + site.east_north_up.T @ np.asarray(place_m, float)
    )
    return math.degrees(latitude), math.degrees(longitude), float(height_m)


@dataclass(frozen=True)
class Plane:
    """Flies east, and is at `place_m` (east, north and up from the site) at `at_s`."""

    place_m: tuple
    at_s: float = 0.0
    speed_m_s: float = 0.0
    address: str = "abc123"
    callsign: str = "TEST1"
    site: Site = EQUATOR

    def where(self, time_s):
        east_m, north_m, up_m = self.place_m
        return geodetic(self.site, (east_m + self.speed_m_s * (time_s - self.at_s), north_m, up_m))

    def report(self, time_s, **changes):
        latitude, longitude, height_m = self.where(time_s)
        position = Position(time_s, latitude, longitude)
        report = Report(self.address, time_s, position, height_m, None, self.speed_m_s, 90.0, 0.0)
        return report._replace(**{"on_ground": False, **changes})

    def entry(self, time_s):
        latitude, longitude, height_m = self.where(time_s)
        return {
            "hex": self.address,
            "flight": self.callsign,
            "lat": latitude,
            "lon": longitude,
            "alt_baro": round(height_m / FOOT_M),
            "gs": self.speed_m_s / KNOT_M_S,
            "track": 90,
            "baro_rate": 0,
            "nic": 8,
            "rc": 186,
            "seen_pos": 0,
            "seen": 0,
        }

    def lines(self, time_s):
        latitude, longitude, height_m = self.where(time_s)
        head = f"1,1,{self.address.upper()},1" + ",2026/01/01,00:00:00.000" * 2
        return (
            f"MSG,4,{head},,,{self.speed_m_s / KNOT_M_S:.0f},90,,,0,,,,,0\r\n"
            f"MSG,3,{head},,{height_m / FOOT_M:.0f},,,{latitude:.5f},{longitude:.5f},,,,,,0\r\n"
        ).encode()

    def row(self, time_s):
        latitude, longitude, height_m = self.where(time_s)
        measures = f"{height_m / FOOT_M:.0f},{self.speed_m_s / KNOT_M_S:.0f},90,0,0"
        return f"{time_s:.0f},{self.address},{latitude:.6f},{longitude:.6f},{measures}"


FAR_AWAY = Plane((0, -90_000, 9000), address="fa0001", callsign="FAR")


class StandIn:
    """A decoder's two outputs. `deaf` stops its count of messages, and `frozen` all of it."""

    def __init__(self, planes=(FAR_AWAY,)):
        self.planes = list(planes)
        self.deaf = self.frozen = self.closed = False
        self.status = 200
        self.url = None
        self._messages = 0
        self._document = b""

    def document(self):
        if not self.frozen:
            now_s = time.time()
            self._messages += not self.deaf
            entries = [] if self.deaf else [plane.entry(now_s) for plane in self.planes]
            document = {"now": now_s, "messages": self._messages, "aircraft": entries}
            self._document = json.dumps(document).encode()
        return self._document

    def lines(self):
        return b"\r\n" if self.deaf else b"".join(each.lines(time.time()) for each in self.planes)


@contextmanager
def running_receiver(kind="http", receiver=None):
    receiver = receiver or StandIn()

    class Http(BaseHTTPRequestHandler):
        def do_GET(self):
            body = receiver.document()
            with suppress(OSError):
                self.send_response(receiver.status)
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    class Sbs(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                while not receiver.closed:
                    self.request.sendall(receiver.lines())
                    time.sleep(0.1)

    with socketserver.ThreadingTCPServer(
        ("127.0.0.1", 0), Sbs if kind == "sbs" else Http
    ) as server:
        path = "/data/aircraft.json" * (kind == "http")
        receiver.url = f"{kind}://127.0.0.1:{server.server_address[1]}{path}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.closed = True
            server.shutdown()
