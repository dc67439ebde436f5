"""The shipped scrape config, alerts and dashboard, against Prometheus and the real daemon."""

import json
import re
import shutil
import subprocess
import urllib.parse
import urllib.request
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from gated.catalog.synthetic import write_csv
from gated.gate.decision import RULES
from tests.support.aircraft import running_receiver
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import DaemonProcess, write_config
from tests.support.needs import ROOT, free_port, need_program
from tests.support.skies import ring_catalog

SHIPPED = ROOT / "config" / "prometheus"
GRAFANA = ROOT / "config" / "grafana"
CASES = Path(__file__).with_name("rules.test.yml")
DASHBOARD = json.loads((GRAFANA / "gated.json").read_text())
ALERTS = yaml.safe_load((SHIPPED / "gated.rules.yml").read_text())["groups"][0]["rules"]
QUERIES = [
    pytest.param(target["expr"], id=f"{panel['title']} {target['refId']}")
    for panel in DASHBOARD["panels"]
    for target in panel.get("targets", ())
]


def promtool(*arguments, text=None):
    command = [need_program("promtool"), *map(str, arguments)]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


class Watched:
    def __init__(self, daemon):
        self.daemon, self.port = daemon, free_port()
        self.instance = urllib.parse.urlsplit(daemon.url).netloc

    def ask(self, route, **parameters):
        url = f"http://127.0.0.1:{self.port}/api/v1/{route}?{urllib.parse.urlencode(parameters)}"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(url, timeout=30) as response:
            return json.load(response)["data"]

    def values(self, query):
        """The numbers that a dashboard's query gives, with its variables filled in."""
        variables = {"$instance": self.instance, "$beam": ".+", "$__range": "1h"}
        for name, value in (variables | {"$__rate_interval": "1m"}).items():
            query = query.replace(name, value)
        results = self.ask("query", query=query)["result"]
        return [float(result["value"][1]) for result in results if result["value"][1] != "NaN"]

    def has_data(self, query):
        with suppress(OSError):
            return bool(self.values(query))
        return False


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """A daemon that has met a crossing and a second catalog under Prometheus's eyes."""
    prometheus, folder = need_program("prometheus"), tmp_path_factory.mktemp("watched")
    ring = ring_catalog()
    write_csv(ring, folder / "catalog.csv")
    with (
        running_broker(folder) as broker,
        running_receiver() as receiver,
        DaemonProcess(write_config(folder, broker.url, aircraft={"url": receiver.url})) as daemon,
    ):
        watched = Watched(daemon)
        config = (
            (SHIPPED / "prometheus.yml").read_text().replace("127.0.0.1:9464", watched.instance)
        )
        (folder / "prometheus.yml").write_text(config.replace("interval: 5s", "interval: 500ms"))
        shutil.copy(SHIPPED / "gated.rules.yml", folder)
        command = [prometheus, f"--web.listen-address=127.0.0.1:{watched.port}"]
        command += ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"]
        with subprocess.Popen(command, cwd=folder) as process:
            try:
                wait_for(lambda: watched.has_data("gated_gate_on == 1"), "a scrape that shows ON")
                # A whole number of orbits later, the same elements describe the same ring.
                period_s = 86400 / ring.mean_motion_rev_day
                write_csv(replace(ring, epoch_s=ring.epoch_s + period_s), folder / "catalog.csv")
                for query in (
                    "gated_outside_volume_ratio",
                    "increase(gated_planning_duration_seconds_count[1h]) > 0",
                    'increase(gated_closures_total{reason="satellite"}[1h]) > 0.5',
                    'increase(gated_closed_seconds_total{reason="satellite"}[1m]) > 0',
                    "increase(gated_open_seconds_total[1m]) > 0 and gated_gate_on == 1",
                ):
                    wait_for(lambda query=query: watched.has_data(query), query)
                yield watched
            finally:
                process.kill()


@pytest.mark.parametrize("query", QUERIES)
def test_every_dashboard_query_returns_data(watched, query):
    assert watched.values(query)


def test_the_dashboards_variables_have_values(watched):
    queries = [one["query"] for one in DASHBOARD["templating"]["list"] if one["type"] == "query"]
    found = []
    for query in queries:
        series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", query).groups()
        match = {"match[]": series.replace("$instance", watched.instance)}
        found += watched.ask(f"label/{label}/values", **match)
    assert found == [watched.instance, "main"]


def test_the_timeline_shows_closures_although_the_gate_is_on_again(watched):
    [panel] = (panel for panel in DASHBOARD["panels"] if panel["title"] == "State")
    [value] = watched.values(panel["targets"][0]["expr"])
    assert (
        panel["fieldConfig"]["defaults"]["mappings"][0]["options"][f"{value:g}"]["text"]
        == "closures"
    )


def test_prometheus_has_loaded_the_alerts_and_the_daemon_has_every_series_they_name(watched):
    [group] = watched.ask("rules")["groups"]
    assert [rule["name"] for rule in group["rules"]] == [alert["alert"] for alert in ALERTS]
    selectors = {s for alert in ALERTS for s in re.findall(r"gated_\w+(?:{.*?})?", alert["expr"])}
    assert len(selectors) >= len(ALERTS)
    assert [selector for selector in selectors if not watched.values(selector)] == []


def test_promtool_finds_the_daemons_metrics_clean(watched):
    status, text = watched.daemon.get("metrics")
    assert (status, "gated_gate_on" in text) == (200, True)
    assert promtool("check", "metrics", text=text) == ""


def test_promtool_fires_each_alert():
    assert "SUCCESS" in promtool("test", "rules", CASES)
    fired = set(re.findall(r'alertname="(\w+)"', CASES.read_text()))
    assert fired == {alert["alert"] for alert in ALERTS}


def test_each_rule_that_can_show_a_fault_has_an_alert():
    everyday = {"hold", "sky", "clearinghouse", "blanket", "inhibits", "pointing"}
    by_its_own_gauge = {"plan"}
    patterns = re.findall(r'rule=~?"(.+?)"', " ".join(alert["expr"] for alert in ALERTS))
    assert set("|".join(patterns).split("|")) == set(RULES) - everyday - by_its_own_gauge


def test_each_alert_has_its_runbook_entry_and_no_entry_lacks_its_alert():
    runbook = (ROOT / "docs" / "monitoring.md").read_text()
    assert re.findall(r"^### (Gated\w+)", runbook, re.MULTILINE) == [one["alert"] for one in ALERTS]
    for alert in ALERTS:
        assert alert["annotations"]["runbook"] == f"docs/monitoring.md#{alert['alert'].lower()}"


def test_grafana_is_told_the_scrape_interval():
    [source] = yaml.safe_load((GRAFANA / "datasource.yml").read_text())["datasources"]
    [job] = yaml.safe_load((SHIPPED / "prometheus.yml").read_text())["scrape_configs"]
    assert source["jsonData"]["timeInterval"] == job["scrape_interval"]


def test_the_panels_lie_on_the_grid_without_overlap():
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in DASHBOARD["panels"])
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert len(cells) == len(set(cells))
    assert max(x for x, _ in cells) == 23
