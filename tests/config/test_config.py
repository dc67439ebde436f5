import codecs
import re
import subprocess
from dataclasses import fields
from pathlib import Path

import pytest

from gated.config.build import load_config
from gated.config.read import all_keys, read_config
from gated.gate.inputs import Limits
from gated.orbits.policy import Policy
from gated.search.beam import Beam
from tests.support.daemon import write_config
from tests.support.needs import ROOT, need_program

EXAMPLE = ROOT / "config" / "gated.example.toml"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "catalog.csv").write_text("")
    (tmp_path / "pam").mkdir()
    (tmp_path / "profile.csv").write_text("0,0\n1,-20\n5,-60\n")
    return tmp_path


def test_defaults_and_relative_paths(folder, monkeypatch):
    write_config(folder, beam={"uncertainty": None}, planning={"horizon": None})
    monkeypatch.chdir(folder / "pam")
    config = load_config(Path("../gated.toml"))
    (beam,) = config.beams
    assert config.catalog.source.path.resolve() == folder / "catalog.csv"
    assert config.catalog.storage.resolve() == folder / "state"
    assert (beam.plan_settings.policy, beam.plan_settings.setup.min_elevation_deg) == (Policy(), 30)
    assert beam.limits == Limits(pointing_tolerance_deg=0.01)


def test_every_option_of_the_beam_and_the_policy_has_a_key(folder):
    beam = {
        "diameter": "2m",
        "divergence": "-1deg",
        "satellite_size": "10m",
        "pointing_error": "0.5deg",
        "point_ahead": "6arcmin",
        "cone": "2.5deg",
        "power": "2kW",
        "wavelength": "1000nm",
        "profile": "profile.csv",
        "flux_limit_w_m2": 3,
        "protection": 0.9,
        "include": [1, "2"],
        "exclude": 2,
        "extra_margin": {"25544": "50km"},
    }
    plan_settings = load_config(write_config(folder, beam=beam)).beams[0].plan_settings
    profile = plan_settings.setup.beam.profile
    assert plan_settings.setup.beam == Beam(0.002, -1, 0.01, 0.5, 0.1, 2.5, 2000, 1e-9, profile, 3)
    assert plan_settings.policy == Policy(1.0, 0.9, frozenset({1, 2}), frozenset({2}), {25544: 50})
    for made in (plan_settings.setup.beam, plan_settings.policy):
        assert all(getattr(made, field.name) != field.default for field in fields(made))


def test_the_pointing_tolerance_widens_the_beam_and_narrows_the_approved_cone(folder):
    beam = {"require_pointing": True, "pointing_tolerance": "0.25deg", "pointing_error": "0.5deg"}
    path = write_config(folder, beam=beam, clearinghouse={"folder": "pam", "cone": "1deg"})
    plan_settings = load_config(path).beams[0].plan_settings
    assert (
        plan_settings.setup.beam.pointing_error_deg,
        plan_settings.pam.cone_deg - plan_settings.setup.stray_deg,
    ) == (0.75, 0.25)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"beam": {"diamter": "1m"}}, "beam[1].diamter: unknown key (did you mean diameter?)"),
        ({"beam": {"diameter": None}}, "beam[1].diameter: is missing"),
        ({"beam": {"diameter": 10}}, "beam[1].diameter: '10' is not a length"),
        ({"beam": {"diameter": "0m"}}, "beam[1]: the beam diameter must be above zero"),
        ({"beam": [{}, {"id": "b", "lease": "1min"}]}, "beam[2].lease: must be from 1s to 10s"),
        ({"beam": [{}, {}]}, "beam[2].id: 'main' is used twice"),
        ({"beam": []}, "beam: "),
        ({"beam": {"id": "a/#"}}, "beam[1].id: beam id"),
        ({"beam": {"target": "mooon"}}, "beam[1].target: unknown target"),
        ({"beam": {"target": "table:absent.csv"}}, "beam[1].target: {folder}/absent.csv"),
        ({"beam": {"require_pointing": "yes"}}, "beam[1].require_pointing: must be a valid bool"),
        ({"beam": {"protection": 99}}, "beam[1].protection: must be less than"),
        ({"beam": {"exclude": [True]}}, "beam[1].exclude[1]: True is not a catalog number"),
        ({"site": {"latitude_deg": "20.7"}}, "site.latitude_deg: must be a valid number, without"),
        ({"site": {"latitude_deg": 91}}, "site: site latitude 91 must be"),
        ({"site": {"horizon_mask_deg": [[400, 5]]}}, "site.horizon_mask_deg: [400, 5]"),
        ({"site": "haleakala"}, "site: must be a section"),
        ({"catalog": {"source": None}}, "catalog.path: goes with"),
        ({"catalog": {"path": "absent"}}, "catalog.path: {folder}/absent does not exist"),
        ({"catalog": {"refresh": "1h"}}, "catalog.refresh: must be from 2h"),
        ({"catalog": {"lease": "2s"}}, "catalog.lease: unknown key (it belongs in [beam])"),
        ({"clearinghouse": {"required": True}}, "clearinghouse.folder: is needed"),
        ({"inhibit": [{"name": "a", "topic": "a/+"}]}, "inhibit[1].topic: must be one MQTT"),
        ({"inhibit": [{"name": "a", "topic": "a", "beams": "x"}]}, "inhibit[1].beams: there is no"),
        ({"inhibit": [{"name": "a", "topic": "gated/main/pointing"}]}, "inhibit[1].topic: gated/"),
        ({"mqtt": {"url": "tcp://x"}}, "mqtt: 'tcp://x' is not an MQTT URL"),
        ({"mqtt": {"password_file": "catalog.csv"}}, "mqtt.password_file: {folder}/catalog.csv"),
        ({"http": {"listen": 9464}}, "http.listen: '9464' is not an address"),
    ],
)
def test_a_bad_config_is_refused_with_its_key_and_cause(cli, folder, sections, message):
    outcome = cli("config", "check", write_config(folder, **sections))
    assert (outcome.code, outcome.stdout) == (2, "")
    assert message.format(folder=folder) in outcome.stderr


