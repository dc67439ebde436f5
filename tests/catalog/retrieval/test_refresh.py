import gzip
import json
import math
import os
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog
from gated.catalog.read import read_elements
from gated.catalog.retrieval.fresh_start import carry_out, propose
from gated.catalog.retrieval.ledger import Instant
from gated.catalog.retrieval.refresh import refresh
from gated.catalog.retrieval.source import CatalogFiles, Source, archive_path, list_paths
from gated.catalog.synthetic import format_csv
from tests.support.catalogs import EPOCH_S, assert_same_sets, later, sample
from tests.support.extras import with_extras
from tests.support.needs import free_port
from tests.support.providers import FAULTS, PASSWORD, USERNAME, celestrak, spacetrack

HOUR_S = 3600.0
SETS = sample(40)


def body(elements):
    return format_csv(elements).encode()


@dataclass
class Site:
    """A storage directory, a stand-in and a clock that the test moves."""

    storage: object
    server: object
    source: Source
    now: Instant

    def refresh(self, after_s=0.0, interval_s=0.0, **changes):
        self.now = Instant(self.now.wall_s + after_s, self.now.boot_id, self.now.uptime_s + after_s)
        source = replace(self.source, **changes)
        return refresh(source, self.storage, interval_s=interval_s, clock=lambda: self.now)

    def known(self):
        return Archive(archive_path(self.storage)).known_at(self.now.wall_s).elements

    def ledger(self):
        [path] = (self.storage / "requests").glob("*.json")
        return path


@pytest.fixture
def site(tmp_path):
    with celestrak(body(SETS)) as server:
        yield Site(tmp_path, server, Source(base_url=server.url), Instant(EPOCH_S, "boot", 50.0))


@pytest.fixture
def account(tmp_path):
    with spacetrack(SETS) as server:
        source = Source("spacetrack", base_url=server.url, username=USERNAME, password=PASSWORD)
        yield Site(tmp_path, server, source, Instant(EPOCH_S))


@pytest.mark.parametrize("compress", [False, True])
def test_a_download_is_asked_for_as_csv_and_archived_under_its_time(site, compress):
    site.server.compress = compress
    result = site.refresh(after_s=12.5)
    assert (result.outcome, result.alarm) == ("updated", "")
    assert site.server.requests == ["/NORAD/elements/gp.php?GROUP=active&FORMAT=csv"]
    stored = site.storage / "archive" / "catalog-2026-03-10T0000Z.csv.gz"
    assert_same_sets(read_elements(stored).elements, SETS)


def test_the_second_request_waits_two_hours_and_an_equal_body_is_not_stored_again(site):
    assert site.refresh().next_try_s == EPOCH_S + 2 * HOUR_S
    assert site.refresh(after_s=2 * HOUR_S - 1).outcome == "too_soon"
    assert site.refresh(after_s=1).outcome == "unchanged"
    assert len(site.server.requests) == 2
    assert len(list(site.storage.glob("archive/catalog-*"))) == 1


def test_a_restart_within_the_refresh_interval_does_not_download(site):
    site.refresh()
    assert site.refresh(after_s=5 * HOUR_S, interval_s=DAY_S).next_try_s == EPOCH_S + DAY_S
    assert len(site.server.requests) == 1


CAUSES = {
    "301": "not followed",
    "hang": "timed out",
    "drip": "timed out",
    "cut": "cut short|no whole answer",
    "cut-unannounced": "cut short",
    "empty": "empty",
    "notice": "GP data has not updated",
    "html": "web page",
}


