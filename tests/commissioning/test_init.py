import os
import pty
import subprocess
import sys
import time

import pytest

from gated.catalog.synthetic import write_csv
from gated.commissioning import steps
from gated.config.build import config_warnings, load_config
from tests.support.needs import ROOT, need_program
from tests.support.skies import ring_catalog

SITE = ("--site", "-23.023,-67.755,5058")


@pytest.fixture(autouse=True)
def _openssl():
    need_program("openssl")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_without_trial_the_config_is_strict(cli, tmp_path):
    assert cli("init", tmp_path, *SITE).code == 0
    config = load_config(tmp_path / "gated.toml")
    settings = config.settings
    assert config_warnings(config) == []
    assert (settings.site.latitude_deg, settings.site.height_m) == (-23.023, 5058)
    assert (settings.catalog.source, settings.catalog.min_objects) == ("celestrak", 14000)
    assert (settings.catalog.refresh_s, settings.catalog.supplemental) == (7200, ["starlink"])
    assert settings.storage.directory == tmp_path / "state"
    assert "listener 8883 127.0.0.1\n" in (tmp_path / "mosquitto.conf").read_text()


def test_the_options_reach_every_file_that_they_concern(cli, tmp_path):
    write_csv(ring_catalog(objects=100), catalog := tmp_path / 'my "best" catalog é.csv')
    folder = tmp_path / "a site"
    options = ("--port", "18883", "--listen", "0.0.0.0:19464", "--host", "gate.example.org")
    beam = ("--target", "mount", "--beam-diameter", "30cm")
    assert cli("init", folder, *SITE, "--catalog", catalog, *options, *beam).stderr == ""
    settings = load_config(folder / "gated.toml").settings
    assert (settings.catalog.path, settings.catalog.min_objects) == (catalog, 90)
    assert settings.catalog.supplemental == []
    assert (settings.mqtt.url, settings.http.listen[1]) == ("mqtts://127.0.0.1:18883", 19464)
    assert (settings.beams[0].target, settings.beams[0].diameter_km) == (
        "mount",
        pytest.approx(3e-4),
    )
    assert "listener 18883\n" in (folder / "mosquitto.conf").read_text()
    assert '["127.0.0.1:19464"]' in (folder / "prometheus/prometheus.yml").read_text()
    unit = (folder / "systemd/gated.service").read_text()
    assert f' run --config "{folder}/gated.toml"\n' in unit
    assert f'ReadWritePaths="{folder}/state"\n' in unit
    check = ["openssl", "verify", "-CAfile", "ca.crt", "-verify_hostname", "gate.example.org"]
    subprocess.run([*check, "broker.crt"], cwd=folder / "tls", check=True, capture_output=True)


@pytest.mark.parametrize("umask", [0, 0o077])
def test_every_shipped_file_is_written_and_only_keys_are_private(cli, tmp_path, umask):
    before = os.umask(umask)
    try:
        assert cli("init", tmp_path / "site", *SITE).code == 0
    finally:
        os.umask(before)
    written = [path for path in (tmp_path / "site").rglob("*") if path.is_file()]
    assert {(path.suffix == ".key", path.stat().st_mode & 0o777) for path in written} == {
        (True, 0o600),
        (False, 0o644),
    }
    shipped = [path for top in ("config", "systemd") for path in (ROOT / top).rglob("*.*")]
    left_out = {path.name for path in shipped} - {path.name for path in written}
    assert left_out == {"gated.example.toml", "gated.conf", "trial.conf"}


@pytest.mark.parametrize("present", ["gated.toml", "tls/ca.key", "grafana/gated.json"])
def test_nothing_is_overwritten_and_nothing_is_left_half_made(cli, tmp_path, present):
    (tmp_path / present).parent.mkdir(exist_ok=True)
    (tmp_path / present).write_text("mine")
    before = contents(tmp_path)
    outcome = cli("init", tmp_path, *SITE)
    assert outcome.code == 2
    assert f"{present} exists already" in outcome.stderr
    assert contents(tmp_path) == before


def test_a_write_that_fails_takes_the_earlier_ones_back(cli, tmp_path):
    (tmp_path / "tls").write_text("a file where a folder must go")
    assert cli("init", tmp_path, *SITE).code == 2
    assert list(tmp_path.iterdir()) == [tmp_path / "tls"]


def test_a_command_that_fails_is_named_with_those_still_to_run():
    with pytest.raises(steps.InputError, match=r"go on with: false && echo 'a b'$"):
        steps.carry_out([steps.Run(("true",)), steps.Run(("false",)), steps.Run(("echo", "a b"))])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "give --site"),
        (("--site", "91,0,0"), "latitude"),
        (("--site", "alma"), "surveyed"),
        ((*SITE, "--catalog", "absent.csv"), "absent.csv"),
        ((*SITE, "--catalog", __file__), "no usable catalog"),
        ((*SITE, "--target", "mooon"), "unknown target"),
        ((*SITE, "--target", "table:pass.csv"), "needs a file"),
        ((*SITE, "--beam-diameter", "1"), "not a length"),
        ((*SITE, "--port", "70000"), "port"),
        ((*SITE, "--port", "9464"), "cannot share"),
        ((*SITE, "--listen", "9464"), "HOST:PORT"),
        ((*SITE, "--host", "a b"), "neither a host name"),
        ((*SITE, "--monitoring"), "--install"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, tmp_path, options, cause):
    outcome = cli("init", tmp_path / "site", *options)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.stderr


def test_an_old_catalog_is_taken_with_a_warning(cli, tmp_path):
    write_csv(ring_catalog(time.time() - 10 * 86400, 5), tmp_path / "old.csv")
    outcome = cli("init", tmp_path, *SITE, "--catalog", tmp_path / "old.csv")
    assert outcome.code == 0
    assert "10.0 d old" in outcome.stderr


def test_on_a_terminal_it_asks_until_the_answer_will_do(tmp_path):
    keyboard, terminal = pty.openpty()
    try:
        os.write(keyboard, b"nowhere\n20.5,-156,3000\n2m\n\n\n")
        command = [sys.executable, "-m", "gated", "init", tmp_path]
        done = subprocess.run(command, stdin=terminal, capture_output=True, text=True, timeout=120)
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert done.returncode == 0
    assert "'nowhere' is neither" in done.stderr
    settings = load_config(tmp_path / "gated.toml").settings
    assert (settings.site.latitude_deg, settings.beams[0].diameter_km) == (20.5, 0.002)