@pytest.mark.parametrize("mqtt", [{"password": "hunter2"}, {"url": "mqtt://me:hunter2@localhost"}])
def test_a_misplaced_password_is_refused_and_not_repeated(cli, folder, mqtt):
    outcome = cli("config", "check", write_config(folder, mqtt=mqtt))
    assert outcome.code == 2
    assert "password" in outcome.stderr
    assert "hunter2" not in outcome.stderr


def test_check_warns_of_each_check_that_is_not_required(cli, folder):
    outcome = cli("config", "check", write_config(folder))
    assert outcome.code == 0
    assert outcome.stderr.count("warning") == 3
    assert not (folder / "state").exists()


def test_check_warns_that_a_guard_of_zero_never_opens(cli, folder):
    outcome = cli("config", "check", write_config(folder, beam={"lag": "0s"}))
    assert "will stay OFF on a synchronised clock" in outcome.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_the_same_config(tmp_path, encoding):
    saved = tmp_path / "saved.toml"
    saved.write_bytes(codecs.encode(EXAMPLE.read_text().replace("\n", "\r\n"), encoding))
    assert read_config(saved) == read_config(EXAMPLE)


@pytest.mark.parametrize("uncommented", [False, True])
def test_the_example_is_valid_and_requires_the_sites_equipment(cli, folder, uncommented):
    text = EXAMPLE.read_text().replace("/var/lib/gated", str(folder))
    text = re.sub(r'(?m)^\w+_file = "/etc.*', "", text)
    for name in ("tables", "ephemerides"):
        (folder / name).mkdir()
    (folder / "gated.toml").write_text(re.sub(r"(?m)^#(?=\S)", "", text) if uncommented else text)
    outcome = cli("config", "check", folder / "gated.toml")
    assert (outcome.code, outcome.stderr) == (0, "")


def test_the_reference_lists_every_key_with_its_default():
    listed, section = {}, None
    for line in (ROOT / "docs" / "configuration.md").read_text().splitlines():
        if heading := re.fullmatch(r"## `\[+([\w.]+)\]+`", line):
            section = heading[1]
        elif row := re.match(r"\| `(\w+)` \| ([^|]*?) ?\|", line):
            listed[section, row[1]] = row[2]

    def spelt(field):
        if field.is_required():
            return "required"
        if field.default in (None, [], {}):
            return "none"
        if isinstance(field.default, str):
            return f'`"{field.default}"`'
        return f"`{field.default}`".lower().replace(".0`", "`")

    assert listed == {(section, key): spelt(field) for section, key, field in all_keys()}


def test_systemd_scores_the_units_exposure_at_2_or_lower():
    unit = ROOT / "systemd" / "gated.service"
    command = [
        need_program("systemd-analyze"),
        "security",
        "--offline=true",
        "--threshold=20",
        unit,
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Overall exposure level" in result.stdout
