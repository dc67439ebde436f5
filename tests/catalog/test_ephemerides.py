import gzip
import re

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.catalog import ephemerides
from gated.catalog.formats import states as shared
from gated.catalog.read import load_catalog
from gated.catalog.synthetic import format_csv
from gated.orbits.tabulated import Tabulated
from tests.support.catalogs import as_tle, sample
from tests.support.ephemerides import (
    OFFSETS_S,
    START_S,
    WRITERS,
    as_cpf,
    as_kvn,
    error_km,
    states,
)


@pytest.fixture(scope="module")
def catalog(tmp_path_factory):
    path = tmp_path_factory.mktemp("catalog") / "one.tle"
    path.write_text(as_tle(sample(1)))
    return load_catalog(path)


@pytest.mark.parametrize(
    ("kind", "name", "frame", "radius_km"),
    [
        ("kvn", "EXAMPLE", "GCRF", 0.9),
        ("xml", "EXAMPLE", "GCRF", 0.9),
        ("cpf", "EXAMPLE", "ITRF", 2),
        ("meme", "EXAMPLE", "GCRF", 2),
        ("sp3", "G05", "ITRF", 2),
        ("stk", "example", "GCRF", 2),
    ],
)
def test_each_format_gives_the_table_in_km_and_utc(read, kind, name, frame, radius_km):
    [table] = read(WRITERS[kind](), **{"name": "example.e"} if kind == "stk" else {})
    assert (table.catalog_number, table.name, table.frame) == (77, name, frame)
    assert table.times_s.tolist() == (START_S + OFFSETS_S).tolist()
    np.testing.assert_allclose(table.positions_km.T, states(frame)[:, :3], atol=1e-6)
    if kind != "cpf":
        np.testing.assert_allclose(table.velocities_km_s.T, states(frame)[:, 3:], atol=1e-8)
    assert table.uncertainty_km == pytest.approx(radius_km)
    assert error_km(table) < 0.003