@pytest.mark.parametrize("provider", ["site", "account"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_raises_a_lasting_alarm_after_one_request_and_keeps_the_catalog(
    request, provider, fault
):
    site = request.getfixturevalue(provider)
    site.refresh()
    site.server.body, site.server.elements = body(later(SETS, DAY_S)), later(SETS, DAY_S)
    site.server.fault = fault
    site.server.requests.clear()
    result = site.refresh(after_s=DAY_S, timeout_s=0.5 if fault in ("hang", "drip") else 30)
    assert result.outcome == "failed"
    assert any(cause in result.alarm for cause in CAUSES.get(fault, f"status {fault}").split("|"))
    again = site.refresh(after_s=60)
    assert (again.outcome, again.alarm) == ("too_soon", result.alarm)
    asked = [target for target in site.server.requests if "ajaxauth" not in target]
    assert len([target for target in asked if "modeldef" not in target]) <= 1
    assert_same_sets(site.known(), SETS)


def test_refusals_double_the_pause_up_to_a_day_and_a_success_ends_the_alarm(site):
    site.server.fault = "403"
    pauses_h = [0.0]
    for _ in range(6):
        next_try_s = site.refresh(after_s=pauses_h[-1] * HOUR_S).next_try_s
        pauses_h.append((next_try_s - site.now.wall_s) / HOUR_S)
    assert pauses_h[1:] == [2, 4, 8, 16, 24, 24]
    site.server.fault = None
    result = site.refresh(after_s=DAY_S)
    assert (result.alarm, result.next_try_s) == ("", site.now.wall_s + 2 * HOUR_S)


def test_an_outage_does_not_lengthen_the_pause(site):
    site.server.fault = "cut"
    assert [site.refresh(after_s=2 * HOUR_S).outcome for _ in range(4)] == ["failed"] * 4


def test_an_unknown_group_is_reported_in_the_providers_words(site):
    assert "GROUP=actve not found" in site.refresh(group="actve").alarm


def test_a_host_that_does_not_listen_is_a_failure(site):
    assert "no answer" in site.refresh(base_url=f"http://127.0.0.1:{free_port()}").alarm


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (body(later(SETS, -DAY_S)), "older than the one before, by 24.0 h"),
        (body(later(SETS, DAY_S).take(np.arange(10))), "10 objects where the one before had 40"),
        (body(later(SETS, DAY_S)).replace(b",U,", b",U,x", 15), "15 records rejected"),
    ],
    ids=["older", "smaller", "damaged"],
)
def test_a_worse_download_is_refused(site, bad, cause):
    site.refresh()
    site.server.body = bad
    assert cause in site.refresh(after_s=DAY_S).alarm
    assert_same_sets(site.known(), SETS)


def test_objects_missing_from_an_accepted_download_stay_protected(site):
    site.refresh()
    site.server.body = body(later(SETS, DAY_S).take(np.arange(30)))
    assert site.refresh(after_s=DAY_S).outcome == "updated"
    assert (site.known().epoch_s - SETS.epoch_s).round().tolist() == [DAY_S] * 30 + [0] * 10


def test_ten_starts_that_die_during_the_request_make_one_request(site):
    script = (
        "import sys; from pathlib import Path; from gated.catalog.retrieval.refresh import refresh;"
        "from gated.catalog.retrieval.source import Source;"
        "refresh(Source(base_url=sys.argv[1]), Path(sys.argv[2]))"
    )
    site.server.fault = "hang"
    with subprocess.Popen([sys.executable, "-c", script, site.server.url, site.storage]) as first:
        site.server.on_request = first.kill
    assert first.returncode < 0
    results = [refresh(site.source, site.storage) for _ in range(9)]
    assert {(each.outcome, each.alarm) for each in results} == {
        ("too_soon", "the last download was interrupted")
    }
    assert len(site.server.requests) == 1


@pytest.mark.parametrize("step_s", [365 * DAY_S, -365 * DAY_S])
def test_a_step_of_the_wall_clock_neither_shortens_nor_lengthens_the_pause(site, step_s):
    site.refresh()
    site.now = replace(site.now, wall_s=site.now.wall_s + step_s)
    assert site.refresh(after_s=HOUR_S).outcome == "too_soon"
    site.refresh(after_s=HOUR_S)
    assert len(site.server.requests) == 2


def test_a_reboot_into_the_past_waits_one_pause_and_no_longer(site):
    site.refresh()
    site.now = Instant(EPOCH_S - 365 * DAY_S, "next boot", 20.0)
    assert site.refresh().next_try_s == site.now.wall_s + 2 * HOUR_S
    assert site.refresh(after_s=2 * HOUR_S).outcome == "updated"


@pytest.mark.parametrize("damage", ["", "[]", '{"version": 1, "ages_s": "x"}', "\0\0\0"])
def test_a_damaged_ledger_counts_as_a_request_when_it_was_written(site, damage):
    site.refresh()
    site.ledger().write_text(damage)
    os.utime(site.ledger(), (EPOCH_S, EPOCH_S))
    assert site.refresh(after_s=HOUR_S).outcome == "too_soon"
    assert site.refresh(after_s=HOUR_S).outcome == "unchanged"


def test_a_version_1_ledger_is_read(site):
    site.refresh()
    site.ledger().write_text(
        '{"version": 1, "source": "x", "written": {"wall_s": 1773100800.0, "boot_id": "other",'
        ' "uptime_s": 9.0}, "ages_s": [600.0], "failures": 2, "alarm": "status 403"}'
    )
    result = site.refresh()
    assert (result.alarm, result.next_try_s) == ("status 403", EPOCH_S + 4 * HOUR_S - 600)


@pytest.mark.parametrize("name", ["ledger", "archive"])
def test_state_of_a_newer_version_is_left_alone_and_nothing_is_requested(site, name):
    site.refresh()
    path = site.ledger() if name == "ledger" else site.storage / "archive" / ".gated-archive"
    path.write_text('{"version": 2}')
    assert "upgrade gated" in site.refresh(after_s=DAY_S).alarm
    assert json.loads(path.read_text()) == {"version": 2}
    assert len(site.server.requests) == 1


