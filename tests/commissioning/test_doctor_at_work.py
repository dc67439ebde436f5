"""A trial site with its broker and daemon running: the doctor, and the other commands."""

import asyncio
import json
from contextlib import contextmanager

import pytest

from gated.cli import broker_options
from gated.commissioning.clients import as_user, broker_of, read_address
from gated.commissioning.doctor.acl_file import check_acl_file
from gated.config.build import load_config
from gated.protocol import Command
from tests.support.broker import wait_for
from tests.support.daemon import DaemonProcess
from tests.support.plc import COIL, Plc
from tests.support.site import TrialSite, doctor, failures, mosquitto

PATIENT = ("--timeout", "60s")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    site = TrialSite(tmp_path_factory.mktemp("trial"))
    with site.broker() as site.reload_broker, DaemonProcess(site.config) as site.daemon:
        yield site


@pytest.fixture
def site(running):
    wait_for(lambda: state(running) == "ON", "ON")
    return running


def state(site):
    status, text = site.daemon.get("status.json")
    return status == 200 and (json.loads(text)["beams"][0]["command"] or {}).get("state")


@contextmanager
def acl_changed(site, pattern, replacement):
    before = (site.folder / "gated.acl").read_text()
    try:
        site.edit(pattern, replacement, "gated.acl")
        site.reload_broker()
        yield
    finally:
        (site.folder / "gated.acl").write_text(before)
        site.reload_broker()


def test_the_doctor_is_content_and_warns_of_what_the_trial_waives(site, cli):
    items = site.doctor(cli)
    assert failures(items) == {}
    for name in ("catalog", "broker", "tls", "certificates", "daemon", "acl", "hold"):
        assert items[name]["verdict"] == "ok", items[name]
    assert "a nameless client, operator, array" in items["acl"]["found"]
    assert {items[name]["verdict"] for name in ("config", "mount", "clearinghouse")} == {"warning"}


async def test_the_doctor_sends_no_command_leaves_no_hold_and_ends_none(site, cli):
    def orders():
        return json.loads((site.folder / "state/state.json").read_text())["beams"]

    async def run(*arguments):
        return await asyncio.to_thread(cli, *arguments, "--config", site.config, *PATIENT)

    assert (await run("ctl", "hold", "--reason", "crew")).stdout == "held\n"
    before = orders()
    async with broker_of(as_user(read_address(site.config).mqtt, "array")).client() as array:
        await array.subscribe("gated/main/command")
        outcome = await run("doctor")
        heard = [await anext(array.messages) for _ in range(len(array.messages))]
    after = orders()
    assert (await run("ctl", "release")).code == 0
    assert (outcome.code, after) == (0, before)
    assert "OFF for now: held by" in outcome.stdout
    commands = [Command.decode(message.payload) for message in heard]
    assert {command.state for command in commands} == {"OFF"}
    assert len({command.boot_id for command in commands}) == 1


def test_acl(site, cli):
    with acl_changed(site, "^user array$", "user array\ntopic write gated/main/command"):
        found = failures(site.doctor(cli))
    assert found == {"acl": "array can write gated/main/command, and so say ON"}


@pytest.mark.parametrize(
    ("lines", "verdict", "words"),
    [
        ("", None, ""),
        ("user dome\ntopic gated/#", "failed", "dome write gated/main/command"),
        ("user dome\ntopic gated/#\ntopic deny gated/+/command", None, ""),
        ("user viewer\ntopic write gated/+/control", "failed", "viewer write gated/main/control"),
        ("pattern write gated/+/pointing", "failed", "every client write gated/main/pointing"),
        ("user array\ntopic deny #", "warning", "does not let array read"),
    ],
)
def test_the_acl_is_read_for_the_users_whose_keys_are_elsewhere(
    running, tmp_path, lines, verdict, words
):
    config, path = load_config(running.config), tmp_path / "gated.acl"
    path.write_text(f"{(running.folder / 'gated.acl').read_text()}\n{lines}\n")
    findings = list(check_acl_file(path, config.broker, config.beams[0]))
    assert [(each.verdict, words in each.found) for each in findings] == [(verdict, True)] * bool(
        verdict
    )


def test_a_config_that_the_daemon_has_not_loaded(site, cli):
    edited = site.folder / "unloaded.toml"
    edited.write_text(site.config.read_text().replace("longitude_deg = 0", "longitude_deg = 9"))
    assert failures(doctor(cli, edited)) == {"daemon": "it runs another config than this one"}


def test_a_hold_that_the_operator_may_not_send(site, cli):
    with acl_changed(site, r"^topic write gated/\+/control$", ""):
        found = failures(site.doctor(cli, "--timeout", "3s"))
    assert "a hold would be lost" in found["hold"]


def test_a_hold_that_the_daemon_may_not_read(site, cli):
    with acl_changed(site, r"readwrite gated/\+/control$", "write gated/+/control"):
        wait_for(lambda: site.daemon.metric("gated_rule_state", rule="control") == 2, "the rule")
        found = failures(site.doctor(cli, "--timeout", "3s"))
    assert "no probe has come back" in found["hold"]


