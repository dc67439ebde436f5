import json
import os
import time

import numpy as np
import pytest

from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.retrieval.ledger import Instant
from gated.catalog.retrieval.local import has_news
from gated.catalog.retrieval.refresh import refresh
from gated.catalog.retrieval.source import Source, archive_path
from gated.catalog.synthetic import format_csv
from tests.support.catalogs import EPOCH_S, assert_same_sets, later, sample

SETS = sample(10)


def save(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(content if isinstance(content, str) else format_csv(content))
    os.utime(path, (EPOCH_S, EPOCH_S))


def take(source, storage):
    return refresh(source, storage, clock=lambda: Instant(EPOCH_S))


def known(storage):
    return Archive(archive_path(storage)).known_at(EPOCH_S + 1)


@pytest.fixture
def source(tmp_path):
    source = Source("file", tmp_path / "active.csv")
    save(source.path, SETS)
    assert take(source, tmp_path).outcome == "updated"
    return source


def test_a_file_is_taken_in_once_for_each_change(source, tmp_path):
    assert not has_news(source, tmp_path)
    assert take(source, tmp_path).outcome == "unchanged"
    save(source.path, later(SETS, 3600))
    assert has_news(source, tmp_path)
    assert take(source, tmp_path).outcome == "updated"
    assert_same_sets(known(tmp_path).elements, later(SETS, 3600))


@pytest.mark.parametrize("spoil", [lambda path: save(path, "<html>"), lambda path: path.unlink()])
def test_a_spoilt_file_keeps_the_catalog_and_an_alarm_until_it_is_mended(source, tmp_path, spoil):
    spoil(source.path)
    first, second = take(source, tmp_path), take(source, tmp_path)
    assert first.outcome == "failed"
    assert "active.csv" in first.alarm == second.alarm
    assert_same_sets(known(tmp_path).elements, SETS)
    save(source.path, SETS)
    assert take(source, tmp_path).alarm == ""


def test_a_much_smaller_file_adds_its_sets_and_raises_an_alarm(source, tmp_path):
    save(source.path, later(SETS, 3600).take(np.arange(2)))
    assert "2 objects where the one before had 10" in take(source, tmp_path).alarm
    gains_s = known(tmp_path).elements.epoch_s - SETS.epoch_s
    assert gains_s.round().tolist() == [3600] * 2 + [0] * 8


def test_a_file_that_is_still_growing_is_left_for_later(source, tmp_path, monkeypatch):
    source.path.write_text("")
    monkeypatch.setattr(time, "time", lambda: source.path.stat().st_mtime)
    monkeypatch.setattr(time, "sleep", lambda duration_s: source.path.write_text("more"))
    assert take(source, tmp_path).outcome == "too_soon"


def test_an_unchanged_file_is_taken_again_if_its_copy_is_damaged(source, tmp_path):
    next(tmp_path.glob("archive/catalog*")).write_text("damaged")
    assert take(source, tmp_path).outcome == "updated"
    assert_same_sets(known(tmp_path).elements, SETS)


def test_a_version_1_state_is_read(source, tmp_path):
    path = tmp_path / "watched.json"
    written = json.loads(path.read_text())
    path.write_text(
        f'{{"version": 1, "files": {json.dumps(written["files"])}, "alarms": '
        f'{{"{source.path}": "noted"}}, "archived": {json.dumps(written["archived"])}}}'
    )
    assert take(source, tmp_path).alarm == "noted"


def test_a_watched_folder_gives_its_backlog_as_history_and_reports_strays(tmp_path):
    source = Source("folder", tmp_path / "inbox")
    source.path.mkdir()
    assert "holds no catalog files" in take(source, tmp_path).alarm
    for day, name in ((-60, "01-09"), (-1, "03-09"), (0, "03-10")):
        save(source.path / f"a-2026-{name}T0000Z.csv", later(SETS, day * DAY_S))
    save(source.path / "notes.txt", "hello")
    save(source.path / "next.csv.part", "half")
    result = take(source, tmp_path)
    assert (result.outcome, result.alarm.count("no usable catalog")) == ("updated", 1)
    assert_same_sets(known(tmp_path).elements, SETS)
    assert_same_sets(known(tmp_path).history, later(SETS, -DAY_S))
    (source.path / "notes.txt").unlink()
    assert take(source, tmp_path).alarm == ""


def test_a_folder_is_taken_in_again_when_any_copy_in_the_archive_is_damaged(tmp_path):
    source = Source("folder", tmp_path / "in")
    save(source.path / "a.csv", SETS.take(np.arange(3)))
    save(source.path / "b.csv", SETS.take(np.arange(3, 10)))
    take(source, tmp_path)
    assert not has_news(source, tmp_path)
    first = min(archive_path(tmp_path).glob("catalog-*"), key=retrieval_time_s)
    first.write_bytes(first.read_bytes()[:30])
    assert (len(known(tmp_path).elements), has_news(source, tmp_path)) == (7, True)
    take(source, tmp_path)
    assert len(known(tmp_path).elements) == 10
