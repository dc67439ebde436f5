import gzip
import json

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time
from gated.catalog.archive.known import Archive
from gated.catalog.archive.store import store
from gated.catalog.elements import Elements
from gated.catalog.synthetic import format_csv, write_csv
from tests.support.catalogs import EPOCH_S, assert_same_sets, later, omm_records, sample

SETS = sample(3)
FIRST_TWO = np.arange(2)


def day_s(day):
    return EPOCH_S + day * DAY_S


def put(folder, day, sets=None, keep_s=np.inf):
    """Stores the sets of that day, unless others are given."""
    sets = later(SETS, day * DAY_S) if sets is None else sets
    return store(folder, format_csv(sets).encode(), "csv", day_s(day), keep_s)


def days_of(sets):
    return np.ceil((sets.epoch_s - EPOCH_S) / DAY_S).astype(int).tolist()


def test_only_files_retrieved_by_then_are_known_in_whatever_order_one_asks(tmp_path):
    for day in range(3):
        put(tmp_path, day)
    archive = Archive(tmp_path)
    assert archive.retrieval_times_s() == [day_s(day) for day in range(3)]
    assert archive.known_at(day_s(0) - 1) is None
    for time_s, day in ((day_s(2), 2), (day_s(1) - 1, 0), (day_s(1), 1), (day_s(900), 2)):
        catalog = archive.known_at(time_s)
        assert (days_of(catalog.elements), catalog.retrieved_s) == ([day] * 3, day_s(day))
        assert len(catalog.history) == 3 * day


def test_history_spans_a_week_and_a_vanished_object_stays_thirty_days(tmp_path):
    put(tmp_path, 0)
    following = Archive(tmp_path)
    for day in range(1, 33):
        put(tmp_path, day, later(SETS, day * DAY_S).take(FIRST_TWO))
        catalog = following.known_at(day_s(day))
        assert days_of(catalog.elements) == [day, day, 0][: 3 if day < 30 else 2]
    assert days_of(catalog.history) == [*range(25, 32)] * 2
    assert_same_sets(Archive(tmp_path).known_at(day_s(32)).history, catalog.history)


def test_an_older_set_in_a_later_file_does_not_replace_a_newer_one(tmp_path):
    put(tmp_path, 1)
    put(tmp_path, 2, SETS)
    assert days_of(Archive(tmp_path).known_at(day_s(2)).elements) == [1] * 3


def test_a_set_dated_far_ahead_never_displaces_a_good_one(tmp_path):
    put(tmp_path, 0)
    put(tmp_path, 1, later(SETS, 20 * DAY_S))
    put(tmp_path, 2)
    archive = Archive(tmp_path)
    assert [days_of(archive.known_at(day_s(day)).elements)[0] for day in (1, 2, 25)] == [0, 2, 2]
    assert set(days_of(archive.all_elements(day_s(0), day_s(30)))) == {0, 2}


def test_a_set_dated_a_little_ahead_stands_until_the_source_replaces_it(tmp_path):
    put(tmp_path, 0, later(SETS, 5 * DAY_S))
    put(tmp_path, 1, later(SETS, DAY_S).take(FIRST_TWO))
    assert days_of(Archive(tmp_path).known_at(day_s(1)).elements) == [1, 1, 5]


def test_unusable_files_are_skipped_and_reported_and_nothing_is_written(tmp_path):
    write_csv(SETS, tmp_path / "active-2026-03-10T0000Z.csv")
    (tmp_path / "active-2026-03-11T0000Z.csv.gz").write_bytes(gzip.compress(b"x" * 99)[:-4])
    write_csv(SETS, tmp_path / "undated.csv")
    archive = Archive(tmp_path)
    assert archive.known_at(day_s(5)).retrieved_s == day_s(0)
    assert {path.name for path in archive.skipped} == {
        "active-2026-03-11T0000Z.csv.gz",
        "undated.csv",
    }
    assert len(list(tmp_path.iterdir())) == 3


def test_files_of_one_retrieval_add_up_with_their_rejections(tmp_path):
    (tmp_path / "a-2026-03-10T0000Z.csv").write_text(format_csv(SETS.take(FIRST_TWO)) + "cut")
    write_csv(SETS.take(np.array([2])), tmp_path / "b-2026-03-10T0000Z.csv")
    catalog = Archive(tmp_path).known_at(day_s(0))
    assert (len(catalog.elements), len(catalog.rejected)) == (3, 1)


def test_all_elements_holds_the_period_and_a_neighbour_on_each_side(tmp_path):
    for day in range(8):
        put(tmp_path, day)
    assert days_of(Archive(tmp_path).all_elements(day_s(2), day_s(4))) == [2, 3, 4, 5] * 3


def test_in_one_file_a_set_is_known_from_the_midnight_after_its_epoch_or_creation(tmp_path):
    sets = omm_records(Elements.concatenate([later(SETS, day * DAY_S) for day in range(3)]))
    sets[3]["CREATION_DATE"] = format_time(day_s(1) + 60)
    (tmp_path / "all.json").write_text(json.dumps(sets))
    archive = Archive(tmp_path / "all.json")
    assert archive.retrieval_times_s() == [day_s(day) for day in range(3)]
    assert days_of(archive.known_at(day_s(2) - 1).elements) == [0, 1, 1]


def test_a_single_snapshot_is_known_whole(tmp_path):
    spread = Elements.concatenate([SETS.take(FIRST_TWO), later(SETS, DAY_S).take(np.array([2]))])
    write_csv(spread, tmp_path / "snapshot.csv")
    assert len(Archive(tmp_path / "snapshot.csv").known_at(day_s(0)).elements) == 3


def test_retrievals_in_one_instant_keep_their_order(tmp_path):
    names = [store(tmp_path, b"x", "csv", EPOCH_S + 5.5).name for _ in range(4)]
    times = ("0000", "000005", "000005.500", "000005.501")
    assert names == [f"catalog-2026-03-10T{time}Z.csv.gz" for time in times]


def test_pruning_spares_foreign_files_and_survives_a_wild_clock(tmp_path):
    foreign = tmp_path / "active-2020-01-01T0000Z.csv"
    foreign.touch()
    paths = [put(tmp_path, day, keep_s=2 * DAY_S) for day in (0, 1, 2, 3, 4, 3000)]
    assert [path.exists() for path in paths] == [False, False, True, True, True, True]
    assert foreign.exists()


def test_a_version_1_archive_is_read_and_a_newer_one_is_neither_read_nor_written(tmp_path):
    (tmp_path / ".gated-archive").write_text('{"version": 1}\n')
    (tmp_path / "catalog-2026-03-10T0000Z.csv.gz").write_bytes(
        gzip.compress(
            b"EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,"
            b"MEAN_ANOMALY,NORAD_CAT_ID,BSTAR\n2026-03-09T01:02:03.4,15.5,.001,53,1,2,3,77,0\n"
        )
    )
    assert Archive(tmp_path).known_at(EPOCH_S).elements.catalog_number.tolist() == [77]
    (tmp_path / ".gated-archive").write_text('{"version": 2}')
    for use in (lambda: Archive(tmp_path), lambda: put(tmp_path, 1)):
        with pytest.raises(InputError, match="version 2"):
            use()