def test_no_request_is_sent_if_it_cannot_be_recorded(site):
    (site.storage / "requests").write_text("in the way")
    assert site.refresh().outcome == "failed"
    assert site.server.requests == []


def test_a_proxy_is_sent_the_whole_url_of_the_mirror(site, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    mirror = f"http://127.0.0.1:{free_port()}/mirror"
    assert site.refresh(base_url=mirror, proxy=site.server.url).outcome == "updated"
    assert site.server.requests == [f"{mirror}/NORAD/elements/gp.php?GROUP=active&FORMAT=csv"]


def test_a_missing_supplemental_list_raises_an_alarm_and_the_rest_is_kept(site):
    site.server.lists = {"starlink": body(sample(3))}
    site.source = replace(site.source, supplemental=("starlink", "nothing"))
    result = site.refresh()
    assert result.outcome == "updated"
    assert "SupGP list nothing" in result.alarm
    [path] = list_paths(site.storage, "starlink")
    assert_same_sets(read_elements(path).elements, sample(3))
    site.refresh(after_s=60)
    assert len(site.server.requests) == 3


def test_each_supplemental_download_is_kept_under_its_time(site):
    site.source = replace(site.source, supplemental=("starlink", "starlink-g7"))
    for hours in (0, 2, 2):
        site.server.lists = dict.fromkeys(site.source.supplemental, body(later(sample(3), hours)))
        site.refresh(after_s=hours * HOUR_S)
    assert [path.name for path in list_paths(site.storage, "starlink")] == [
        "starlink-2026-03-10T0000Z.csv.gz",
        "starlink-2026-03-10T0200Z.csv.gz",
    ]


def test_the_one_list_that_release_0_1_kept_is_used_and_then_dated(site):
    path = site.storage / "supplemental" / "starlink.gz"
    path.parent.mkdir()
    path.write_bytes(content := gzip.compress(body(sample(3))))
    os.utime(path, (EPOCH_S - HOUR_S,) * 2)
    site.source = replace(site.source, supplemental=("starlink",))
    files = CatalogFiles(site.source, site.storage)
    assert files.all_supplemental() == [path]
    site.server.fault = "403"
    site.refresh()
    (dated,) = files.all_supplemental()
    assert (dated.name, dated.read_bytes()) == ("starlink-2026-03-09T2300Z.gz", content)
    assert_same_sets(with_extras(Catalog(SETS), [dated]).supplemental, sample(3))


def test_a_fresh_start_takes_the_download_that_was_refused_as_too_small(site):
    site.refresh()
    site.server.body = body(SETS.take(np.arange(5)))
    assert "gated catalog afresh" in site.refresh(after_s=2 * HOUR_S).alarm
    assert len(site.known()) == 40
    files = CatalogFiles(site.source, site.storage)
    before, start = files.signature(), propose(files, site.now.wall_s)
    assert (start.objects, len(start.dropped), files.signature()) == (5, 35, before)
    carry_out(start, site.storage, "", site.now.wall_s)
    assert len(site.known()) == 5
    assert files.signature() != before
    assert site.refresh(after_s=2 * HOUR_S).alarm == ""


def test_no_supplemental_list_is_asked_for_after_a_refusal(site):
    site.server.fault = "403"
    site.refresh(supplemental=("starlink",))
    site.refresh(supplemental=("starlink",))
    assert len(site.server.requests) == 1


def test_space_track_gives_current_elements_at_most_hourly(account):
    assert account.refresh().next_try_s == EPOCH_S + HOUR_S
    assert_same_sets(account.known(), SETS)
    assert account.server.requests[-2:] == [
        "/basicspacedata/query/class/gp/decay_date/null-val/epoch/>now-30"
        "/orderby/norad_cat_id/format/json",
        "/ajaxauth/logout",
    ]


def test_a_failed_login_is_not_repeated_and_the_password_is_written_nowhere(account):
    results = [account.refresh(password="wrong secret") for _ in range(10)]
    assert all("login" in result.alarm for result in results)
    assert account.server.requests == ["/ajaxauth/login"]
    stored = b"".join(path.read_bytes() for path in account.storage.rglob("*") if path.is_file())
    assert b"secret" not in stored + repr(results).encode()
    assert PASSWORD not in repr(account.source)


@pytest.mark.parametrize(
    "settings",
    [
        {"kind": "file"},
        {"kind": "spacetrack", "username": "a"},
        {"group": "active&FORMAT=tle"},
        {"supplemental": ("../up",)},
        {"base_url": "file:///tmp"},
        {"base_url": "http://127.0.0.1:port"},
        {"proxy": "127.0.0.1:3128"},
        {"timeout_s": math.nan},
        {"keep_s": 0},
    ],
    ids=str,
)
def test_a_source_that_cannot_work_is_refused_at_once(settings):
    with pytest.raises(InputError):
        Source(**settings)
