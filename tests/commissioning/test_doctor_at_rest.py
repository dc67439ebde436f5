"""The doctor's items that need no broker. Each is sound at first, and is then broken."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from gated.base.times import DAY_S
from gated.catalog.synthetic import write_csv
from gated.commissioning.doctor import machine
from gated.daemon.inputs.orders import save_orders
from gated.gate.inputs import Clock
from gated.sky.rotation import ut1_warning
from tests.support import providers
from tests.support.aircraft import running_receiver
from tests.support.mounts import StandInAlpaca
from tests.support.pam import pam_text
from tests.support.plc import COIL, Plc
from tests.support.site import TrialSite, failures
from tests.support.skies import ring_catalog


@pytest.fixture
def site(tmp_path, capsys):
    site = TrialSite(tmp_path)
    capsys.readouterr()
    return site


@pytest.fixture
def check(site, cli):
    """The verdict on one item, and its words. No other item but the absent broker may fail."""

    def run(item):
        items = site.doctor(cli)
        assert set(failures(items)) <= {"broker", item}
        return f"{items[item]['verdict']}: {items[item]['found']} -> {items[item]['remedy']}"

    return run


def test_config(site, check):
    assert "warning" in check("config")
    assert "set require_pointing" in check("config")
    site.edit("^diameter", "diametre")
    assert "failed" in check("config")
    assert "did you mean diameter" in check("config")


def test_a_config_that_is_not_there_is_bad_input(cli, tmp_path):
    assert cli("doctor", "--config", tmp_path / "absent.toml").code == 2


def test_clock(site, check, monkeypatch):
    monkeypatch.setattr(machine, "read_kernel", lambda: Clock(0.002))
    assert check("clock").startswith("ok")
    monkeypatch.setattr(machine, "read_kernel", Clock)
    assert check("clock").startswith("warning")
    site.edit(r"^\[clock\]\nrequired = false", "[clock]\nrequired = true")
    assert check("clock").startswith("failed")
    assert "chrony" in check("clock")


def test_ut1(check, monkeypatch):
    assert check("ut1").startswith("ok")
    days = next(days for days in range(2000) if ut1_warning(time.time() + days * DAY_S))
    for ahead_days, verdict in ((days - 10, "warning"), (days, "failed")):
        shift_s = ahead_days * DAY_S
        monkeypatch.setattr(machine, "ut1_warning", lambda at_s, by=shift_s: ut1_warning(at_s + by))
        assert check("ut1").startswith(f"{verdict}: UT1 is known only until")


def damaged_orders(folder, monkeypatch):
    for name in ("state.json", "state.copy.json"):
        (folder / name).write_text("{")


def newer_record(folder, monkeypatch):
    save_orders(folder, {})
    with closing(sqlite3.connect(folder / "record.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")


def full_disk(folder, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=10_000_000))


def left_by_root(folder, monkeypatch):
    if os.geteuid() != 0:
        pytest.skip("only root can give files away")
    (folder / "archive").mkdir()
    os.chown(folder, 65534, -1)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (damaged_orders, "orders are damaged"),
        (newer_record, "from a newer gated"),
        (full_disk, "0.01 GB free"),
        (left_by_root, "chown"),
    ],
)
def test_storage(site, check, monkeypatch, fault, words):
    assert not check("storage").startswith("failed")
    fault(site.folder / "state", monkeypatch)
    assert (found := check("storage")).startswith("failed")
    assert words in found


def test_storage_that_cannot_be_made(site, check):
    site.edit('^directory = "state"', 'directory = "gated.acl/state"')
    assert "gated.acl is no folder" in check("storage")


def test_catalog(site, check):
    assert check("catalog").startswith("ok: 100 objects")
    site.edit("^#min_objects = .*", "min_objects = 101")
    assert check("catalog").startswith("failed")
    assert "min_objects" in check("catalog")
    write_csv(ring_catalog(time.time() - 5 * DAY_S, 200), site.catalog)
    assert check("catalog").startswith("failed: 200 objects, whose median epoch is 5.0 d old")
    site.catalog.write_text("<html>Forbidden</html>")
    assert "web page" in check("catalog")


def test_history(site, check):
    assert check("history").startswith("warning: 0%")
    (archive := site.folder / "state/archive").mkdir()
    for time_s in (time.time() - DAY_S, time.time() - 120):
        name = time.strftime("catalog-%Y-%m-%dT%H%MZ.csv", time.gmtime(time_s))
        write_csv(ring_catalog(time_s, 100), archive / name)
    assert check("history").startswith("ok: 100%")


def test_nothing_is_downloaded_or_stored(site, check):
    with providers.celestrak(site.catalog.read_bytes()) as provider:
        site.edit('^source = "file".*\npath = .*', f'base_url = "{provider.url}"')
        assert check("catalog").startswith("failed: the archive holds no catalog")
        assert provider.requests == []
    assert [path.name for path in (site.folder / "state").rglob("*")] == ["pam"]


def test_broker(site, cli):
    outcome = cli("doctor", "--config", site.config)
    assert outcome.code == 1
    assert "FAILED   broker" in outcome.stdout
    assert "-> start Mosquitto" in outcome.stdout
    assert outcome.stdout.endswith("To mend: broker.\n")


@pytest.mark.parametrize(
    ("name", "age_days", "words"),
    [
        ("gated", 1830, "failed: {} expired"),
        ("gated", 1815, "warning: {} expires"),
        ("gated", -3, "failed: {} starts"),
        ("viewer", 1830, "warning: {} expired"),
    ],
)
def test_certificates_dates(site, check, cli, name, age_days, words):
    assert check("certificates").startswith("ok")
    site.backdate(name, age_days)
    assert check("certificates").startswith(words.format(site.folder / f"tls/{name}.crt"))
    assert cli("certificate", name, "--renew", "--config", site.config).code == 0
    assert check("certificates").startswith("ok")


def test_a_key_that_anyone_can_read(site, check):
    (site.folder / "tls/ca.key").chmod(0o644)
    assert check("certificates").startswith("failed")
    assert "chmod o-rw" in check("certificates")


def test_clearinghouse(site, check):
    assert check("clearinghouse").startswith("warning")
    site.edit(r"^\[clearinghouse\]\nrequired = false", "[clearinghouse]\nrequired = true")
    now_s, report = time.time(), site.folder / "state/pam/tonight.txt"

    def write(start_s, place=(0, 0, 0)):
        windows = [("azel:0,60", [(start_s, start_s + 600)])]
        report.write_text(pam_text(start_s, start_s + 3600, windows, site=place))

    write(now_s)
    assert check("clearinghouse").startswith("ok: 1 report")
    (report.parent / "old").mkdir()
    assert check("clearinghouse").startswith("ok")
    (report.parent / "old/update.zip").touch()
    assert check("clearinghouse").startswith(f"failed: {report.parent / 'old'} is a folder")
    (report.parent / "old").rename(report.parent / ".old")
    write(now_s - DAY_S)
    assert check("clearinghouse").startswith("failed")
    assert "no report for the present" in check("clearinghouse")
    write(now_s, (1, 0, 0))
    assert "for another site" in check("clearinghouse")


def test_mount(site, check):
    assert check("mount").startswith("warning")
    with StandInAlpaca() as mount:
        site.edit(r"^#(\[beam.mount\])\n.*", rf'\1\nurl = "{mount.url}"')
        assert "elevation 70.0" in check("mount")
        mount.values["connected"] = False
        assert check("mount").startswith("failed")
        assert mount.methods == {"GET"}
    assert check("mount").startswith("failed")


def test_shutter(site, check):
    assert check("shutter").startswith("skipped")
    with Plc() as plc:
        keys = f'url = "{plc.url}"\ncoil = {COIL}\nwatchdog = "300ms"\nshut_input = 0'
        site.edit(r"^#(\[beam.shutter\])", rf"\1\n{keys}")
        assert "is off, and the shutter is shut" in check("shutter")
        assert plc.writes == []
    assert check("shutter").startswith("failed")


def test_receiver(site, check):
    assert check("receiver").startswith("skipped")
    with running_receiver() as receiver:
        site.edit(r"^#(\[aircraft\])\n.*", rf'\1\nurl = "{receiver.url}"')
        assert check("receiver").startswith(f"ok: {receiver.url} hears")
        receiver.deaf = True
        assert check("receiver").startswith(f"failed: {receiver.url}")
