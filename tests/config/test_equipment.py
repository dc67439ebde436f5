import pickle
import re
import subprocess
import sys

import pytest

from gated.base.errors import InputError
from gated.config import equipment
from gated.config.build import load_config
from gated.config.shutter import load_shutter_config
from gated.sky.refraction import Air
from tests.support.daemon import write_config
from tests.support.needs import ROOT, need_program

SHUTTER = {"url": "modbus://127.0.0.1:502/1", "coil": 0, "watchdog": "300ms"}
AZEL = {"url": "epics://", "azimuth_pv": "tcs:currentAz", "elevation_pv": "tcs:currentEl"}
RADEC = {"url": "epics://", "ra_pv": "ra", "dec_pv": "dec"}


@pytest.fixture
def beam_of(tmp_path):
    (tmp_path / "catalog.csv").write_text("")
    return lambda site=None, **beam: load_config(
        write_config(tmp_path, beam=beam, site=site or {})
    ).beams[0]


@pytest.mark.parametrize(
    "url, parts",
    [
        ("alpaca://127.0.0.1:11111/0", ("alpaca", "127.0.0.1", 11111, "0")),
        (" ALPACA://dome/ ", ("alpaca", "dome", 11111, "0")),
        ("alpaca://[::1]:80/api/v1/telescope/2", ("alpaca", "::1", 80, "2")),
        ("indi://dome:7625/Telescope Simulator", ("indi", "dome", 7625, "Telescope Simulator")),
        ("indi://dome/LX200%2010micron", ("indi", "dome", 7624, "LX200 10micron")),
    ],
)
def test_a_mounts_url_is_enough(beam_of, url, parts):
    mount = beam_of(mount={"url": url}).mount
    assert (mount.protocol, mount.host, mount.port, mount.device) == parts
    assert pickle.loads(pickle.dumps(mount)) == mount


def test_the_air_is_the_sites_and_the_colour_the_beams(beam_of):
    site, mount = {"pressure_hpa": 700, "temperature_c": 2}, {"url": "alpaca://dome"}
    air = Air(700, 2, pytest.approx(1.064))
    assert beam_of(site, mount=mount, wavelength="1064nm").mount.air == air
    assert beam_of({"height_m": 3000}, pointing_refracted=True).pointing_air == Air.at(3000)
    assert beam_of().pointing_air is None


@pytest.mark.parametrize(
    "beam, words",
    [
        ({"mount": {"url": "http://dome:11111/0"}}, "mount.url: write alpaca://"),
        ({"mount": {"url": "indi://dome:7624"}}, "indi://HOST:PORT/DEVICE"),
        ({"mount": {"url": "alpaca://dome:99999/0"}}, "write alpaca://"),
        ({"mount": {"url": "alpaca://me:secret@dome/0"}}, "no user name or password"),
        ({"mount": {"url": "alpaca://dome", "fame": "j2000"}}, "did you mean frame"),
        ({"mount": {"url": "alpaca://dome", "ra_pv": "ra"}}, "only for epics"),
        ({"mount": "alpaca://dome"}, r"as in \[beam.mount\]"),
        ({"mount": {"url": "epics://"}}, "needs azimuth_pv"),
        ({"mount": AZEL}, "set refracted"),
        ({"mount": AZEL | {"elevation_pv": None}}, "go together"),
        ({"mount": RADEC | {"frame": "j2000"}}, "ra_unit"),
        ({"shutter": SHUTTER | {"watchdog": None}}, "shutter.watchdog: is missing"),
        ({"shutter": SHUTTER | {"watchdog": "1.5s"}}, "lease of at least 2.2 s"),
        ({"shutter": SHUTTER | {"url": "modbus://plc:502"}}, "unit id"),
        ({"shutter": SHUTTER | {"coil": 65536}}, "shutter.coil"),
        ({"shutter": SHUTTER | {"shut_input": 0, "open_input": 1}}, "not both"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(beam_of, tmp_path, beam, words):
    with pytest.raises(InputError, match=words) as refusal:
        beam_of(**beam)
    assert "secret" not in str(refusal.value)
    if "shutter" in beam:
        with pytest.raises(InputError, match=words):
            load_shutter_config(tmp_path / "gated.toml")


def test_a_missing_extra_is_named(beam_of, monkeypatch):
    monkeypatch.setattr(equipment, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"gated\[epics\]"):
        beam_of(mount=AZEL | {"refracted": "none"})


def test_the_shutter_reads_a_config_as_the_daemon_does(beam_of, tmp_path):
    beam, daemon = beam_of(shutter=SHUTTER), load_config(tmp_path / "gated.toml")
    shutter = load_shutter_config(tmp_path / "gated.toml")
    assert shutter.settings == beam.shutter
    assert shutter.mqtt.model_dump() == daemon.settings.mqtt.model_dump()


def test_the_shutter_needs_no_numpy_and_no_catalog(tmp_path):
    program = (
        "import sys, pathlib, gated.cli.shutter\n"
        "import gated.daemon.reporting.logs, gated.daemon.systemd\n"
        "gated.cli.shutter.load_shutter_config(pathlib.Path(sys.argv[1])).source()\n"
        "sys.exit('numpy' in sys.modules)"
    )
    config = write_config(tmp_path, beam={"shutter": SHUTTER})
    assert subprocess.run([sys.executable, "-c", program, config], cwd=ROOT).returncode == 0


def test_one_of_several_shutters_must_be_chosen(tmp_path):
    beams = [{"id": "a", "shutter": SHUTTER}, {"id": "b", "shutter": SHUTTER | {"coil": 1}}, {}]
    config = write_config(tmp_path, beam=beams)
    assert load_shutter_config(config, "b").settings.coil == 1
    with pytest.raises(InputError, match="choose one with --beam"):
        load_shutter_config(config)
    with pytest.raises(InputError, match="these have: a, b"):
        load_shutter_config(config, "main")


def test_the_shutter_prefers_its_own_login(tmp_path):
    for name in ("daemon", "shutter"):
        (tmp_path / name).write_text(f"{name}'s\n")

    def login(**own):
        mqtt = {"username": "gated", "password_file": "daemon"}
        config = write_config(tmp_path, beam={"shutter": SHUTTER | own}, mqtt=mqtt)
        source, borrowed = load_shutter_config(config).source()
        return source.broker.username, source.broker.password, borrowed

    assert login(username="shutter", password_file="shutter") == ("shutter", "shutter's", False)
    assert login() == ("gated", "daemon's", True)


def test_systemd_scores_the_shutters_unit_at_2_or_lower():
    command = [need_program("systemd-analyze"), "security", "--offline=true", "--threshold=20"]
    unit = ROOT / "systemd" / "gated-shutter@.service"
    result = subprocess.run([*command, unit], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Overall exposure level" in result.stdout


def test_the_guides_tables_load(tmp_path):
    guide = (ROOT / "docs" / "equipment.md").read_text()
    beam, epics = re.findall(r"```toml\n(.*?)```", guide, flags=re.DOTALL)
    site = "[site]\nlatitude_deg = 0\nlongitude_deg = 0\nheight_m = 0\n"
    second = beam.partition("[beam.mount]")[0].replace("main", "second")
    (tmp_path / "gated.toml").write_text(site + beam + second + epics)
    beams = load_config(tmp_path / "gated.toml").beams
    assert [beam.mount.protocol for beam in beams] == ["alpaca", "epics"]
    assert beams[0].shutter.switch == 0