SAVED = {
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "indented, with blank lines": lambda text: "  " + text.replace("\n", " \n\n  "),
    "blanks squeezed": lambda text: re.sub(" +", " ", text).rstrip(),
    "under a title": lambda text: "From the operator, for 10 March\n" + text,
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_gives_the_same_table_however_it_is_saved(read, kind, saved):
    [clean], [table] = read(WRITERS[kind]()), read(SAVED[saved](WRITERS[kind]()))
    assert (table.catalog_number, table.span) == (clean.catalog_number, clean.span)
    assert np.array_equal(table.trajectory.arcs_km, clean.trajectory.arcs_km)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_at_the_end_of_any_line_is_refused(read, kind):
    lines = (as_kvn() if kind == "kvn" else WRITERS[kind]()).splitlines(keepends=True)
    for count in range(len(lines)):
        with pytest.raises(InputError):
            read("".join(lines[:count]))


@pytest.mark.parametrize("kind", ["kvn", "xml", "cpf", "sp3", "stk"])
def test_joined_files_keep_their_own_objects(read, kind):
    text = WRITERS[kind]()
    tables = read(text + re.sub(r"(?<=[ >])77(?=[ <\n])", "78", text))
    assert [table.catalog_number for table in tables] == [77, 78]


def test_the_date_of_making_is_read(read):
    created_s = {kind: read(write())[0].created_s for kind, write in WRITERS.items()}
    assert np.isnan([created_s.pop("sp3"), created_s.pop("stk")]).all()
    assert set(created_s.values()) == {parse_time("2026-03-09T06:00")}
    assert np.isnan(read(as_kvn() + re.sub("CREATION.*", "", as_kvn()))[1].created_s)


def test_tables_are_split_at_segments_gaps_and_leap_seconds(read):
    second = as_kvn(offsets_s=660 + OFFSETS_S)
    assert len(read(as_kvn() + second[second.index("META_START") :])) == 2
    gap = read(as_kvn(offsets_s=OFFSETS_S + 3600 * (OFFSETS_S > 200)))
    leap = read(as_kvn(ahead_s=parse_time("2016-12-31T23:57") - START_S, TIME_SYSTEM="TAI"))
    assert [len(table.times_s) for table in gap + leap] == [4, 8, 4, 8]


def test_a_lone_row_between_two_gaps_is_left_out(read):
    offsets_s = OFFSETS_S + 2000 * (OFFSETS_S > 200) + 2000 * (OFFSETS_S > 260)
    assert [len(table.times_s) for table in read(as_kvn(offsets_s=offsets_s))] == [4, 7]


def test_a_few_missing_rows_are_bridged(read):
    [table] = read(as_cpf(offsets_s=np.delete(np.arange(0, 661, 20.0), range(9, 18))))
    assert error_km(table) < Tabulated(table).radius_km - 2 < 0.1


@pytest.mark.parametrize("apart_s", [0, 0.001])
def test_a_burn_with_a_row_on_each_side_is_not_crossed_and_leaves_no_gap(read, apart_s):
    offsets_s = np.insert(OFFSETS_S, 6, 300 + apart_s)
    rows = states(offsets_s=offsets_s)
    rows[6:, 2] += 0.05 * (offsets_s[6:] - 300)
    rows[6:, 5] += 0.05
    before, after = read(as_kvn(rows, offsets_s))
    assert before.span[1] == after.span[0]
    assert (
        error_km(before, np.array([270.0, 299.0])) < Tabulated(before).radius_km - 2 + 0.002 < 0.01
    )


def test_a_damaged_row_widens_the_radius_by_more_than_it_is_off(read):
    rows = states()
    rows[5, 1] += 3
    [table] = read(as_kvn(rows))
    assert Tabulated(table).radius_km > 2 + 3


def test_an_object_is_found_by_comment_designator_or_name(read, catalog):
    texts = (
        as_kvn(OBJECT_ID="?") + "COMMENT NORAD_CAT_ID = 200000",
        as_kvn(OBJECT_ID="1") + "COMMENT NORAD ID: 200000",
        as_kvn(OBJECT_ID="2026-001-A"),
        as_kvn(OBJECT_ID="26001A"),
        as_kvn(OBJECT_ID="?", OBJECT_NAME=catalog.elements.name[0]),
    )
    assert {read(text, catalog)[0].catalog_number for text in texts} == {200_000}


def test_a_number_that_the_catalog_contradicts_is_refused(read, catalog):
    for text in (
        as_kvn(OBJECT_ID="2026-001A", NORAD_CAT_ID=5),
        as_kvn(OBJECT_ID="5", OBJECT_NAME=catalog.elements.name[0]),
    ):
        with pytest.raises(InputError, match="the number 5, and the catalog 200000"):
            read(text, catalog)


FAULTS = {
    "COMMENT NORAD_CAT_ID": lambda: as_kvn(OBJECT_ID="2026-001A"),
    "times go back": lambda: as_kvn(states()[::-1], OFFSETS_S[::-1]),
    "check the units": lambda: as_kvn(states() * 1000),
    "too far apart": lambda: as_kvn(offsets_s=OFFSETS_S * 20),
    "a row is damaged": lambda: as_kvn(states() + 100 * np.eye(12, 6, -7)),
    "moves as in an Earth-fixed frame": lambda: as_kvn(states("ITRF")),
    "moves as in an inertial frame": lambda: as_kvn(REF_FRAME="ITRF2020"),
    "no table of 3": lambda: as_cpf(offsets_s=OFFSETS_S[:2]),
    "it is empty": lambda: "\n",
    "neither": lambda: format_csv(sample(1)),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_doubtful_ephemeris_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause]())


@pytest.mark.parametrize(
    ("module", "limit"),
    [(shared, "MAX_ROWS"), *((ephemerides, f"MAX_{what}") for what in ("BYTES", "LINES"))],
)
@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_past_a_limit_is_refused(read, monkeypatch, kind, module, limit):
    monkeypatch.setattr(module, limit, 11)
    with pytest.raises(InputError, match="over the limit"):
        read(WRITERS[kind]())


def test_a_file_of_too_many_tables_is_refused(read):
    with pytest.raises(InputError, match="1,000 unbroken tables"):
        read(as_kvn() * 1001)
