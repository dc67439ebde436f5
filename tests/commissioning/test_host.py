"""`gated init --install`, into a scratch root, with systemd's own tools."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

from gated.catalog.synthetic import write_csv
from gated.commissioning.init.host import Host, install_steps
from gated.commissioning.init.site_files import program
from gated.commissioning.init.wishes import Wishes
from gated.config.read import read_config
from gated.sky.site import Site
from tests.support.needs import need_program
from tests.support.skies import ring_catalog

BROKER_GROUP = 105


@pytest.fixture
def root(tmp_path):
    """What the packages mosquitto, prometheus and Grafana leave on a machine."""
    for tool in ("openssl", "systemctl", "systemd-sysusers", "systemd-tmpfiles"):
        need_program(tool)
    if os.geteuid() != 0:
        pytest.skip("only root can give files away")
    root = tmp_path / "root"
    files = {
        "etc/passwd": f"root:x:0:0::/root:/bin/sh\nmosquitto:x:102:{BROKER_GROUP}::/:/bin/false\n",
        "etc/group": f"root:x:0:\nmosquitto:x:{BROKER_GROUP}:\n",
        "etc/mosquitto/conf.d/README": "",
        "etc/grafana/provisioning/README": "",
        "usr/bin/prometheus": "",
    }
    for name in ("mosquitto", "prometheus", "grafana-server"):
        unit = "[Service]\nExecStart=/bin/true\n[Install]\nWantedBy=multi-user.target\n"
        files[f"usr/lib/systemd/system/{name}.service"] = unit
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def install(cli, root, *options):
    return cli("init", "/etc/gated", "--site", "0,0,0", "--install", "--root", root, *options)


def test_the_services_are_enabled_and_each_can_read_its_own_key_alone(cli, root, tmp_path):
    write_csv(ring_catalog(objects=10), tmp_path / "active.csv")
    outcome = install(cli, root, "--monitoring", "--catalog", tmp_path / "active.csv")
    assert (outcome.code, outcome.stderr) == (0, "")

    wanted = {path.stem for path in (root / "etc/systemd/system/multi-user.target.wants").iterdir()}
    assert wanted == {"gated", "mosquitto", "prometheus", "grafana-server"}
    assert (root / "etc/systemd/system/gated-shutter@.service").exists()
    groups = dict(line.split(":")[2::-2] for line in (root / "etc/group").read_text().split())
    readers = {
        key.stem: groups[str(key.stat().st_gid)]
        for key in (root / "etc/gated/tls").glob("*.key")
        if key.stat().st_mode & 0o077 == 0o040
    }
    assert readers == {
        "broker": "mosquitto",
        "gated": "gated",
        "shutter": "gated",
        "operator": "gated-operators",
    }
    for name in ("", "pam"):
        assert groups[str((root / "var/lib/gated" / name).stat().st_gid)] == "gated"

    settings, _ = read_config(root / "etc/gated/gated.toml")
    assert settings.storage.directory == Path("/var/lib/gated")
    assert settings.catalog.path == Path("/var/lib/gated/active.csv")
    assert (root / "var/lib/gated/active.csv").read_text() == (tmp_path / "active.csv").read_text()
    broker = (root / "etc/gated/mosquitto.conf").read_text()
    assert "keyfile /etc/gated/tls/broker.key\n" in broker
    assert "\nuser " not in broker
    links = [path for path in root.rglob("*") if path.is_symlink() and path.name != "gated"]
    assert root / "etc/mosquitto/conf.d/gated.conf" in links
    assert all((root / path.readlink().relative_to("/")).is_file() for path in links)
    assert (root / "usr/local/bin/gated").readlink() == program()


def test_a_dry_run_lists_what_an_installation_then_makes(cli, root):
    before = set(root.rglob("*"))
    lines = [line.split() for line in install(cli, root, "--dry-run").stdout.splitlines()]
    assert set(root.rglob("*")) == before
    assert ["run", "systemctl", f"--root={root}", "enable", "mosquitto", "gated"] in lines
    assert install(cli, root).code == 0
    listed = [Path(line[1]) for line in lines if line[0] != "run"]
    assert root / "etc/systemd/system/gated.service" in listed
    assert all(map(os.path.lexists, listed))
    assert install(cli, root).code == 2


def test_on_the_running_host_the_last_steps_are_to_start_the_services():
    folders = Path("/etc/gated"), Path("/var/lib/gated")
    wishes = Wishes(*folders, Site(0, 0, 0), "moon", "1m", None, False, "localhost", 8883, "a:1")
    assert [step.command for step in install_steps(Host(), wishes, [])[-3:]] == [
        ("systemctl", "enable", "mosquitto", "gated"),
        ("systemctl", "daemon-reload"),
        ("systemctl", "restart", "mosquitto", "gated"),
    ]


def test_a_host_without_mosquitto_is_left_as_it_is(cli, root):
    (root / "etc/mosquitto/conf.d/README").unlink()
    (root / "etc/mosquitto/conf.d").rmdir()
    assert "this would fail" in install(cli, root, "--dry-run").stderr
    outcome = install(cli, root)
    assert outcome.code == 2
    assert "install the package mosquitto" in outcome.stderr
    assert not (root / "etc/gated").exists()


def test_a_folder_that_the_service_could_not_see_is_refused(cli, root):
    outcome = cli("init", "/home/ana/site", "--site", "0,0,0", "--install", "--root", root)
    assert outcome.code == 2
    assert "a service cannot see /home/ana/site" in outcome.stderr


@pytest.fixture
def site(cli, tmp_path):
    need_program("openssl")
    assert cli("init", tmp_path, "--site", "0,0,0").code == 0
    return tmp_path


def test_systemd_finds_no_fault_in_the_units(site):
    units = sorted((site / "systemd").glob("*.service"))
    assert len(units) > 1
    command = [need_program("systemd-analyze"), "verify", "--man=no", *units]
    done = subprocess.run(command, capture_output=True, text=True)
    complaints = [line for line in done.stderr.splitlines() if "gated" in line]
    assert (done.returncode, complaints) == (0, [])


def test_the_reload_check_passes_without_the_credentials_and_still_refuses_a_bad_config(cli, site):
    config = site / "gated.toml"
    text = config.read_text().replace(
        '#source = "celestrak"', 'username = "a"\nsource = "spacetrack"'
    )
    config.write_text(text)
    unit = (site / "systemd/gated.service").read_text().splitlines()
    _, *check = shlex.split(next(line for line in unit if line.startswith("ExecReload=")))
    assert "needs a username and a password" in cli("config", "check", config).stderr
    assert cli(*check).code == 0
    config.write_text(text.replace("diameter =", "diametre ="))
    assert cli(*check).code == 2
