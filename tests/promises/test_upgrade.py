"""The daemon of release 0.1.0 runs, takes orders and stops. The present one takes its place."""

import json
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from gated.base.times import format_time
from gated.catalog.synthetic import format_csv
from tests.promises.shapes import shape
from tests.support import providers
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.skies import ring_catalog

BEAMS = [{"id": "main"}, {"id": "held"}, {"id": "moved"}]
TOPICS = ("command", "schedule", "status", "control/reply")
ROUTES = ("", "healthz", "metrics", "status.json", "status.json?omit=sky")


def observe(daemon, listener, since):
    """What a program sees of a daemon whose main beam opens and closes."""
    listener.wait_for_command("ON", since=since)
    listener.wait_for_command("OFF", "satellite")
    listener.wait_for("schedule", lambda schedule: schedule["closures"], since=since)
    listener.wait_for("status", lambda status: status["blanket_closures"], "held")
    listener.order("release")

    def page(route):
        return wait_for(lambda: (got := daemon.get(route))[0] == 200 and got, f"/{route}")[1]

    wait_for(lambda: json.loads(page("status.json"))["beams"][0]["sky"], "the sky")
    wait_for(lambda: daemon.metric("gated_catalog_refreshes_total"), "the refresh")
    pages = {route: page(route) for route in ROUTES}
    messages = {
        topic: [heard.body for beam in BEAMS for heard in listener.on(topic, beam["id"], since)]
        for topic in TOPICS
    }
    return SimpleNamespace(pages=pages, messages=messages)


@pytest.fixture(scope="module")
def site(old, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with (
        providers.celestrak(format_csv(ring_catalog()).encode()) as provider,
        running_broker(folder) as broker,
        Listener(broker) as listener,
    ):
        catalog = {"source": "celestrak", "path": None, "base_url": provider.url}
        config = write_config(folder, broker.url, beam=BEAMS, catalog=catalog)
        period = ["--from", format_time(time.time())]
        with DaemonProcess(config, old.env) as daemon:
            listener.wait_for_command("ON")
            listener.order("hold", "held", operator="ana", reason="crew")
            far = {"start": "2999-01-01T00:00:00Z", "end": "2999-01-02T00:00:00Z"}
            assert listener.order("close", "held", reason="launch", **far)["ok"]
            assert listener.order("retarget", "moved", target=CLEAR_TARGET)["ok"]
            before = observe(daemon, listener, 0)
            period += ["--to", format_time(time.time())]
            assert daemon.stop() == 0
        asked = ["log", "--config", config, *period, "--format", "json"]
        record = json.loads(old.gated(*asked).stdout)
        archive = {path: path.read_bytes() for path in (folder / "state/archive").glob("*.gz")}

        since = len(listener.heard)
        with DaemonProcess(config) as daemon:
            now = observe(daemon, listener, since)
            yield SimpleNamespace(
                before=before,
                now=now,
                record=(asked, record),
                archive=archive,
                downloads=provider.requests,
                mqtt=listener,
                url=broker.url,
            )


def test_the_archive_is_planned_from_and_nothing_is_downloaded_again(site):
    assert len(site.downloads) == 1
    assert site.archive
    assert {path: path.read_bytes() for path in site.archive} == site.archive
    before, now = (seen.messages["status"][-1]["catalog"] for seen in (site.before, site.now))
    assert now["objects"] == before["objects"] == 1000


def test_the_hold_the_closure_and_the_target_are_kept(site):
    status = site.mqtt.wait_for("status", bool, "held")
    assert status["holds"] == ["held by ana: crew"]
    before = [each for each in site.before.messages["status"] if each["blanket_closures"]][-1]
    assert before["blanket_closures"][0].items() <= status["blanket_closures"][0].items()
    site.mqtt.wait_for_command("OFF", "hold", beam="held")
    assert site.mqtt.wait_for_command("ON", beam="moved")["target"] == CLEAR_TARGET


def test_the_record_tells_what_it_told(site, cli):
    asked, before = site.record
    now = json.loads(cli(*asked).stdout)
    assert {"ON", "OFF"} <= {period["state"] for period in before["periods"]}
    for was, period in zip(before["periods"], now["periods"], strict=True):
        assert was.items() <= period.items()


@pytest.mark.parametrize("topic", TOPICS)
def test_messages_keep_their_keys_and_their_kinds(site, topic):
    before, now = (shape(seen.messages[topic]) for seen in (site.before, site.now))
    assert sorted(before - now) == []


def test_the_status_keeps_its_rules(site):
    before, now = (
        {rule["name"] for status in seen.messages["status"] for rule in status["rules"]}
        for seen in (site.before, site.now)
    )
    assert before <= now


def test_the_routes_answer_as_they_did(site):
    assert site.now.pages["healthz"] == site.before.pages["healthz"]
    assert "<html" in site.now.pages[""]
    before, now = (
        # The messages in it are compared above, over a longer time.
        json.loads(seen.pages["status.json"], object_hook=lambda part: part | {"command": None})
        for seen in (site.before, site.now)
    )
    lost = shape(before) - shape(now)
    assert sorted(place for place in lost if "[]" not in place.removeprefix(".beams[]")) == []


def test_metrics_keep_their_names_types_and_labels(site):
    before, now = (
        {
            (family.type, sample.name, *sorted(sample.labels))
            for family in text_string_to_metric_families(seen.pages["metrics"])
            for sample in family.samples
        }
        for seen in (site.before, site.now)
    )
    assert len(before) > 20
    assert sorted(before - now) == []


def test_the_old_models_read_every_new_message(site, old):
    script = """
import json, sys
from gated.protocol import Command, ControlReply, Schedule, Status
for model, bodies in zip((Command, Schedule, Status, ControlReply), json.load(sys.stdin)):
    print(len([model.decode(json.dumps(body).encode()) for body in bodies]))
"""
    bodies = [site.now.messages[topic] for topic in TOPICS]
    counts = old.python("-c", script, input=json.dumps(bodies)).stdout.split()
    assert [int(count) for count in counts] == [len(each) for each in bodies]


def test_the_old_interlock_obeys_the_new_daemon_and_the_old_ctl_commands_it(site, old):
    where = ["--url", site.url, "--beam", "moved"]
    watch = [sys.executable, "-m", "gated", "watch", *where, "--format", "json"]
    watch += ["--max-age", "2s", "--duration", "120s"]
    with subprocess.Popen(watch, env=old.env, stdout=subprocess.PIPE, text=True) as watcher:
        changes = map(json.loads, watcher.stdout)
        try:
            assert any(change["state"] == "ON" for change in changes)
            assert old.gated("ctl", "hold", *where, "--timeout", "60s").stdout == "held\n"
            assert any((change["state"], change["code"]) == ("OFF", "hold") for change in changes)
            old.gated("ctl", "release", *where, "--timeout", "60s")
            assert any(change["state"] == "ON" for change in changes)
        finally:
            watcher.terminate()
            watcher.communicate()
