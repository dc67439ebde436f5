import re

import numpy as np
import pytest
from skyfield.api import load

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time
from tests.support.ephemerides import START_S, as_kvn, as_xml, error_km, states


@pytest.mark.parametrize(
    ("label", "frame"),
    [
        *((frame, frame) for frame in ("GCRF", "TEME", "TOD", "MOD")),
        ("ICRF", "GCRF"),
        ("ITRF-93", "ITRF"),
        ("itrf2020", "ITRF"),
        ("TDR", "ITRF"),
    ],
)
def test_frames_agree_with_erfa(read, label, frame):
    [table] = read(as_kvn(states(frame), REF_FRAME=label))
    assert error_km(table) < 0.003
    assert table.interpolation_error_km() < 0.002


@pytest.mark.parametrize("frame", ["TOD", "MOD", "TEME"])
def test_a_frame_of_an_epoch_stands_still(read, frame):
    epoch_s = START_S - 400 * DAY_S
    rows = states(frame, frame_epoch_s=epoch_s)
    [table] = read(as_kvn(rows, REF_FRAME=frame, REF_FRAME_EPOCH=format_time(epoch_s)))
    assert error_km(table) < 0.003


@pytest.mark.parametrize("system", ["TAI", "TT", "TDB", "GPS"])
def test_time_systems_agree_with_skyfield(read, system):
    scales = load.timescale(builtin=True)
    scale, second = (scales.tai, 19) if system == "GPS" else (getattr(scales, system.lower()), 0)
    expected_s = scale(2026, 3, 10, 0, 0, second).utc_datetime().timestamp()
    [table] = read(as_kvn(TIME_SYSTEM=system))
    assert table.times_s[0] == pytest.approx(expected_s, abs=0.002, rel=0)


def test_the_table_holds_for_its_useable_times_in_its_own_time_system(read):
    start, stop = format_time(START_S + 37 + 130), format_time(START_S + 37 + 170)
    text = as_kvn(ahead_s=37, TIME_SYSTEM="TAI", USEABLE_START_TIME=start, USEABLE_STOP_TIME=stop)
    [table] = read(text)
    assert table.span == (START_S + 130, START_S + 170)
    assert error_km(table, np.array([130.0, 170.0])) < 0.003


def test_a_covariance_for_the_start_alone_cannot_shrink_the_uncertainty(read):
    assert read(as_kvn(covariance_s=0))[0].uncertainty_km == 2.0


def test_a_covariance_of_zeros_states_nothing(read):
    assert read(re.sub(r"0\.0[14]\n", "0\n", as_kvn(covariance_s=660)))[0].uncertainty_km == 2.0


def test_xml_in_metres_and_rows_without_velocities_are_read(read):
    for text in (as_xml(unit="m"), as_kvn(states()[:, :3]), as_kvn(states() * [1, 1, 1, 0, 0, 0])):
        assert error_km(read(text)[0]) < 0.003


def test_a_stop_time_between_two_steps_is_no_cut(read):
    [table] = read(as_kvn(STOP_TIME=format_time(START_S + 700)))
    assert table.span[1] == START_S + 660


@pytest.mark.parametrize(
    "date", ["2026-03-09", "2026-068", "2026-03-09 00:00", "2026-03-09T00:00Z"]
)
def test_the_date_of_making_may_be_coarse(read, date):
    assert read(as_kvn().replace("2026-03-09T06:00:00", date))[0].created_s == START_S - DAY_S


def segment(name, comment=""):
    text = as_kvn(OBJECT_ID="1", OBJECT_NAME=name)
    return text[text.index("META_START") :].replace("META_START", f"META_START\n{comment}")


HEADER, FIVE, SIX = "CCSDS_OEM_VERS = 2.0\n", *(f"COMMENT NORAD_CAT_ID = {n}\n" for n in (5, 6))


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (lambda: segment("A", FIVE) + segment("B", SIX) + segment("A"), [5, 6, 5]),
        (lambda: FIVE + segment("A") + SIX + segment("B"), [5, 6]),
        (lambda: FIVE + segment("A") + segment("A"), [5, 5]),
        (lambda: segment("A", FIVE) + HEADER + segment("A", SIX), [5, 6]),
    ],
)
def test_each_segment_takes_the_number_of_its_own_object(read, text, numbers):
    assert [table.catalog_number for table in read(HEADER + text())] == numbers


FAULTS = {
    "not EARTH": lambda: as_kvn(CENTER_NAME="MOON"),
    "REF_FRAME 'MCI'": lambda: as_kvn(REF_FRAME="MCI"),
    "time system 'MET'": lambda: as_kvn(TIME_SYSTEM="MET"),
    "line 24": lambda: as_kvn()[:-20],
    "has no velocity": lambda: as_kvn().rsplit(" ", 3)[0][:-8],
    "not a finite number": lambda: as_kvn(np.where(np.eye(12, 6), np.nan, states())),
    "cut short: the rows stop at .*00:11:00": lambda: as_kvn(STOP_TIME="2026-069T00:12:00"),
    "cut short: the rows start": lambda: as_kvn(START_TIME="2026-03-09T00:00:00"),
    "rounded to the second": lambda: as_kvn(START_TIME="2026-03-10T00:00:00.4"),
    "contradicts its header": lambda: as_kvn(STOP_TIME="2026-03-10T00:05:00"),
    "TIME_SYSTEM stands twice": lambda: as_kvn(TIME_SYSTEM="UTC\nTIME_SYSTEM = GPS"),
    "'REF_FRAME' does not belong": lambda: as_kvn().replace("COMMENT made up", "REF_FRAME = TOD"),
    "no row lies between": lambda: as_kvn(USEABLE_START_TIME="2026-03-11T00:00:00"),
    "numbers 5 and 6": lambda: HEADER + FIVE + segment("A", SIX),
    "several objects": lambda: HEADER + FIVE + segment("A") + segment("B"),
    "has no segment": lambda: as_kvn() + HEADER,
    "is not in km": lambda: as_xml().replace('"km"', '"ft"'),
    "CREATION_DATE": lambda: as_kvn().replace("2026-03-09T06", "yesterday"),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_doubtful_message_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause]())


def test_the_other_object_of_a_conjunction_gives_no_number(read):
    other = "COMMENT Burn to avoid a conjunction with NORAD 22195\n"
    assert read(HEADER + segment("A", other + FIVE))[0].catalog_number == 5


def test_usable_is_read_as_useable(read):
    [table] = read(as_kvn(USABLE_START_TIME=format_time(START_S + 120)))
    assert table.span[0] == START_S + 120
