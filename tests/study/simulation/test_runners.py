import json
import subprocess
import sys
from functools import partial

import psutil
import pytest
from distributed import LocalCluster

from gated.base.errors import InputError
from gated.catalog.synthetic import write_csv
from gated.study.simulation import runners
from tests.support.broker import wait_for
from tests.support.missions import FLEET, IN_PROCESS, WORDS, batch_of, figures, flags
from tests.support.needs import free_port


@pytest.fixture
def simulate(tmp_path):
    write_csv(FLEET, tmp_path / "fleet.csv")
    return ["simulate", "--catalog", str(tmp_path / "fleet.csv"), "--format", "json"]


def test_two_processes_give_the_results_of_one():
    on_two = batch_of().run(partial(runners.run_locally, workers=2))
    assert figures(on_two) == figures(batch_of().run(IN_PROCESS))


def test_a_dask_cluster_of_two_processes_gives_the_results_of_one(cli, simulate, tmp_path):
    (tmp_path / "track.csv").write_text("2026-08-18T12:00Z,0,40\n2026-09-18T12:00Z,0,80\n")
    scenarios = tmp_path / "runs.toml"
    words = {**WORDS, "target": ["azel:180,40", "table:track.csv", "mars"], "duration": "41d"}
    scenarios.write_text("".join(f"{key} = {json.dumps(word)}\n" for key, word in words.items()))
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        # Without its dashboard the scheduler still serves health checks, by default to all.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listeners = {
            link.laddr.ip
            for process in family
            for link in process.net_connections()
            if link.status == psutil.CONN_LISTEN
        }
        remote = cli(*simulate, "--scenarios", scenarios, "--scheduler", cluster.scheduler_address)
        tasks = cluster.scheduler.n_tasks
    local = cli(*simulate, "--scenarios", scenarios, "--workers", 1)
    assert listeners == {"127.0.0.1"}
    assert (remote.code, tasks) == (0, 1 + 3 * 3), remote.stderr
    assert remote.stdout == local.stdout
    assert all(result["intercepts"] for result in json.loads(remote.stdout)["results"])


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, cache):
    monkeypatch.setattr(runners, "_CONNECT_TIMEOUT_S", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
        batch_of().run(partial(runners.run_on_cluster, address=address, note=print))
    assert not list(cache.iterdir())


@pytest.mark.parametrize("address", ["", "127.0.0.1", "ftp://127.0.0.1:1", "127.0.0.1:99999"])
def test_a_misspelt_scheduler_is_refused_at_once(cli, simulate, address):
    outcome = cli(*simulate, *flags(WORDS), "--scheduler", address)
    assert outcome.code == 2
    assert "is not an address" in outcome.stderr


def test_without_dask_the_extra_is_named(cli, simulate, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli(*simulate, *flags(WORDS), "--scheduler", "127.0.0.1:1")
    assert outcome.code == 2
    assert "pip install 'gated[cluster]'" in outcome.stderr


def test_a_killed_run_leaves_no_worker_and_resumes_to_the_same_results(cli, simulate, cache):
    arguments = [*simulate, *flags({**WORDS, "duration": "800d"})]

    def has_a_job():
        return any(path.read_bytes().count(b"\n") > 1 for path in cache.glob("*.jsonl"))

    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    command = [sys.executable, "-m", "gated", *arguments, "--workers", "2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        try:
            wait_for(has_a_job, "a first job")
            workers = psutil.Process(run.pid).children()
        finally:
            run.kill()
    assert len(workers) >= 2
    wait_for(lambda: all(map(is_gone, workers)), "the workers to end")
    resumed, fresh = (cli(*arguments, "--workers", 1) for _ in range(2))
    assert "resuming" in resumed.stderr
    assert "resuming" not in fresh.stderr
    assert "50% done" in fresh.stderr
    assert resumed.stdout == fresh.stdout
