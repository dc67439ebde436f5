"""A stand-in Alpaca telescope on loopback, and a thread that collects a mount's readings."""

import asyncio
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from gated.config.equipment import MountSection, mount_settings
from gated.equipment.mounts.watch import watch_mount
from gated.sky.refraction import Air
from gated.sky.site import Site
from tests.support.broker import wait_for
from tests.support.erfa_sky import observed_deg, sidereal_deg


def settings_of(table, max_age_s=1.0):
    return mount_settings(MountSection.model_validate(table), Air.at(0), 0.01, max_age_s)


class StandInAlpaca:
    """An older driver, with no `devicestate`, that tracks `place` (degrees of date) from `site`.

    `values` overrides its answers: None is not implemented, and a dict is the whole reply.
    """

    def __init__(self, site=(0, 0, 0), **values):
        self.site, self.values, self.methods = site, values, set()
        self.place = ((sidereal_deg(time.time()) + site[1]) % 360, site[0] / 2 + 20)
        self.frozen_s = None
        """Set it to an instant, and the driver answers with the position of then."""
        mount = self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self):
                body = json.dumps(mount._reply(self.path.split("?")[0].split("/")[-1])).encode()
                self.send_response(200)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_request(self, *_):
                mount.methods.add(self.command)

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.handle_error = lambda *_: None
        self.url = f"alpaca://127.0.0.1:{self._server.server_port}/0"

    def _reply(self, name):
        values = {"connected": True, "atpark": False, "tracking": True, "slewing": False}
        values |= {"equatorialsystem": 1, "doesrefraction": True}
        values |= {"rightascension": self.place[0] / 15, "declination": self.place[1]}
        if name in ("azimuth", "altitude"):
            seen = observed_deg(*self.place, self.site, self.frozen_s or time.time())
            values |= {"azimuth": seen[0], "altitude": seen[1]}
        value = (values | self.values).get(name)
        if value is None:
            return {"ErrorNumber": 0x400, "ErrorMessage": "not implemented"}
        return value if isinstance(value, dict) else {"ErrorNumber": 0, "Value": value}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class Readings:
    """`told` holds all that `watch_mount` has told, for a mount at 0°N 0°E."""

    def __init__(self, table):
        self.told = []
        self._settings = settings_of(table)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._watch()), daemon=True)

    async def _watch(self):
        task = asyncio.create_task(watch_mount(self._settings, Site(0, 0, 0), self.told.append))
        await asyncio.to_thread(self._stop.wait)
        while task.cancel():
            await asyncio.wait([task], timeout=0.5)

    def next(self, condition, what="a certain reading"):
        since = len(self.told)
        return wait_for(lambda: next(filter(condition, self.told[since:]), None), what)

    def good(self):
        """The next reading of a settled mount that was measured from now on."""
        now_s = time.time()
        return self.next(lambda r: r.measured_s > now_s and not (r.problem or r.slewing), "rest")

    def problem(self, words):
        return self.next(lambda r: words in (r.problem or ""), f"the problem {words!r}")

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, kind, error, trace):
        self._stop.set()
        self._thread.join(30)
        if error is not None:
            error.add_note(f"The last readings: {self.told[-3:]}")
