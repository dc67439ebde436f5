"""What is dated after an instant changes nothing at that instant."""

import json
from dataclasses import replace

import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.archive.names import stamp
from gated.catalog.synthetic import format_csv, write_csv
from tests.support.oem import oem_text
from tests.support.orbits import NOON_S, beam_through, one_set
from tests.support.pam import pam_text

HOUR_S = 3600.0
LOW = one_set()
SITE, TARGET = beam_through(LOW, NOON_S)
ELSEWHERE = one_set(raan_deg=43.0, epoch_s=NOON_S - 5 * HOUR_S)
BEAM = (
    *("--site", SITE.label, "--target", TARGET.label, "--beam-diameter", "1km"),
    *("--start", format_time(NOON_S - 600), "--duration", "20min", "--uncertainty", "6km"),
)


def put(folder, time_s, sets):
    folder.mkdir(exist_ok=True)
    write_csv(sets, path := folder / f"sets-{stamp(time_s)}.csv")
    return path


@pytest.fixture
def replay(cli, tmp_path):
    put(tmp_path / "archive", NOON_S - 4 * HOUR_S, ELSEWHERE)

    def run(*options):
        outcome = cli("replay", "--archive", tmp_path / "archive", *BEAM, "--format=json", *options)
        assert outcome.code == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return run


def sources(document):
    return [crossing["source"] for crossing in document["crossings"]]


def dated_input(kind, folder, time_s):
    """Options that put the object in the beam at noon, with a file that is dated `time_s`."""
    path = folder / "orbit"
    if kind in ("folder", "file"):
        put(folder / "sup", NOON_S - 3 * HOUR_S, ELSEWHERE)
        path = put(folder / "sup", time_s, LOW)
        return "--supplemental", path.parent if kind == "folder" else path
    created_s = time_s if kind == "created ephemeris" else NOON_S - HOUR_S
    path = path if kind == "created ephemeris" else folder / f"orbit-{stamp(time_s)}.oem"
    path.write_text(oem_text(LOW, NOON_S - HOUR_S, NOON_S + HOUR_S, created_s))
    return "--ephemeris", path


@pytest.mark.parametrize("kind", ["folder", "file", "created ephemeris", "named ephemeris"])
@pytest.mark.parametrize(("after_s", "crossings"), [(-900, 1), (-60, 1), (60, 0), (DAY_S, 0)])
def test_an_orbit_is_known_from_its_date(replay, tmp_path, kind, after_s, crossings):
    document = replay(*dated_input(kind, tmp_path, NOON_S + after_s))
    assert (len(document["crossings"]), document["summary"]["warnings"]) == (crossings, [])


@pytest.mark.parametrize(("after_s", "expected"), [(-2 * HOUR_S, ["supplemental"]), (60, [])])
def test_a_set_in_an_undated_file_is_known_from_its_creation(replay, tmp_path, after_s, expected):
    header, row = format_csv(LOW).splitlines()
    text = f"{header},CREATION_DATE\n{row},{format_time(NOON_S + after_s)}\n"
    (tmp_path / "sup.csv").write_text(text)
    assert sources(replay("--supplemental", tmp_path / "sup.csv")) == expected


def test_a_file_without_any_date_is_used_throughout_with_a_warning(replay, tmp_path):
    write_csv(LOW, tmp_path / "sup.csv")
    document = replay("--supplemental", tmp_path / "sup.csv")
    assert sources(document) == ["supplemental"]
    assert "sup.csv has no date" in document["summary"]["warnings"][0]


def test_a_damaged_list_closes_the_gate_until_the_next_and_keeps_the_one_before(replay, tmp_path):
    put(tmp_path / "sup", NOON_S - HOUR_S, LOW)
    put(tmp_path / "sup", NOON_S - 120, LOW).write_text("<html>Sign in</html>")
    put(tmp_path / "sup", NOON_S + 120, LOW)
    document = replay("--supplemental", tmp_path / "sup")
    (closure,) = document["closures"]
    assert (closure["start"], closure["end"]) == tuple(format_time(NOON_S + s) for s in (-120, 120))
    assert sources(document) == ["supplemental"]


@pytest.mark.parametrize(("after_s", "expected"), [(-60, []), (60, ["elements"])])
def test_a_satcat_is_known_from_the_time_in_its_name(replay, tmp_path, after_s, expected):
    put(tmp_path / "archive", NOON_S - HOUR_S, replace(LOW, catalog_number=LOW.catalog_number + 1))
    path = tmp_path / f"satcat-{stamp(NOON_S + after_s)}.csv"
    path.write_text("NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE\n2,PAY,-\n")
    assert sources(replay("--satcat", path)) == expected


@pytest.mark.parametrize("folder", ["archive", "sup"])
@pytest.mark.parametrize(("refresh", "crossings"), [("1h", 1), ("8h", 0)])
def test_refresh_knows_a_file_only_from_the_next_fetch(
    replay, tmp_path, folder, refresh, crossings
):
    put(tmp_path / "sup", NOON_S - 4 * HOUR_S, ELSEWHERE)
    put(tmp_path / folder, NOON_S - 1.5 * HOUR_S, LOW)
    document = replay("--supplemental", tmp_path / "sup", "--refresh", refresh)
    assert len(document["crossings"]) == crossings


@pytest.mark.parametrize(
    ("command", "option", "limit"),
    [
        ("predict", "--catalog", "366d"),
        ("windows", "--catalog", "366d"),
        ("replay", "--archive", "5y"),
        ("simulate", "--catalog", "50y"),
    ],
)
def test_a_century_is_refused(cli, tmp_path, command, option, limit):
    outcome = cli(command, option, put(tmp_path, NOON_S, LOW), *BEAM, "--duration", "100y")
    assert (outcome.code, f"the duration is over {limit}" in outcome.stderr) == (2, True)


def test_a_clearinghouse_report_is_known_from_its_issue(replay, tmp_path):
    period, place = (
        (NOON_S - 900, NOON_S + 900),
        (SITE.latitude_deg, SITE.longitude_deg, SITE.height_m),
    )
    text = pam_text(*period, [("azel:0,90", [period])], site=place, issued_s=NOON_S)
    (tmp_path / "pam.txt").write_text(text)
    (closure,) = replay("--pam", tmp_path / "pam.txt", "--target", "azel:0,90")["closures"]
    assert (closure["end"], closure["reason_codes"]) == (format_time(NOON_S), ["clearinghouse"])
