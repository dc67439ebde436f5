import gzip
import json

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.equipment.aircraft.aircraft_json import AircraftJson
from gated.equipment.aircraft.recording import Recording
from gated.equipment.aircraft.sbs import Delay, parse_line
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.traffic import Traffic
from gated.sky.site import Site
from tests.support.aircraft import EQUATOR, FAR_AWAY, HEADER, Plane
from tests.support.needs import SHARED_DATA, lacking


def sample(name):
    path = SHARED_DATA / "adsb" / name
    return path.read_bytes() if path.exists() else lacking(f"{path} is absent")


def reports(data):
    return {each.address: each for each in AircraftJson.parse(data).reports(1000.0, 1.0)}


def test_readsb_file():
    found = reports(sample("readsb-aircraft.json"))
    assert len(found) == 170
    jet = found["ab012b"]
    assert jet.position[:4] == (999.3, 34.157844, -120.145168, 186)
    assert jet[3:8] == pytest.approx((8892.5, 9121.1, 223.0, 254.62, 8.128), abs=0.05)
    assert (jet.callsign, jet.on_ground) == ("N808SF", False)
    assert found["ae0479"].position.error_m == found["add2bc"].position.error_m == 1000
    assert found["~29874d"].position.time_s == pytest.approx(1000 - 103.2)
    assert any(each.on_ground and each.pressure_height_m is None for each in found.values())
    traffic = Traffic(Site(33.7, -117.8, 50), AircraftLimits())
    traffic.note(found.values())
    traffic.expire(1000.0)
    assert len(traffic.unlocated()) == 22


def test_the_two_outputs_of_one_dump1090_agree():
    from_json = reports(sample("mutability-aircraft.json"))
    assert (from_json["4248e7"].position.error_m, from_json["424263"].position.error_m) == (
        186,
        1e3,
    )
    lines = [parse_line(line, 1000.0) for line in sample("mutability.sbs").splitlines()]
    for address in ("780c5d", "4caaae", "4248e7"):
        own, last = [each for each in lines if each.address == address], from_json[address]
        placed = [each for each in own if each.position][-1]
        moving = [each for each in own if each.speed_m_s][-1]
        assert placed.position[1:3] == pytest.approx(last.position[1:3], abs=0.005)
        assert placed.pressure_height_m == pytest.approx(last.pressure_height_m, abs=20)
        assert moving[5:8] == pytest.approx(last[5:8], abs=2)


@pytest.mark.parametrize("junk", [None, "x", [], {}, True, float("nan"), 1e400, 10**400, -1e9])
def test_no_value_in_an_entry_breaks_the_reading(junk):
    for key in [*FAR_AWAY.entry(0), "type", "mlat", "lastPosition", "alt_geom", "nucp"]:
        entry = FAR_AWAY.entry(0) | {key: junk}
        traffic = Traffic(EQUATOR, AircraftLimits())
        document = json.dumps({"now": 0, "messages": 1, "aircraft": [entry]})
        traffic.note(reports(document.encode()).values())
        assert (
            bool(len(traffic.keep_outs())) != bool(traffic.unlocated()) == (key in ("lat", "lon"))
        )


@pytest.mark.parametrize(
    "data", [b"", b"<html>", b"[]", b'{"now": 1, "aircraft": []}', b'{"now": 1, "messages": 1}']
)
def test_a_file_that_is_no_aircraft_json_is_refused(data):
    with pytest.raises(InputError):
        AircraftJson.parse(data)


def test_a_callsign_keeps_only_harmless_characters():
    entry = {"hex": "=A\ud800B", "flight": "-<b>\x1b[1mX\n"}
    found = reports(json.dumps({"now": 0, "messages": 1, "aircraft": [entry]}).encode())
    assert found["ab"].callsign == "b1mX"


def test_sbs_lines_of_other_kinds():
    assert [parse_line(line, 0) for line in (b"\r", b"STA,,1,1,ABC123", b"\xff,,,")] == [None] * 3
    head = b"1,1,ABC123,1,d,t,d,t,"
    geometric = parse_line(b"MSG,3," + head + b",1000H,,,,,64H,,,,,0", 0)
    assert geometric[2:5] == (None, None, 304.8)
    assert parse_line(b"MLAT,3," + head + b",1000,,,1,2,,,,,,", 0).position.error_m == 1000
    assert parse_line(b"MSG,2," + head + b",,5,10,1,2,,,,,,-1", 0).on_ground


