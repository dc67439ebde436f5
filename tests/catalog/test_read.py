import gzip
import json
import re
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.catalog.formats import records
from gated.catalog.read import load_catalog, parse_elements, read_elements
from gated.catalog.synthetic import format_csv, write_csv
from tests.support.catalogs import (
    EPOCH_S,
    WRITERS,
    as_json,
    as_kvn,
    as_tle,
    as_xml,
    assert_same_sets,
    later,
    omm_records,
    sample,
)
from tests.support.damage import damaged

SETS = sample(4)
TEXTS = {name: write(SETS) for name, write in WRITERS.items()}
SAVED = {
    "plain": str.encode,
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "mark and CR": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "non-breaking spaces": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "title and blank lines": lambda text: ("My sats\n\n" + text.replace("\n", "\n\n")).encode(),
    "code fence": lambda text: f"```\n{text}\n```\n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def parse(text):
    return parse_elements(text.encode(), "file")


def rejections(text):
    return [(each.line, each.catalog_number, each.reason) for each in parse(text).rejected]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_sets_however_it_is_saved(tmp_path, kind, saved):
    (tmp_path / "file").write_bytes(SAVED[saved](TEXTS[kind]))
    file = read_elements(tmp_path / "file")
    assert_same_sets(file.elements, SETS)
    assert file.rejected == ()


RESPELT = {
    "3LE with 0": as_tle(SETS, "0 "),
    "TLE with squeezed blanks": re.sub(" +", " ", TEXTS["tle"]),
    "TLE quoted in a mail": re.sub("(?m)^", "> ", TEXTS["tle"]),
    "decimal commas": TEXTS["csv"].replace(",", ";").replace(".", ","),
    "tabs and lower case": TEXTS["csv"].replace(",", "\t").replace("MEAN_MOTION", "mean motion"),
    "unknown column": re.sub("(?m)^(?=.)", "x,", TEXTS["csv"]),
    "trailing delimiters": TEXTS["csv"].replace("\n", ",,\n"),
    "rows as single cells": re.sub("(?m)^(.+)$", r'"\1"', TEXTS["csv"]),
    "header sorted to the end": "\n".join(np.roll(TEXTS["csv"].splitlines(), -1)),
    "joined files": format_csv(SETS.take(np.arange(2))) + format_csv(SETS.take(np.arange(2, 4))),
    "JSON lines": "\n".join(map(json.dumps, omm_records(SETS))),
    "wrapped JSON": json.dumps({"meta": {"n": 4}, "data": omm_records(SETS), "more": False}),
    "KVN without versions": as_kvn(SETS).replace("CCSDS_OMM_VERS = 2.0\n", ""),
    "XML with a namespace": re.sub("<(/?)(?=[a-zA-Z])", r"<\1n:", as_xml(SETS)),
}


@pytest.mark.parametrize("name", RESPELT)
def test_other_spellings_give_the_same_sets(name):
    file = parse(RESPELT[name])
    assert_same_sets(file.elements, SETS)
    assert file.rejected == ()


def test_the_title_of_a_nameless_tle_file_is_no_name():
    assert parse("My sats\n" + as_tle(SETS, None)).elements.name.tolist() == [""] * 4


def with_checksum(line):
    return line[:-1] + str(sum(int(c) if c.isdigit() else c == "-" for c in line[:-1]) % 10)


@pytest.mark.parametrize(
    ("field", "bstar"),
    [
        (" -12345-10", -0.12345e-10),
        ("-12345-10", -0.12345e-10),
        (" +12345+1", 1.2345),
        (" " * 9, 0),
    ],
)
def test_unusual_drag_terms_of_a_tle_are_read(field, bstar):
    _, first, second = TEXTS["tle"].split("\n")[:3]
    first = with_checksum(first[:52] + field + first[61:])
    assert parse(f"{first}\n{second}").elements.bstar.tolist() == [bstar]


@pytest.mark.parametrize(
    ("line", "change", "at", "cause"),
    [
        (5, lambda text: text[:-1] + str((int(text[-1]) + 1) % 10), 5, "checksum"),
        (6, lambda text: text[:60], 6, "cut short: 60 of 69"),
        (6, lambda text: text[:68], 6, "cut short: 68 of 69"),
        (6, lambda text: with_checksum("2 12345" + text[7:]), 6, "two satellites"),
        (5, lambda text: "", 6, "line 1 of the set is missing"),
        (6, lambda text: "", 5, "line 2 of the set is missing"),
        (5, lambda text: with_checksum(text[:62] + "4" + text[63:]), 5, "SGP4-XP"),
        (5, lambda text: with_checksum(text[:20] + "400" + text[23:]), 5, "day 400"),
        (6, lambda text: with_checksum(text[:8] + "     nan" + text[16:]), 6, "fields of a TLE"),
    ],
)
def test_a_bad_tle_is_rejected_alone_with_its_line_and_reason(line, change, at, cause):
    lines = TEXTS["tle"].split("\n")
    lines[line - 1] = change(lines[line - 1])
    file = parse("\n".join(lines))
    [rejected] = file.rejected
    assert (rejected.line, rejected.catalog_number) == (at, 200_001)
    assert cause in rejected.reason
    assert_same_sets(file.elements, SETS.take(np.array([0, 2, 3])))


def test_a_3le_file_that_ends_in_a_name_is_not_taken_as_whole():
    assert rejections(TEXTS["tle"] + "LAST") == [(13, None, "no element lines follow 'LAST'")]


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("BSTAR", "NaN", "not a finite number"),
        ("BSTAR", "", "missing"),
        ("MEAN_MOTION", "1_5", "not a finite number"),
        ("MEAN_MOTION", "-15", "outside"),
        ("MEAN_MOTION", "1.376.679.290", "not a finite number"),
        ("ECCENTRICITY", "1.2", "outside"),
        ("INCLINATION", "0.9 [rad]", "not in deg"),
        ("EPHEMERIS_TYPE", "4", "SGP4-XP"),
        ("MEAN_ELEMENT_THEORY", "SGP4-XP", "SGP4-XP"),
        ("REF_FRAME", "EME2000", "needs TEME"),
        ("TIME_SYSTEM", "TAI", "needs UTC"),
        ("EPOCH", "2026-03-09 12:07:55", "spreadsheet"),
        ("EPOCH", "3/9/2026 12:07", "spreadsheet"),
        ("EPOCH", "07:55.4", "spreadsheet"),
        ("EPOCH", "46090.5055", "spreadsheet"),
        ("EPOCH", "3/9/2026 12:07:55.371", "day or the month first"),
        ("EPOCH", "2026-02-30T00:00:00", "calendar"),
        ("EPOCH", "2026-366T00:00:00", "calendar"),
        ("EPOCH", "9026-03-09T00:00:00", "outside"),
    ],
)
def test_a_bad_omm_value_rejects_its_record_alone(key, value, cause):
    sets = omm_records(SETS)
    sets[1][key] = value
    file = parse("[\n" + ",\n".join(map(json.dumps, sets)) + "]")
    [rejected] = file.rejected
    assert (rejected.line, rejected.catalog_number, len(file.elements)) == (3, 200_001, 3)
    assert cause in rejected.reason