def test_an_alarm_of_the_daemon(site, cli):
    whole = site.catalog.read_bytes()
    site.catalog.write_text("<html>")
    try:
        wait_for(lambda: "is failing" in site.daemon.get("status.json")[1], "the alarm")
        assert "alarm: " in failures(site.doctor(cli))["daemon"]
    finally:
        site.catalog.write_bytes(whole)
        wait_for(lambda: "is failing" not in site.daemon.get("status.json")[1], "its end")


def test_ctl_and_watch_find_the_installed_site(site, cli, monkeypatch):
    monkeypatch.setattr(broker_options, "INSTALLED_CONFIG", site.config)
    assert "Target azel:0,60" in cli("ctl", "status", *PATIENT).stdout
    wait_for(lambda: " ON " in cli("watch", "--duration", "1s").stdout, "an ON")
    # An address of its own takes nothing from the site, whose TLS files it would refuse.
    assert "no connection" in cli("ctl", "status", "--url", "mqtt://127.0.0.1:1").stderr


def test_a_hold_gets_through_while_the_config_is_half_edited(site, cli, monkeypatch):
    edited = site.folder / "edited.toml"
    edited.write_text(site.config.read_text().replace("diameter =", "diametre ="))
    monkeypatch.setenv("GATED_CONFIG", str(edited))
    assert cli("ctl", "hold", *PATIENT).stdout == "held\n"
    assert cli("ctl", "release", *PATIENT).code == 0


def test_a_further_client_gets_a_certificate_and_anothers_rights(site, cli):
    issue = ("certificate", "dome", "--config", site.config)
    assert "it has gated, operator" in cli(*issue, "--like", "nobody").stderr
    assert cli(*issue, "--like", "viewer").code == 0
    assert "exists already" in cli(*issue).stderr
    site.reload_broker()
    certificate, key = site.folder / "tls/dome.crt", site.folder / "tls/dome.key"
    assert key.stat().st_mode & 0o077 == 0
    login = ("--config", site.config, "--cert-file", certificate, "--key-file", key)
    assert cli("ctl", "status", *login, *PATIENT).code == 0
    assert "no reply" in cli("ctl", "hold", *login, "--timeout", "0.5s").stderr


@pytest.fixture
def idle(tmp_path, capsys):
    """No daemon runs."""
    site = TrialSite(tmp_path)
    capsys.readouterr()
    return site


def test_daemon(idle, cli):
    with idle.broker():
        found = failures(idle.doctor(cli, "--timeout", "2s"))
    assert "is the daemon running" in found["daemon"]


def test_a_broker_that_lets_anyone_in_is_found_out_without_the_daemon(idle, cli):
    idle.edit(r"^(require_certificate|use_identity|acl_file).*", "", "mosquitto.conf")
    idle.edit("allow_anonymous false", "allow_anonymous true", "mosquitto.conf")
    with idle.broker():
        found = failures(idle.doctor(cli, "--timeout", "3s"))
    assert found["acl"].startswith("a nameless client, operator")


def test_tls(idle, cli):
    idle.backdate("broker", 1830)
    with idle.broker():
        assert "certificate has expired" in failures(idle.doctor(cli))["tls"]
    assert cli("certificate", "broker", "--renew", "--config", idle.config).code == 0
    with idle.broker():
        assert idle.doctor(cli, "--timeout", "2s")["tls"]["verdict"] == "ok"


def test_a_daemon_with_another_sites_certificate(idle, running, cli):
    for name in ("gated.crt", "gated.key"):
        (idle.folder / "tls" / name).write_bytes((running.folder / "tls" / name).read_bytes())
    with idle.broker():
        assert "keeps the daemon out" in failures(idle.doctor(cli))["broker"]


@pytest.mark.parametrize(("required", "verdict"), [("false", "warning"), ("true", "failed")])
def test_an_open_broker_is_tolerated_only_in_a_trial(idle, cli, required, verdict):
    idle.edit(r"^\w+_file = .*", "")
    idle.edit("mqtts://", "mqtt://")
    idle.edit("^required = false", f"required = {required}")
    (config := idle.folder / "open.conf").write_text(
        f"listener {idle.port} 127.0.0.1\nallow_anonymous true\n"
    )
    with mosquitto(config, idle.port):
        items = idle.doctor(cli, "--timeout", "2s")
    assert (items["tls"]["verdict"], items["acl"]["verdict"]) == ("warning", verdict)


def test_what_must_report_to_the_daemon_and_is_silent(idle, cli):
    idle.edit("^require_pointing = false", "require_pointing = true")
    idle.edit(r"^#(\[\[inhibit\]\]|name =|topic =)", r"\1")
    with Plc() as plc:
        keys = f'url = "{plc.url}"\ncoil = {COIL}\nwatchdog = "300ms"'
        idle.edit(r"^#(\[beam.shutter\])", rf"\1\n{keys}")
        with idle.broker(), DaemonProcess(idle.config):
            items = idle.doctor(cli)
    assert "has not reported" in failures(items)["mount"]
    assert "aircraft: no recent word" in failures(items)["inhibits"]
    assert "is `gated shutter` running?" in items["shutter"]["found"]
