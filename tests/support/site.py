"""A site as `gated init` writes it, with its own Mosquitto.

site = TrialSite(tmp_path)
with site.broker(), DaemonProcess(site.config):
    findings = site.doctor(cli)
"""

import json
import re
import signal
import subprocess
from contextlib import contextmanager, suppress

from gated.base.times import DAY_S
from gated.catalog.synthetic import write_csv
from gated.cli.app import main
from tests.support.broker import listening, wait_for
from tests.support.clocks import FakeClock
from tests.support.daemon import CLEAR_TARGET
from tests.support.needs import ROOT, free_port, need_program
from tests.support.skies import ring_catalog


@contextmanager
def mosquitto(config, port):
    """Yields a function that reloads it."""
    log = config.with_suffix(".log")
    with log.open("wb") as output:
        command = [need_program("mosquitto"), "-c", config]
        process = subprocess.Popen(command, stdout=output, stderr=output)

    def reload():
        before = log.read_text().count("Reloading config")
        process.send_signal(signal.SIGHUP)
        wait_for(lambda: log.read_text().count("Reloading config") > before, "the reload")

    try:
        wait_for(lambda: listening(port) or process.poll() is not None, "the broker")
        assert process.poll() is None, log.read_text()
        yield reload
    finally:
        process.kill()
        process.wait()


def doctor(cli, config, *options):
    """The findings by item, after a check that the exit status agrees with them."""
    outcome = cli("doctor", "--config", config, "--format", "json", "--timeout", "60s", *options)
    report, items = json.loads(outcome.stdout), {}
    for finding in report["items"]:
        assert finding["remedy"] or finding["verdict"] in ("ok", "skipped"), finding
        if items.get(finding["item"], {}).get("verdict") != "failed":
            items[finding["item"]] = finding
    assert (outcome.code, report["ok"]) == ((1, False) if failures(items) else (0, True))
    return items


def failures(items):
    return {name: item["found"] for name, item in items.items() if item["verdict"] == "failed"}


class TrialSite:
    def __init__(self, folder):
        need_program("openssl")
        self.folder, self.catalog = folder / "site", folder / "catalog.csv"
        self.config, self.port = self.folder / "gated.toml", free_port()
        write_csv(ring_catalog(objects=100), self.catalog)
        options = f"--site 0,0,0 --trial --target {CLEAR_TARGET} --port {self.port}"
        options += f" --listen 127.0.0.1:{free_port()}"
        with suppress(SystemExit):
            main(["init", str(self.folder), "--catalog", str(self.catalog), *options.split()])
        assert self.config.exists()

    def broker(self):
        return mosquitto(self.folder / "mosquitto.conf", self.port)

    def edit(self, pattern, replacement, name="gated.toml"):
        path = self.folder / name
        text, count = re.subn(pattern, replacement, path.read_text(), flags=re.MULTILINE)
        assert count, pattern
        path.write_text(text)

    def backdate(self, name, days):
        """Issues that certificate anew, as if so many days ago."""
        (self.folder / f"tls/{name}.crt").unlink()
        script = ["sh", ROOT / "config/mosquitto/make-certificates", self.folder / "tls"]
        clock = FakeClock(self.folder.parent, round(-days * DAY_S))
        clock.run([*script, "localhost"] + [name] * (name != "broker"))

    def doctor(self, cli, *options):
        return doctor(cli, self.config, *options)
