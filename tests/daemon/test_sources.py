"""The daemon with each source of orbits."""

import time
from dataclasses import replace

import numpy as np

from gated.base.times import parse_time
from gated.catalog.synthetic import format_csv, write_csv
from tests.support import providers
from tests.support.broker import running_broker, wait_for
from tests.support.daemon import DaemonProcess, Listener, write_config
from tests.support.scenarios import Scenarios
from tests.support.skies import ring_catalog

scenario = Scenarios()
REFRESHES = "gated_catalog_refreshes_total"


def downloaded(source, provider, **more):
    return {"source": source, "path": None, "base_url": provider.url, **more}


@scenario
def test_a_restart_starts_from_the_archive_and_downloads_nothing(folder):
    ring = ring_catalog()
    newcomer = replace(ring.take(np.array([0])), catalog_number=np.array([7]))
    lists = {"iss": format_csv(newcomer).encode()}
    with (
        providers.celestrak(format_csv(ring).encode(), lists) as provider,
        running_broker(folder) as broker,
        Listener(broker) as listener,
    ):
        catalog = downloaded("celestrak", provider, supplemental="iss")
        with DaemonProcess(write_config(folder, broker.url, catalog=catalog)) as daemon:
            listener.wait_for_command("ON")
            assert len(provider.requests) == 2
            daemon.kill()
            daemon.start()
            listener.wait_for_command("ON")
            wait_for(lambda: daemon.metric(REFRESHES, result="too_soon"), "the refresh")
            wait_for(lambda: daemon.metric("gated_protected_objects") == 1001, "the SupGP object")
            assert len(provider.requests) == 2


@scenario
def test_a_download_that_hangs_does_not_stop_plans_being_extended(folder):
    (folder / "state" / "archive").mkdir(parents=True)
    name = time.strftime("active-%Y-%m-%dT%H%MZ.csv", time.gmtime())
    write_csv(ring_catalog(), folder / "state" / "archive" / name)
    with (
        providers.celestrak(b"") as provider,
        running_broker(folder) as broker,
        Listener(broker) as listener,
    ):
        provider.fault = "hang"
        sections = {"catalog": downloaded("celestrak", provider), "planning": {"horizon": "20s"}}
        with DaemonProcess(write_config(folder, broker.url, **sections)) as daemon:
            wait_for(lambda: provider.requests, "the download to start")
            first = listener.wait_for("schedule", lambda s: s["closures"], since=0)
            later_s = parse_time(first["valid_until"]) + 4
            listener.wait_for("schedule", lambda s: parse_time(s["valid_until"]) > later_s)
            assert daemon.metric(REFRESHES) == 0
            assert daemon.stop() == 0


@scenario
def test_space_track_is_asked_with_the_password_from_its_file(folder):
    (folder / "password").write_text(providers.PASSWORD + "\n")
    with (
        providers.spacetrack(ring_catalog()) as provider,
        running_broker(folder) as broker,
        Listener(broker) as listener,
    ):
        catalog = downloaded(
            "spacetrack", provider, username=providers.USERNAME, password_file="password"
        )
        with DaemonProcess(write_config(folder, broker.url, catalog=catalog)) as daemon:
            listener.wait_for_command("ON")
            assert providers.PASSWORD not in str(daemon.logs)


@scenario
def test_a_watched_folder_brings_new_catalogs_and_scores_the_old_volumes(folder):
    (folder / "incoming").mkdir()
    ring = ring_catalog()
    with running_broker(folder) as broker, Listener(broker) as listener:
        catalog = {"source": "folder", "path": "incoming"}
        config = write_config(folder, broker.url, catalog=catalog, beam={"uncertainty": "10km"})
        with DaemonProcess(config) as daemon:
            listener.wait_for("status", lambda s: "no catalog files" in str(s["alarms"]))
            write_csv(ring, folder / "incoming" / "first.csv")
            listener.wait_for_command("ON")
            assert daemon.metric("gated_outside_volume_ratio") is None

            # Seventy seconds on, every tenth satellite is found 120 km ahead.
            moved_deg = 70 * 360 * 15.2 / 86400 + (np.arange(len(ring)) % 10 == 0)
            later = replace(
                ring,
                epoch_s=ring.epoch_s + 70,
                mean_anomaly_deg=(ring.mean_anomaly_deg + moved_deg) % 360,
            )
            write_csv(later, folder / "incoming" / "second.csv")
            assert wait_for(lambda: daemon.metric("gated_outside_volume_ratio"), "the score") == 0.1

            (folder / "incoming" / "third.csv").write_text("<html>Sign in</html>")
            listener.wait_for("status", lambda status: "third.csv" in str(status["alarms"]))
            listener.wait_for_command("ON")