@pytest.mark.parametrize(
    ("sent_s", "late_s"),
    [
        ([0, 1, 2, 3], [0, 0, 0, 0]),
        ([0, 0.5, 1, 3], [0, 0.5, 1, 0]),
        ([0, 0, 0, 0], [0, 0, 0, 0]),
        ([3600, 3600.5, 1, 2], [0, 0.5, 0.5, 0.5]),
        ([0, 3601, 3602, 3602.2], [0, 0, 0, 0.8]),
    ],
)
def test_a_delay_on_sbs_is_seen_in_any_zone_and_a_step_of_the_clock_is_none(sent_s, late_s):
    delay, found = Delay(), []
    for arrived_s, each in enumerate(sent_s):
        time = f"2026/12/19,{each // 3600:02.0f}:00:{each % 60:06.3f}"
        line = f"MSG,3,1,1,ABC123,1,{time},{time},,1000,,,1,2,,,,,,0".encode()
        found.append(arrived_s - parse_line(line, arrived_s, delay.note(line, arrived_s)).heard_s)
    assert found == pytest.approx(late_s, abs=0.01)


def backlog(extra):
    """The delay after each line of a feed that runs at half speed, with `extra` lines in it."""
    delay, found = Delay(), []
    for step in range(300):
        arrived_s, sent_s = step / 10, 1.8e9 + step / 20
        for time in [stamp(sent_s), *extra(step, sent_s)]:
            delay.note(f"MSG,3,1,1,ABC123,1,,,{time}".encode(), arrived_s)
            found.append((arrived_s, delay.late_s))
    return found


def stamp(time_s):
    return format_time(time_s)[:-1].replace("-", "/").replace("T", ",")


@pytest.mark.parametrize(
    "extra",
    [
        lambda step, sent_s: [stamp(sent_s - 30)] * (step == 200),
        lambda step, sent_s: [stamp(sent_s + 30)] * (step == 200),
        lambda step, sent_s: [stamp(sent_s)[:-7]] * (step == 200),
        lambda step, sent_s: [stamp(sent_s - 1.5)],
        lambda step, sent_s: [stamp(sent_s + 3600)],
        lambda step, sent_s: [stamp(0)],
    ],
    ids=["one old", "one ahead", "one cut", "a second clock", "a second zone", "a dummy date"],
)
def test_lines_with_other_times_do_not_hide_a_backlog_on_sbs(extra):
    arrived_s, late_s = zip(*backlog(extra), strict=True)
    assert late_s == pytest.approx([each / 2 for each in arrived_s], abs=0.2)


def test_a_backlog_that_is_skipped_is_soon_over():
    delay = Delay()
    for arrived_s, sent_s in [(0, 0), (10, 1), *((each, each) for each in range(11, 15))]:
        delay.note(f"MSG,3,1,1,ABC123,1,,,{stamp(1.8e9 + sent_s)}".encode(), arrived_s)
        assert (delay.late_s > 8) == (10 <= arrived_s < 12)


ROWS = [HEADER, *(Plane((0, 0, 3000), 0, 100, "3964e2").row(time_s) for time_s in range(3))]
TEXT = "\n".join(ROWS) + "\n"


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(",", ";").replace(".", ",").encode(),
        TEXT.replace(",", "\t").upper().encode("utf-16"),
        "\n".join(["# a note", HEADER, ROWS[3], "", ROWS[1], HEADER, ROWS[2], ",,,"]).encode(),
        "\n".join(",".join(["x", *row.split(",")[::-1]]) for row in ROWS).encode(),
        TEXT.replace("\n1,", "\n1970-01-01T00:00:01Z,").replace(",0\n", ",False\n").encode(),
    ],
)
def test_a_recording_as_people_save_it(tmp_path, data):
    (tmp_path / "clean").write_text(TEXT)
    (tmp_path / "saved").write_bytes(data)
    clean, saved = (Recording.read(tmp_path / name) for name in ("clean", "saved"))
    assert saved.addresses == ["3964e2"] * 3
    assert np.array_equal(saved.rows, clean.rows)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER, "holds no report"),
        (TEXT.replace("baro_altitude_ft", "height_m"), "lacks baro_altitude_ft"),
        (TEXT + "3,3964e2,1", "line 5: 3 cell"),
        (TEXT + "3,3964e2,91,0,,,,,0", "line 5: 91, 0 is no latitude"),
        (TEXT + "3,3964e2,1,0,high,,,,0", "line 5: 'high' is not a number"),
        (TEXT + "1633608001000,3964e2,1,0,,,,,0", "not a time in Unix seconds"),
    ],
)
def test_a_bad_recording_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        Recording.read(tmp_path / "bad.csv")
