"""However an archive is added up, and whatever befalls the cache, the catalog is the same."""

import os
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from gated.base.times import DAY_S
from gated.catalog.archive import series
from gated.catalog.archive.known import Archive
from gated.catalog.archive.names import stamp
from gated.catalog.elements import Elements
from gated.catalog.synthetic import write_csv
from tests.support.catalogs import EPOCH_S, later, sample

SETS = sample(30)
LAST_S = EPOCH_S + 39 * DAY_S


def put(folder, time_s, sets, prefix="active"):
    write_csv(sets, path := folder / f"{prefix}-{stamp(time_s)}.csv")
    return path


def fill(folder, seed=0):
    """Objects come and go, files are partial, and a few epochs run ahead."""
    random = np.random.default_rng(seed)
    folder.mkdir()
    last_days = random.choice([3, 20, 35, 99], len(SETS))
    for day in range(40):
        ahead_s = (random.random(len(SETS)) < 0.1) * random.uniform(0, 3 * DAY_S, len(SETS))
        is_listed = (day <= last_days) & (random.random(len(SETS)) < 0.7)
        sets = later(SETS, day * DAY_S + ahead_s.round()).take(is_listed)
        put(folder, EPOCH_S + day * DAY_S, sets)
    return folder


def content(catalog):
    columns = (
        getattr(sets, field.name).tolist()
        for sets in (catalog.elements, catalog.history)
        for field in fields(Elements)
    )
    return *columns, catalog.sha256, catalog.retrieved_s, catalog.rejected, catalog.unlisted


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(series, "_WORTH_SAVING_SETS", 1)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "gated" / "archives"


@pytest.fixture
def reads(monkeypatch):
    paths, read = [], series.Series.read

    def counted(self, retrieval, *more):
        paths.append(retrieval.path)
        return read(self, retrieval, *more)

    monkeypatch.setattr(series.Series, "read", counted)
    return paths


def uncached(folder, time_s=LAST_S):
    return content(Archive(folder, cache=Path(os.devnull)).known_at(time_s))


@pytest.mark.parametrize("seed", range(5))
def test_all_files_at_once_add_up_as_they_do_one_by_one(tmp_path, seed):
    following = Archive(fill(tmp_path / "archive", seed))
    for time_s in following.retrieval_times_s():
        stepwise = following.known_at(time_s)
    assert content(Archive(following.path).known_at(LAST_S)) == content(stepwise)


def test_a_second_run_reads_only_the_files_that_are_new(tmp_path, cache, reads):
    folder = fill(tmp_path / "archive")
    first = content(Archive(folder).known_at(LAST_S - DAY_S))
    reads.clear()
    assert content(Archive(folder).known_at(LAST_S - DAY_S)) == first
    assert reads == []
    newest = content(Archive(folder).known_at(LAST_S))
    assert set(reads) == {max(folder.iterdir())}
    assert newest == uncached(folder)
    assert content(Archive(folder).known_at(EPOCH_S + 9 * DAY_S)) == uncached(
        folder, EPOCH_S + 9 * DAY_S
    )


@pytest.mark.parametrize("change", ["rewritten", "removed", "inserted", "afresh"])
def test_a_stale_cache_is_not_used(tmp_path, cache, change):
    folder = fill(tmp_path / "archive")
    before = content(Archive(folder).known_at(LAST_S))
    path = sorted(folder.iterdir())[-3]
    if change == "rewritten":
        status = path.stat()
        path.write_text(path.read_text().replace("SYNTHETIC", "REWRITTEN"))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    elif change == "removed":
        path.unlink()
    elif change == "inserted":
        put(folder, LAST_S - 60, later(SETS, 38.5 * DAY_S))
    else:
        put(folder, LAST_S, later(SETS, 39 * DAY_S).take(np.arange(2)), "catalog-afresh")
    assert before != content(Archive(folder).known_at(LAST_S)) == uncached(folder)


def test_a_damaged_or_unwritable_cache_changes_nothing(tmp_path, cache):
    folder = fill(tmp_path / "archive")
    expected = content(Archive(folder).known_at(LAST_S))
    (entry,) = cache.iterdir()
    whole = entry.read_bytes()
    for place in np.random.default_rng(0).integers(len(whole), size=12):
        flipped = whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :]
        entry.write_bytes(flipped if place % 4 else whole[:place])
        assert content(Archive(folder).known_at(LAST_S)) == expected
    entry.unlink()
    cache.rmdir()
    cache.write_text("in the way")
    assert content(Archive(folder).known_at(LAST_S)) == expected


def test_a_fresh_start_forgets_from_its_time_on_and_deleting_it_undoes_that(tmp_path):
    put(tmp_path, EPOCH_S, SETS)
    archive = Archive(tmp_path)
    assert len(archive.known_at(EPOCH_S).elements) == 30
    marked = put(tmp_path, EPOCH_S + 60, SETS.take(np.arange(2)), "catalog-afresh")
    put(tmp_path, EPOCH_S + 120, SETS.take(np.arange(2, 3)))
    counts = [len(archive.known_at(EPOCH_S + after_s).elements) for after_s in (120, 60, 0, 120)]
    assert counts == [3, 2, 30, 3]
    marked.unlink()
    assert len(archive.known_at(EPOCH_S + 120).elements) == 30


def test_a_slower_refresh_knows_only_the_sets_that_were_current_at_each_fetch(tmp_path):
    for step in range(13):
        sets = later(SETS, step * 7200.0)
        put(tmp_path, EPOCH_S + step * 7200 - 60, sets if step % 6 else sets.take(np.arange(10)))
    archive = Archive(tmp_path, refresh_s=DAY_S / 2)
    assert archive.retrieval_times_s() == [EPOCH_S - 60, EPOCH_S + DAY_S / 2, EPOCH_S + DAY_S]
    assert len(archive.known_at(EPOCH_S + DAY_S / 2 - 1).elements) == 10
    catalog = archive.known_at(EPOCH_S + DAY_S)
    steps = (catalog.elements.epoch_s - SETS.epoch_s) / 7200
    assert steps.round().tolist() == [12] * 10 + [11] * 20
    assert len(catalog.history) == 10 + 30
