"""Three mounts at 0°N 0°E behind one set of calls. They run only under `namespace.isolated`.

Places are RA and Dec of date, in degrees. `path` holds the time and place of each look at a mount.
"""

import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.parse
import urllib.request
from contextlib import suppress
from importlib.resources import files

import yaml

from tests.support.broker import listening, wait_for
from tests.support.namespace import assert_isolated
from tests.support.needs import ROOT, need_program

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class _Simulator:
    def __init__(self, folder):
        self.folder, self.path, self.process = folder, [], None

    def start(self, place):
        """Leaves it tracking `place`."""
        assert_isolated()
        command, env = self._command()
        with (self.folder / "simulator.log").open("ab") as log:
            self.process = subprocess.Popen(
                command,
                env=os.environ | env,
                cwd=ROOT,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE if isinstance(self, Epics) else log,
                stderr=log,
                text=True,
                start_new_session=True,
            )
        wait_for(lambda: listening(self.port) or self.process.poll() is not None, "the mount", 120)
        assert self.process.poll() is None, (self.folder / "simulator.log").read_text()
        self._sync(*place)
        self.arrive(place)
        return self

    def slew(self, place):
        self.look()
        self._slew(*place)

    def look(self):
        place = self._where()
        self.path.append((time.time(), *place))
        return place

    def arrive(self, place):
        wait_for(lambda: math.dist(self.look(), place) < 0.01, "the mount to arrive")

    def signal(self, number):
        """To its driver too, if that is a process of its own."""
        os.killpg(self.process.pid, number)

    def kill(self):
        if self.process is not None and self.process.returncode is None:
            with suppress(ProcessLookupError):
                self.signal(signal.SIGKILL)
            self.process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Indi(_Simulator):
    port = 7624
    device = "Telescope Simulator"

    @property
    def table(self):
        return {"url": f"indi://127.0.0.1:{self.port}/{self.device}"}

    def set(self, name, **members):
        kind = "Switch" if set(members.values()) <= {"On", "Off"} else "Number"
        parts = "".join(f'<one{kind} name="{k}">{v}</one{kind}>' for k, v in members.items())
        tag = f"new{kind}Vector"
        self._link.sendall(f'<{tag} device="{self.device}" name="{name}">{parts}</{tag}>'.encode())

    def slew_until_told(self, place):
        """Returns the instant at which the driver says that it tracks again."""
        ask = f'<getProperties version="1.7" device="{self.device}" name="EQUATORIAL_EOD_COORD"/>'
        with socket.create_connection(("127.0.0.1", self.port), timeout=60) as link:
            link.sendall(ask.encode())
            self._slew(*place)
            heard = b""
            while b'state="Ok"' not in heard.partition(b'state="Busy"')[2]:
                heard += link.recv(65536)
        return time.time()

    def _command(self):
        command = [need_program("indiserver"), need_program("indi_simulator_telescope")]
        return command, {"HOME": str(self.folder)}

    def _sync(self, ra_deg, dec_deg):
        self._link = socket.create_connection(("127.0.0.1", self.port))
        wait_for(lambda: self._get("CONNECTION.CONNECT"), "the driver")
        self.set("CONNECTION", CONNECT="On")
        wait_for(lambda: self._get("EQUATORIAL_EOD_COORD.RA"), "the connection")
        self.set("TELESCOPE_TRACK_STATE", TRACK_ON="On")
        self.set("ON_COORD_SET", SYNC="On")
        self._slew(ra_deg, dec_deg)
        self.set("ON_COORD_SET", TRACK="On")

    def _slew(self, ra_deg, dec_deg):
        self.set("EQUATORIAL_EOD_COORD", RA=ra_deg / 15, DEC=dec_deg)

    def _get(self, *names):
        command = [need_program("indi_getprop"), "-h", "127.0.0.1", "-t", "5"]
        command += [f"{self.device}.{name}" for name in names]
        lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        return [line.partition("=")[2] for line in lines]

    def _where(self):
        time.sleep(0.05)
        ra, dec = self._get("EQUATORIAL_EOD_COORD.RA", "EQUATORIAL_EOD_COORD.DEC")[:2]
        return float(ra) * 15, float(dec)

    def kill(self):
        super().kill()
        with suppress(AttributeError):
            self._link.close()


class Alpaca(_Simulator):
    port = 11111

    @property
    def table(self):
        return {"url": f"alpaca://127.0.0.1:{self.port}/0", "frame": "of-date"}

    def ask(self, name, **form):
        """A PUT if a form is given."""
        url = f"http://127.0.0.1:{self.port}/api/v1/telescope/0/{name}"
        data = urllib.parse.urlencode(form).encode() if form else None
        request = urllib.request.Request(url, data, method="PUT" if form else "GET")
        with _DIRECT.open(request, timeout=60) as response:
            reply = json.load(response)
        assert not reply["ErrorNumber"], reply
        return reply.get("Value")

    def _command(self):
        settings = yaml.safe_load((files("alpaca_simulators") / "config/template.yaml").read_text())
        telescope = settings["devices"]["telescope"][0]
        telescope |= {"sitelatitude": 0.0, "sitelongitude": 0.0, "slew_rate": 8.0}
        config = self.folder / "alpaca.yaml"
        config.write_text(yaml.safe_dump(settings))
        command = [sys.executable, "-m", "alpaca_simulators.run_simulator", "--config", config]
        return [*command, "--host", "127.0.0.1", "--port", str(self.port)], {}

    def _sync(self, ra_deg, dec_deg):
        self.ask("connected", Connected=True)
        self.ask("unpark", ClientTransactionID=1)
        self.ask("tracking", Tracking=True)
        self.ask("synctocoordinates", RightAscension=ra_deg / 15, Declination=dec_deg)

    def _slew(self, ra_deg, dec_deg):
        self.ask("slewtocoordinatesasync", RightAscension=ra_deg / 15, Declination=dec_deg)

    def _where(self):
        time.sleep(0.05)
        state = {item["Name"]: item["Value"] for item in self.ask("devicestate")}
        return state["RightAscension"] * 15, state["Declination"]


class Epics(_Simulator):
    port = 5064

    @property
    def table(self):
        return {
            "url": f"epics://127.0.0.1:{self.port}",
            "ra_pv": "tcs:ra",
            "dec_pv": "tcs:dec",
            "frame": "j2000",
            "ra_unit": "deg",
            "azimuth_pv": "tcs:az",
            "elevation_pv": "tcs:el",
            "refracted": "elevation",
        }

    def tell(self, *words):
        print(*words, file=self.process.stdin, flush=True)

    def _command(self):
        env = {"EPICS_CAS_BEACON_ADDR_LIST": "127.0.0.1", "EPICS_CAS_AUTO_BEACON_ADDR_LIST": "NO"}
        return [sys.executable, "-m", "tests.support.ioc"], env

    def _sync(self, *place):
        self.tell("sync", *place)

    def _slew(self, *place):
        self.tell("slew", *place)

    def _where(self):
        self.tell("where")
        return tuple(map(float, self.process.stdout.readline().split()))
