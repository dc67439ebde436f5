"""The real `gated run` process, and a plain MQTT client to watch and prod it with.

with running_broker(tmp_path) as broker, Listener(broker) as listener:
    write_csv(ring_catalog(), tmp_path / "catalog.csv")
    with DaemonProcess(write_config(tmp_path, broker.url)) as daemon:
        listener.wait_for_command("ON")
"""

import copy
import json
import os
import re
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
import uuid
from contextlib import suppress
from dataclasses import dataclass

import paho.mqtt.client as mqtt
import psutil
from prometheus_client.parser import text_string_to_metric_families

from gated.base.times import format_time, parse_time
from tests.support.broker import wait_for
from tests.support.clocks import remove_clock_leftovers

# Under `ring_catalog`, this beam closes for about one second in six.
SETTINGS = {
    "site": {"latitude_deg": 0, "longitude_deg": 0, "height_m": 0},
    "beam": [{"id": "main", "target": "azel:0,90", "diameter": "1km", "uncertainty": "1km"}],
    "catalog": {"source": "file", "path": "catalog.csv"},
    "planning": {"horizon": "15min"},
    "http": {"listen": "127.0.0.1:0"},
    "storage": {"directory": "state"},
}
CLEAR_TARGET = "azel:0,60"
"""No satellite of the ring comes near it."""

_NOT_LISTENING = re.compile(r"connect\w+ to the broker|has lost the daemon|the daemon is")
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _toml(value):
    if isinstance(value, dict):
        pairs = (f'"{key}" = {_toml(item)}' for key, item in value.items() if item is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, default=str)


def write_config(folder, url="mqtt://127.0.0.1:1", **sections):
    """Each section is laid over `SETTINGS`; `beam` may be one dict or a list. None drops a key."""
    settings = copy.deepcopy(SETTINGS) | {"mqtt": {"url": url}}
    for name, given in sections.items():
        if name == "beam":
            given = given if isinstance(given, list) else [given]
            settings[name] = [SETTINGS["beam"][0] | beam for beam in given]
        else:
            settings[name] = settings.get(name, {}) | given if isinstance(given, dict) else given
    path = folder / "gated.toml"
    path.write_text("".join(f"{name} = {_toml(value)}\n" for name, value in settings.items()))
    return path


class DaemonProcess:
    """`logs` holds each line of its stderr, parsed. It can be started again after it has ended."""

    def __init__(self, config, env=None):
        self.config = config
        self.env = {**os.environ, **(env or {})}
        self.logs = []
        self.process = None
        self.url = None

    def start(self):
        self.logs = logs = []
        self.process = process = subprocess.Popen(
            [sys.executable, "-m", "gated", "run", "--config", str(self.config)],
            stderr=subprocess.PIPE,
            env=self.env,
        )

        def read():
            with process.stderr:
                for line in process.stderr:
                    try:
                        logs.append(json.loads(line))
                    except ValueError:
                        logs.append({"event": line.decode(errors="replace"), "not_json": True})

        self._reader = threading.Thread(target=read, daemon=True)
        self._reader.start()
        wait_for(lambda: self.logged("started") or not self._reader.is_alive(), "the start", 120)
        assert self.logged("started"), logs
        self.url = self.logged("started")[0]["page"]
        return self

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        code = self.process.wait(60)
        self._reader.join(60)
        return code

    def kill(self):
        workers = self.workers()
        self.process.kill()
        self.process.wait()
        if "FAKETIME_TIMESTAMP_FILE" in self.env:
            remove_clock_leftovers(self.process.pid)
        return workers

    def workers(self, name=None):
        found = []
        with suppress(psutil.Error):
            for child in psutil.Process(self.process.pid).children():
                with suppress(psutil.Error):
                    found += [child] * (name is None or name in child.cmdline())
        return found

    def logged(self, event):
        return [line for line in self.logs if line["event"] == event]

    def get(self, route):
        """The status code and the text."""
        try:
            with _DIRECT.open(self.url + route, timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def metric(self, name, **labels):
        """The sum of the matching series, or None if there is none."""
        # On a loaded machine the daemon may for a moment report its loop as stalled.
        _, text = wait_for(lambda: (got := self.get("metrics"))[0] == 200 and got, "/metrics")
        values = [
            sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, kind, error, trace):
        if (status := self.process.poll()) is None:
            self.kill()
        if error is not None:
            error.add_note(f"The daemon's exit status: {status}")
            error.add_note("The daemon's log ends:\n" + "\n".join(map(str, self.logs[-15:])))


@dataclass(frozen=True)
class Heard:
    time_s: float
    topic: str
    body: dict
    retained: bool


class Listener:
    """Hears what a daemon sends, through broker restarts, and can publish."""

    def __init__(self, broker, prefix="gated"):
        self.heard = []
        self.prefix = prefix
        self._port = broker.port
        self._subscribed = threading.Event()
        self._client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        topics = ("command", "schedule", "status", "control/reply")
        client.on_connect = lambda *_: client.subscribe([(f"{prefix}/+/{t}", 0) for t in topics])
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _, __, message: self.heard.append(
            Heard(time.time(), message.topic, json.loads(message.payload), bool(message.retain))
        )
        client.reconnect_delay_set(0.2, 0.2)

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        assert self._subscribed.wait(60)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def on(self, name, beam="main", since=0):
        """What came on one topic, from the place `since` in `heard`."""
        topic = f"{self.prefix}/{beam}/{name}"
        return [heard for heard in self.heard[since:] if heard.topic == topic]

    def wait_for(self, name, condition, beam="main", since=None):
        """The first body from now on, or from the place `since`, that meets `condition`."""
        since = len(self.heard) if since is None else since
        return wait_for(
            lambda: next((h.body for h in self.on(name, beam, since) if condition(h.body)), None),
            f"a certain {name} of {beam}",
            timeout_s=90,
        )

    def wait_for_command(self, state, code=None, **where):
        def fits(body):
            return body["state"] == state and (code is None or code in body["reason_codes"])

        return self.wait_for("command", fits, **where)

    def publish(self, topic, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps({"schema": 1, **body})
        return self._client.publish(topic, payload, retain=retain)

    def order(self, action, beam="main", **fields):
        """Sends a control request and returns the reply."""
        # Commands have a connection of their own, and can start before requests are listened for.
        wait_for(lambda: self._is_listened_to(beam), "the daemon to listen", timeout_s=90)
        request = {"id": uuid.uuid4().hex, "expires_at": format_time(time.time() + 60), **fields}
        since = len(self.heard)
        self.publish(f"{self.prefix}/{beam}/control", {"action": action, **request})
        return self.wait_for("control/reply", lambda r: r["id"] == request["id"], beam, since)

    def _is_listened_to(self, beam):
        last = [heard.body for heard in self.on("command", beam)[-1:]]
        return any(not _NOT_LISTENING.search(str(command["reasons"])) for command in last)


def leases(listener, since=0):
    commands = (heard.body for heard in listener.on("command", since=since))
    ons = (command for command in commands if command["state"] == "ON")
    return [(parse_time(on["issued_at"]), parse_time(on["valid_until"])) for on in ons]
