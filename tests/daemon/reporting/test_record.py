import csv
import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from gated.base.errors import InputError
from gated.daemon.reporting.metrics import Metrics
from gated.daemon.reporting.record import store
from gated.daemon.reporting.record.recorder import Recorder
from tests.support.broker import wait_for
from tests.support.daemon import write_config

VERSION_1 = """
CREATE TABLE periods (boot_id TEXT NOT NULL, beam TEXT NOT NULL, seq INTEGER NOT NULL,
    mode TEXT NOT NULL, state TEXT NOT NULL, start_s REAL NOT NULL, end_s REAL NOT NULL,
    target TEXT NOT NULL, catalog_sha256 TEXT NOT NULL, config_sha256 TEXT NOT NULL,
    lease_end_s REAL, reason_codes TEXT NOT NULL, reasons TEXT NOT NULL, satellites TEXT NOT NULL,
    PRIMARY KEY (boot_id, beam, seq));
INSERT INTO periods VALUES
    ('b1', 'main', 1, 'live', 'ON', 0, 10, 'moon', 'cat', 'conf', 10, '[]', '[]', '[]'),
    ('b1', 'main', 41, 'live', 'OFF', 10, 13, 'moon', 'cat', 'conf', NULL,
        '["satellite"]', '["=SAT (7)"]', '[[7, "=SAT"]]'),
    ('b2', 'main', 1, 'live', 'ON', 50, 60, 'mars', 'cat', 'conf', 60, '[]', '[]', '[]');
PRAGMA user_version = 1;
"""
PERIOD = store.Period("b3", "main", 1, "live", "ON", 70, 72, "moon", "c", "c", 72, (), (), ())


def at(second):
    return f"1970-01-01T00:00:{second:06.3f}Z"


def run_sql(folder, script):
    with closing(sqlite3.connect(folder / "record.sqlite")) as database:
        database.executescript(script)


def stored(folder):
    return list(store.read(folder / "record.sqlite", 0, 1e12))


@pytest.fixture
def storage(tmp_path):
    (tmp_path / "state").mkdir()
    run_sql(tmp_path / "state", VERSION_1)
    return tmp_path / "state"


@pytest.mark.parametrize(
    ("second", "state"), [(0, "ON"), (9.999, "ON"), (10, "OFF"), (13, "UNKNOWN"), (55, "ON")]
)
def test_a_version_1_record_says_whether_the_beam_was_permitted(cli, storage, second, state):
    outcome = cli("log", "--storage", storage, "--at", at(second), "--format", "json")
    assert [period["state"] for period in json.loads(outcome.stdout)["periods"]] == [state]


def test_the_answer_names_the_satellite_and_the_hashes(cli, storage):
    config = write_config(storage.parent)
    outcome = cli("log", "--config", config, "--at", at(11), "--format", "json")
    (period,) = json.loads(outcome.stdout)["periods"]
    assert period["satellites"] == [{"catalog_number": 7, "name": "=SAT"}]
    assert (period["catalog_sha256"], period["config_sha256"]) == ("cat", "conf")
    assert "=SAT (7)" in cli("log", "--config", config, "--at", at(11)).stdout


def test_an_export_shows_gaps_and_keeps_names_as_text(cli, storage):
    outcome = cli("log", "--storage", storage, "--from", at(5), "--to", at(55), "--format", "csv")
    rows = list(csv.DictReader(outcome.stdout.splitlines()))
    assert [(row["state"], row["start"]) for row in rows] == [
        ("ON", at(0)),
        ("OFF", at(10)),
        ("UNKNOWN", at(13)),
        ("ON", at(50)),
    ]
    assert rows[1]["reasons"] == "'=SAT (7)"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--beam", "other"], "no beam 'other'"),
        (["--at", "noon"], "is not a time"),
        (["--at", at(1), "--to", at(2)], "not both"),
        (["--from", at(2), "--to", at(1)], "is after"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(cli, storage, arguments, cause):
    outcome = cli("log", "--storage", storage, *arguments)
    assert outcome.code == 2
    assert cause in outcome.stderr


def test_a_newer_record_is_neither_read_nor_written(cli, storage):
    run_sql(storage, "PRAGMA user_version = 2")
    before = (storage / "record.sqlite").read_bytes()
    assert "newer gated" in cli("log", "--storage", storage).stderr
    with pytest.raises(InputError, match="newer gated"):
        Recorder(storage, 1e9, Metrics("live")).start()
    assert (storage / "record.sqlite").read_bytes() == before


def test_a_version_1_record_is_continued_and_pruned(storage):
    recorder = Recorder(storage, 30, Metrics("live"))
    recorder.start()
    recorder.note(PERIOD, at_once=True)
    recorder.note(replace(PERIOD, end_s=80))
    recorder.prune(80)
    recorder.stop()
    assert [(period.boot_id, period.end_s) for period in stored(storage)] == [
        ("b2", 60),
        ("b3", 80),
    ]


def test_a_damaged_record_is_set_aside_and_a_new_one_begun(tmp_path):
    (tmp_path / "record.sqlite").write_bytes(b"not a database" * 99)
    recorder = Recorder(tmp_path, 1e9, Metrics("live"))
    recorder.start()
    assert "not being written" in recorder.alarm
    recorder.note(PERIOD)
    wait_for(lambda: recorder.alarm is None, "the alarm to end")
    recorder.stop()
    assert stored(tmp_path) == [PERIOD]
    (kept,) = tmp_path.glob("record-damaged-*.sqlite")
    assert kept.read_bytes().startswith(b"not a database")
