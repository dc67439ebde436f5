import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager

import psutil
import pytest

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.read import load_catalog
from gated.catalog.synthetic import format_csv, synthetic_catalog, write_csv
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup
from gated.rehearsal.demo.aim import LATEST_S, SOONEST_S, find_pass
from gated.search.beam import Beam
from gated.sky.site import PAPER_SITES
from tests.support.broker import wait_for
from tests.support.needs import need_program
from tests.support.providers import celestrak
from tests.support.scenarios import Scenarios

scenario = Scenarios()


@contextmanager
def demo(folder, *arguments, program=("-m", "gated")):
    """Yields the process, and a function that waits for its output to match a pattern."""
    (folder / "tmp").mkdir(exist_ok=True)
    env = {**os.environ, "TMPDIR": str(folder / "tmp"), "XDG_CACHE_HOME": str(folder / "cache")}
    command = [sys.executable, *program, "demo", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=env, process_group=0, **pipes) as process:
        lines = []
        reader = threading.Thread(target=lambda: [lines.append(line) for line in process.stdout])
        reader.start()

        def shown(pattern):
            return wait_for(lambda: re.search(pattern, "".join(lines), re.S), pattern, 120)

        try:
            yield process, shown
            assert (process.wait(120), process.stderr.read()) == (0, "")
            assert not list((folder / "tmp").iterdir())
        finally:
            process.kill()
            reader.join()


def press_ctrl_c(process):
    workers = psutil.Process(process.pid).children()
    os.killpg(process.pid, signal.SIGINT)
    process.wait(60)
    assert not any(worker.is_running() for worker in workers)


@scenario
def test_the_demo_closes_for_all_that_it_announces_and_stops_on_ctrl_c(folder):
    with demo(folder) as (process, shown):
        shown("Catalog: +SYNTHETIC")
        page = shown(r"Status page: (\S+)\n")[1]
        slew = r"where ([^\n]+) is about to pass.*  OFF  [^\n]*the mount is slewing"
        shown(rf"{slew}.*  ON .*  OFF  [^\n]*satellite \1 .*  ON ")
        shown(r"aircraft (\w+) will fly.*  OFF  [^\n]*aircraft \w+ \(\1\) is near")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(page + "status.json") as response:
            [beam] = json.load(response)["beams"]
        assert (beam["command"]["mode"], beam["command"]["target"]) == ("demo", "mount")
        press_ctrl_c(process)
        shown("OFF  the daemon is stopping")


@scenario
def test_an_old_catalog_is_moved_to_today_and_the_demo_stops_by_itself(folder):
    write_csv(synthetic_catalog(time.time() - 100 * DAY_S, 500), folder / "old.csv")
    with demo(folder, "--catalog", folder / "old.csv", "--duration", "2s") as (_, shown):
        shown(r"500 objects; its epochs, 100\.\d d from today, are MOVED")
        shown("Ctrl-C stops")


@scenario
def test_without_amqtt_the_demo_runs_on_mosquitto(folder):
    need_program("mosquitto")
    hidden = "import sys; sys.modules['amqtt'] = None; from gated.cli.app import main; main()"
    with demo(folder, program=("-c", hidden)) as (process, shown):
        shown("  ON ")
        assert "mosquitto" in [child.name() for child in psutil.Process(process.pid).children()]
        press_ctrl_c(process)
        shown("OFF  the daemon is stopping")


@scenario
def test_live_demos_share_one_download(folder):
    with celestrak(format_csv(synthetic_catalog(time.time(), 500)).encode()) as provider:
        for _ in range(2):
            with demo(folder, "--live", "--base-url", provider.url) as (process, shown):
                shown("  ON ")
                press_ctrl_c(process)
        assert len(provider.requests) == 1


@pytest.mark.parametrize("kind", ["synthetic", "real"])
def test_a_pass_is_found_at_any_hour_and_age_of_the_catalog(request, kind):
    if kind == "real":
        name = "active-2026-08/active-2026-08-17T2241Z.csv"
        catalog = load_catalog(request.getfixturevalue("shared_data") / name)
    else:
        catalog = Catalog(synthetic_catalog(1.8e9))
    orbits = build_orbits(catalog, Policy())
    setup = BeamSetup(PAPER_SITES["haleakala"], "mount", Beam(1), min_elevation_deg=30)
    for hours in range(10, 49, 7):
        time_s = catalog.median_epoch_s + hours * 3600
        found = find_pass(orbits, setup, time_s)
        plan = make_plan(orbits, setup, time_s, time_s + 30, found.star.star(setup.site))
        assert SOONEST_S <= plan.closures[0].start_s - time_s <= LATEST_S
        assert found.satellite in str(plan.closures[0].reasons)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--catalog", "absent.csv"], "absent.csv"), (["--duration", "5"], "not a duration")],
)
def test_bad_input_is_refused_before_anything_starts(cli, arguments, cause):
    outcome = cli("demo", *arguments)
    assert (outcome.code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
