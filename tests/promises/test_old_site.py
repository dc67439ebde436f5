"""A site as the install.md of release 0.1.0 set it up, from that release's own files."""

import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from gated.catalog.synthetic import write_csv
from tests.support.broker import wait_for
from tests.support.daemon import DaemonProcess
from tests.support.needs import free_port, need_program
from tests.support.site import doctor, failures, mosquitto
from tests.support.skies import ring_catalog


@pytest.fixture(scope="module")
def site(old, tmp_path_factory):
    """Under a root of its own, on free ports, and with the three waivers of that page."""
    need_program("openssl")
    root, port, shipped = tmp_path_factory.mktemp("root"), free_port(), old.folder / "config"
    authority, tls, storage = root / "gated-ca", root / "etc/gated/tls", root / "var/lib/gated"
    script = ["sh", shipped / "mosquitto/make-certificates", authority, "localhost"]
    subprocess.run([*script, "gated", "operator", "array"], check=True, capture_output=True)
    for folder, name in ((tls, "gated"), (root / "etc/mosquitto/certs", "broker")):
        folder.mkdir(parents=True)
        for file in ("ca.crt", f"{name}.crt", f"{name}.key"):
            shutil.copy(authority / file, folder)
    shutil.copy(shipped / "mosquitto/gated.acl", root / "etc/mosquitto")
    (storage / "pam").mkdir(parents=True)
    stations = np.array([25544, 48274, *range(90_000, 90_098)])
    write_csv(replace(ring_catalog(objects=100), catalog_number=stations), storage / "active.csv")

    def moved(path):
        text = re.sub(r"/etc/|/var/lib/", rf"{root}\g<0>", path.read_text())
        return re.sub(r"(?<=[ :])8883\b", str(port), text)

    broker, config = root / "etc/mosquitto/gated.conf", root / "etc/gated/gated.toml"
    broker.write_text(moved(shipped / "mosquitto/gated.conf") + "user root\n")
    text = moved(shipped / "gated.example.toml").replace(":9464", f":{free_port()}")
    # So far north, the Sun never comes near the zenith.
    text = text.replace("latitude_deg = 20.710", "latitude_deg = 70")
    text = text.replace("[catalog]", f'[catalog]\nsource = "file"\npath = "{storage}/active.csv"')
    config.write_text(re.sub(r"(?m)^(require_pointing|required) = true", r"\1 = false", text))
    operator = ["--cert-file", authority / "operator.crt", "--key-file", authority / "operator.key"]
    with mosquitto(broker, port), DaemonProcess(config):
        yield SimpleNamespace(
            config=config,
            authority=authority,
            unit=moved(old.folder / "systemd/gated.service"),
            operator=operator,
            flags=["--url", f"mqtts://localhost:{port}", "--ca-file", tls / "ca.crt", *operator],
        )


def test_its_commands_work_and_the_gate_opens(site, cli):
    wait_for(lambda: " ON " in cli("watch", *site.flags, "--duration", "1s").stdout, "an ON")
    assert cli("ctl", "hold", *site.flags, "--timeout", "60s").stdout == "held\n"
    assert cli("ctl", "release", *site.flags, "--timeout", "60s").code == 0
    check = re.search(r"ExecReload=/opt/gated/bin/gated (.*)", site.unit)[1]
    assert cli(*shlex.split(check)).code == 0


def test_the_doctor_finds_nothing_to_mend_and_names_the_line_that_the_acl_lacks(site, cli):
    items = doctor(cli, site.config, *site.operator)
    assert (failures(items), items["acl"]["verdict"]) == ({}, "ok")
    assert items["hold"]["remedy"] == "let the daemon write gated/main/control in the ACL"


def test_without_an_operators_certificate_the_doctor_asks_for_one(site, cli):
    items = doctor(cli, site.config, "--timeout", "3s")
    assert (failures(items), items["daemon"]["verdict"]) == ({}, "ok")
    assert "gated certificate operator" in items["acl"]["remedy"]

    issue = ["certificate", "operator", "--config", site.config]
    assert "--authority DIR" in cli(*issue).stderr
    assert cli(*issue, "--authority", site.authority).code == 0
    assert cli("ctl", "status", "--config", site.config, "--timeout", "60s").code == 0
