import json
from functools import partial

import numpy as np
import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.archive.known import Archive
from gated.catalog.elements import Elements
from gated.catalog.retrieval.ledger import Instant
from gated.catalog.retrieval.source import Source
from gated.catalog.retrieval.space_track import session
from gated.catalog.synthetic import format_csv
from tests.support.catalogs import EPOCH_S, WRITERS, assert_same_sets, later, sample
from tests.support.providers import PASSWORD, USERNAME, spacetrack

SETS = sample(12)
DAYS = Elements.concatenate([later(SETS, day * DAY_S) for day in range(4)])


@pytest.fixture
def check(cli, tmp_path):
    def run(content, *options):
        (tmp_path / "file").write_bytes(content.encode("cp1252"))
        return cli("catalog", "check", tmp_path / "file", *options)

    return run


def test_check_counts_objects_not_sets_and_gives_the_spread_of_epochs(check):
    outcome = check(
        format_csv(Elements.concatenate([SETS, later(SETS, -DAY_S), SETS])), "--format=json"
    )
    report = json.loads(outcome.stdout)
    assert (outcome.code, report["objects"], report["duplicates"]) == (0, 12, 12)
    assert report["epochs"]["oldest"] == format_time(SETS.epoch_s.min())
    assert report["rejected"] == report["warnings"] == []


@pytest.mark.parametrize(("spoilt", "objects"), [(1, 11), (12, 0)])
def test_check_exits_1_and_lists_what_it_rejects(check, spoilt, objects):
    content = format_csv(SETS).replace(",0,U,", ",4,U,", spoilt)
    outcome = check(content, "--format=json")
    report = json.loads(outcome.stdout)
    assert (outcome.code, report["objects"], report["rejected"][0]["line"]) == (1, objects, 2)
    assert "SGP4-XP" in check(content).stdout


def test_check_exits_2_for_a_file_that_is_no_catalog(check):
    outcome = check("Dear all,")
    assert (outcome.code, outcome.stdout) == (2, "")
    assert "Dear all" in outcome.stderr


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (format_csv(later(SETS, -(SETS.epoch_s % 1))), "whole second"),
        (format_csv(later(SETS, 100 * 365 * DAY_S)), "over 7 days after"),
        (format_csv(SETS).replace("SYN", "SÜN"), "not UTF-8"),
    ],
    ids=range(3),
)
def test_check_warns_of_what_it_reads_but_doubts(check, content, warning):
    outcome = check(content)
    assert outcome.code == 0
    assert warning in outcome.stderr


def test_the_same_objects_give_the_same_crossings_in_every_format(cli, tmp_path):
    found = {}
    for kind, write in WRITERS.items():
        (tmp_path / kind).write_text(write(sample(150)))
        outcome = cli(
            *("predict", "--catalog", tmp_path / kind, "--site", "haleakala"),
            *("--target", "azel:0,60", "--start", format_time(EPOCH_S), "--duration", "6h"),
            *("--beam-diameter", "200km", "--format", "json"),
        )
        found[kind] = [
            (each["catalog_number"], np.datetime64(each["enter"][:-1]).astype(float))
            for each in json.loads(outcome.stdout)["crossings"]
        ]
    assert len(found["csv"]) >= 5
    for crossings in found.values():
        np.testing.assert_allclose(crossings, found["csv"], rtol=0, atol=2)


def test_ephemeris_lists_the_tables_of_a_file(cli, shared_data):
    path = shared_data / "jason3" / "jason3_cpf_180613_16401.cne"
    [table] = json.loads(cli("catalog", "ephemeris", path, "--format=json").stdout)["tables"]
    assert (table["catalog_number"], table["end"]) == (41240, "2018-06-18T00:00:00.000Z")


@pytest.fixture
def server():
    with spacetrack(DAYS) as server:
        yield server


@pytest.fixture
def fetch(cli, server, tmp_path, monkeypatch):
    monkeypatch.setenv("GATED_SPACETRACK_PASSWORD", PASSWORD)
    return partial(
        cli,
        *("catalog", "fetch", "--archive", tmp_path / "archive", "--username", USERNAME),
        *(
            "--base-url",
            server.url,
            "--from",
            "2026-03-11",
            "--to",
            "2026-03-13",
            "--lead-in",
            "3d",
        ),
    )


def test_fetch_fills_an_archive_with_what_was_known_each_day(fetch, server, tmp_path):
    outcome = fetch()
    assert (outcome.code, len(outcome.stdout.splitlines())) == (0, 4)
    archive = Archive(tmp_path / "archive")
    assert_same_sets(archive.known_at(EPOCH_S + 2.9 * DAY_S).elements, later(SETS, 2 * DAY_S))
    assert (server.requests.count("/ajaxauth/login"), archive.skipped) == (1, {})


def test_fetch_stops_at_a_fault_and_a_second_run_asks_only_for_the_rest(fetch, server):
    def fail_on_the_fourth_day():
        server.fault = "500" if "2026-03-11--" in server.requests[-1] else None

    server.on_request = fail_on_the_fourth_day
    outcome = fetch("--lead-in", "2d")
    assert outcome.code == 2
    assert "stopped at 2026-03-11" in outcome.stderr
    server.on_request, server.fault, server.requests = lambda: None, None, []
    assert fetch("--lead-in", "2d").code == 0
    assert sum("/query/" in target for target in server.requests) == 2


@pytest.mark.parametrize("period", [("2026-03-13", "2026-03-11"), ("2000-01-01", "2026-01-01")])
def test_fetch_refuses_a_senseless_period_without_a_request(fetch, server, period):
    assert fetch("--from", period[0], "--to", period[1]).code == 2
    assert server.requests == []


def test_the_accounts_rate_limit_holds_across_runs(server, tmp_path):
    source = Source("spacetrack", base_url=server.url, username=USERNAME, password=PASSWORD)
    waits_s, sent_s = [], []
    server.on_request = lambda: sent_s.append(sum(waits_s))
    for _ in range(3):
        with session(source, tmp_path, waits_s.append, lambda: Instant(sum(waits_s))) as query:
            for _ in range(10):
                query("gp", {})
    assert (sent_s.count(0), set(sent_s)) == (25, {0, 60})
