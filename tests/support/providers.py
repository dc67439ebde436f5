"""Loopback stand-ins for CelesTrak and Space-Track, which follow their documented behaviour."""

import gzip
import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

from gated.base.times import format_time
from tests.support.catalogs import omm_records

USERNAME, PASSWORD = "site@example.org", "made-up password"
NOT_UPDATED = (
    b"GP data has not updated since your last successful\n"
    b"download of GROUP=active at 2026-03-10 00:00:00 UTC.\nData is updated once every 2 hours."
)
_BODIES = {
    "403": (403, NOT_UPDATED),
    "404": (404, b"No GP data found"),
    "500": (500, b"You've violated your query rate limit."),
    "204": (204, b""),
    "empty": (200, b""),
    "notice": (200, NOT_UPDATED),
    "html": (200, b"<!DOCTYPE html>\n<html><body>Sign in to this network</body></html>"),
}
FAULTS = ("301", "hang", "drip", "cut", "cut-unannounced", *_BODIES)


class StandIn(ThreadingHTTPServer):
    """Set `body` or `fault` at any time. `requests` holds each request's target, in order."""

    daemon_threads = True

    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.body = b""
        self.lists = {}
        self.elements = None
        self.fault = None
        self.compress = False
        self.on_request = lambda: None
        self.closing = threading.Event()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def note(self):
        self.server.requests.append(unquote(self.path))
        self.server.on_request()

    def send(self, status, body, headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def send_catalog(self, body):
        fault = self.server.fault
        if fault in _BODIES:
            self.send(*_BODIES[fault])
        elif fault == "301":
            self.send(301, b"", {"Location": f"{self.server.url}/moved"})
        elif fault == "hang":
            self.server.closing.wait()
        elif fault == "drip":
            self.send(200, b"", {"Content-Length": len(body)})
            while not self.server.closing.wait(0.02):
                self.wfile.write(b" ")
        elif fault == "cut":
            end = body.rfind(b"\n", 0, len(body) * 3 // 4) + 1 or len(body) * 3 // 4
            self.send(200, body[:end], {"Content-Length": len(body)})
        elif fault == "cut-unannounced":
            self.send(200, body[:-60], {"Content-Length": None})
        elif self.server.compress and "gzip" in self.headers.get("Accept-Encoding", ""):
            self.send(200, gzip.compress(body), {"Content-Encoding": "gzip"})
        else:
            self.send(200, body)


class _CelesTrak(_Handler):
    def do_GET(self):
        self.note()
        target = urlsplit(self.path)
        query = {key: values[0] for key, values in parse_qs(target.query).items()}
        if target.path.endswith("/NORAD/elements/supplemental/sup-gp.php"):
            found = self.server.lists.get(query.get("FILE"))
            self.send(*((200, found) if found else (404, b"No SupGP data found")))
        elif not target.path.endswith("/NORAD/elements/gp.php"):
            self.send(404, b"Not found")
        elif (group := query.get("GROUP")) != "active":
            self.send(200, f'Invalid query: "{target.query}" (GROUP={group} not found)'.encode())
        else:
            self.send_catalog(self.server.body)


class _SpaceTrack(_Handler):
    """Each set counts as published an hour after its epoch."""

    def do_POST(self):
        self.note()
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        if (form.get("identity"), form.get("password")) == ([USERNAME], [PASSWORD]):
            self.send(200, b'""', {"Set-Cookie": "chocolatechip=session; Path=/"})
        else:
            self.send(200, b'{"Login":"Failed"}')

    def do_GET(self):
        self.note()
        parts = unquote(self.path).strip("/").split("/")
        if "chocolatechip=session" not in self.headers.get("Cookie", ""):
            self.send(401, b'{"error":"You must be logged in to complete this action"}')
        elif parts[-1] == "logout":
            self.send(200, b'"Successfully logged out"')
        elif parts[1] == "modeldef":
            names = ("NORAD_CAT_ID", "EPOCH", "CREATION_DATE", "DECAY_DATE")
            model = [{"Field": n, "Type": "text", "Null": "YES", "Default": None} for n in names]
            self.send(200, json.dumps({"controller": parts[0], "data": model}).encode())
        else:
            predicates = dict(zip(parts[2::2], parts[3::2], strict=True))
            self.send_catalog(json.dumps(self.records(predicates)).encode())

    def records(self, predicates):
        elements = self.server.elements
        if predicates["class"] == "gp":
            elements = elements.newest_per_object()
        first, last = predicates.get("creation_date", "0--9").split("--")
        records = (
            {**record, "CREATION_DATE": format_time(epoch_s + 3600)[:19], "DECAY_DATE": None}
            for record, epoch_s in zip(omm_records(elements), elements.epoch_s, strict=True)
        )
        return [record for record in records if first <= record["CREATION_DATE"] <= last]


@contextmanager
def _serving(handler):
    with StandIn(handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


@contextmanager
def celestrak(body, lists=None):
    """Serves `body` as the group `active`, and `lists` as SupGP lists by name."""
    with _serving(_CelesTrak) as server:
        server.body, server.lists = body, lists or {}
        yield server


@contextmanager
def spacetrack(elements):
    """Serves `elements` to USERNAME and PASSWORD."""
    with _serving(_SpaceTrack) as server:
        server.elements = elements
        yield server