def test_a_stray_quote_in_a_csv_costs_one_record_and_not_the_rest():
    file = parse(TEXTS["csv"].replace("\nSYNTHETIC", '\n"SYNTHETIC', 1).replace(",U,", ",U,,", 1))
    assert ([each.line for each in file.rejected], len(file.elements)) == ([2], 3)


def test_text_of_another_kind_in_a_kvn_file_is_not_passed_over():
    assert "not KEYWORD = value" in parse(TEXTS["kvn"] + "ISS,1998-067A\n").rejected[0].reason


def test_a_damaged_json_record_costs_only_itself():
    text = as_json(SETS).replace('"NORAD_CAT_ID": 200001,', '"NORAD_CAT_ID": 200001,,')
    [(line, number, reason)] = rejections(text)
    assert (line, number, len(parse(text).elements)) == (21, 200_001, 3)
    assert "not valid JSON" in reason


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_cut_anywhere_in_its_last_record_never_gives_a_wrong_orbit(kind):
    sets = SETS.take(np.arange(2))
    text = WRITERS[kind](sets)
    outcomes = set()
    for end in range(len(text) * 2 // 3, len(text)):
        try:
            found = parse(text[:end]).elements
        except InputError:
            outcomes.add(0)
            continue
        outcomes.add(len(found))
        expected = sets.take(np.arange(len(found)))
        # SGP4 does not use the derivative, which KVN may leave out.
        assert_same_sets(replace(found, mean_motion_dot=expected.mean_motion_dot), expected)
    assert outcomes - {2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("[]", "no element sets"),
        ("No GP data found", "No GP data found"),
        ("<html><body>Sign in", "web page"),
        ('<!DOCTYPE ndm [<!ENTITY a "b">]><ndm>&a;</ndm>', "entities"),
        (TEXTS["csv"].replace("BSTAR", "B"), "lacks BSTAR"),
        (TEXTS["csv"].replace("OBJECT_ID", "EPOCH"), "EPOCH twice"),
        (TEXTS["json"][:-1], "cut short"),
        (TEXTS["xml"][:-8], "cut short"),
        (TEXTS["tle"] + TEXTS["csv"], "mixes TLE lines and CSV"),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_catalog_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize("limit", ["MAX_OBJECTS", "MAX_SETS"])
def test_a_file_past_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(records, limit, 3)
    with pytest.raises(InputError, match="limit of 3"):
        parse(TEXTS["csv"])


def test_loading_keeps_the_newest_believable_set_and_the_older_as_history(tmp_path):
    path = tmp_path / "sets-2026-03-10T0000Z.csv"
    parts = [SETS, later(SETS, 400 * DAY_S), later(SETS, -DAY_S), SETS]
    write_csv(Elements.concatenate(parts), path)
    catalog = load_catalog(path)
    assert_same_sets(catalog.elements, SETS)
    assert_same_sets(catalog.history, later(SETS, -DAY_S))
    assert catalog.retrieved_s == EPOCH_S


@pytest.mark.parametrize("kind", WRITERS)
@given(data=st.data())
def test_any_damage_ends_in_sound_sets_or_a_clear_error(kind, data):
    try:
        file = parse_elements(data.draw(damaged(TEXTS[kind])), "file")
    except InputError as error:
        assert str(error).startswith("file")
        return
    assert all(np.isfinite(getattr(file.elements, f.name)).all() for f in fields(Elements)[2:])
    assert all(each.line >= 1 and each.reason.isprintable() for each in file.rejected)


def test_every_shared_catalog_reads_whole(shared_data):
    paths = [*shared_data.glob("*/*.tle"), *shared_data.glob("active*/*")]
    paths += [path for path in shared_data.glob("formats/*") if "satcat" not in path.name]
    assert len(paths) == 23
    for path in paths:
        file, data = read_elements(path), path.read_bytes()
        expected = {"tle": data.count(b"\n2 "), "csv": len(data.splitlines()) - 1}
        assert (len(file.elements), file.rejected) == (expected.get(file.format, 1), ()), path


def test_the_2018_catalog_agrees_with_python_sgp4(shared_data):
    path = shared_data / "catalogs-2018" / "full-2018-03-20.tle"
    lines = path.read_text().splitlines()
    theirs = list(map(Satrec.twoline2rv, lines[::2], lines[1::2]))
    ours = read_elements(path).elements
    for column, value in (
        (ours.catalog_number, lambda s: s.satnum),
        (ours.mean_motion_rev_day * 2 * np.pi / 1440, lambda s: s.no_kozai),
        (ours.eccentricity, lambda s: s.ecco),
        (np.radians(ours.inclination_deg), lambda s: s.inclo),
        (np.radians(ours.raan_deg), lambda s: s.nodeo),
        (np.radians(ours.arg_perigee_deg), lambda s: s.argpo),
        (np.radians(ours.mean_anomaly_deg), lambda s: s.mo),
        (ours.bstar, lambda s: s.bstar),
        (ours.epoch_s / DAY_S, lambda s: s.jdsatepoch - 2440587.5 + s.jdsatepochF),
    ):
        np.testing.assert_allclose(column, [value(each) for each in theirs], rtol=1e-13)
