import re

import pytest
from hypothesis import given

from gated.base.errors import InputError
from gated.base.spans import merge, total_s
from gated.base.text import decode, read_text
from gated.base.times import parse_time
from gated.clearinghouse.pam import parse_pam, read_pam
from gated.sky.site import Site
from tests.support.damage import damaged
from tests.support.pam import SITE, pam_text

START_S = parse_time("2026-12-31T23:00:00Z")
WINDOWS = ((START_S, START_S + 600), (START_S + 610, START_S + 7200))
TARGETS = [("azel:0,90", []), ("field:10,20,30,40", WINDOWS), ("radec:13.5,-26.572", WINDOWS)]
TEXT = pam_text(START_S, START_S + 7200, TARGETS)
REPORT = parse_pam(TEXT, "file")


def test_windows_belong_to_the_target_that_follows_them():
    assert [(each.target.label, each.open) for each in REPORT.approvals] == [
        ("azel:0,90", ()),
        ("azel:15,35", WINDOWS),
        ("radec:13.5,-26.572", WINDOWS),
    ]
    assert {each.site for each in REPORT.approvals} == {Site(*SITE)}


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.replace("\n", " \t\r").encode(),
        TEXT.replace("\n", "\r\n\r\n").encode("utf-16"),
        re.sub(" +", "\u00a0", TEXT).encode("cp1252"),
        re.sub(r"(\d)\.(\d)", r"\1,\2", TEXT).encode(),
        re.sub("(?m)^", "> ", f"Subject: Fwd\n\n{TEXT}\nTel: 1\nTel: 2\n").encode(),
    ],
    ids=["CR", "UTF-16", "squeezed", "decimal commas", "forwarded"],
)
def test_a_resaved_report_is_the_same_report(saved):
    assert parse_pam(decode(saved, "file"), "file") == REPORT


def test_a_report_cut_at_any_character_is_refused():
    for end in range(len(TEXT.rstrip())):
        with pytest.raises(InputError):
            parse_pam(TEXT[:end], "file")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Authorized Shoot (Open)", "Restricted No-Shoot (Closed)", "type of windows"),
        ("Targets:               3", "Targets: 2", "announces 2 targets and holds 3"),
        ("2310 00", "2311 00", "lasts 660 s but says 600 s"),
        ("(365) 2310 00", "(364) 2310 00", "day of the year"),
        ("2310 00    0010:00", "2320 00    0020:00", "overlap"),
        ("2310 00    0010:00", "2310", "cut short"),
        ("J2000", "B1950", "not J2000"),
        ("Fixed Point", "Waypoints", "not a fixed point"),
        ("Fixed Azimuth/Elevation", "Satellite", "is unknown"),
        ("10 to 20", "350 to 20", "must rise"),
        ("156.253 degrees W", "-156.253 degrees W", "longitude"),
        ("-26.572 degrees", "-26.572 degrees\nDeclination: 5 degrees", "stands twice"),
        ("-26.572 degrees\n", "-26.572 degrees\n" + TEXT, "second report"),
    ],
    ids=range(13),
)
def test_a_doubtful_report_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_pam(TEXT.replace(old, new, 1), "file")


def test_windows_are_cut_to_the_mission():
    text = pam_text(START_S + 100, START_S + 300, [("azel:0,90", WINDOWS[:1])])
    assert parse_pam(text, "file").approvals[0].open == ((START_S + 100, START_S + 300),)


@pytest.mark.parametrize(
    ("mission_s", "first"), [((0, 610), "23:10:10"), ((600, 7200), "23:00:00")]
)
def test_a_window_outside_the_mission_refuses_the_report(mission_s, first):
    text = pam_text(*(START_S + each for each in mission_s), [("azel:0,90", WINDOWS)])
    with pytest.raises(InputError, match=f"from 2026-12-31T{first}.* is outside the mission"):
        parse_pam(text, "file")


@given(data=damaged(TEXT))
def test_any_damage_ends_in_a_clear_error_or_in_no_more_open_time(data):
    try:
        report = parse_pam(decode(data, "file"), "file")
    except InputError as error:
        assert str(error).startswith("file")
        return
    for approval, whole in zip(report.approvals, REPORT.approvals, strict=True):
        # A row may differ from its stated length by a second, at either of two windows.
        assert total_s(merge([*approval.open, *whole.open])) <= total_s(whole.open) + 2


def test_the_shared_reports_agree_with_their_own_percentages(shared_data):
    counts = []
    for path in sorted((shared_data / "pam").glob("*.txt")):
        if "082" not in path.name:
            report = read_pam(path)
            stated = map(float, re.findall(r"Percent = ([\d.]+)%", read_text(path)))
            length_s = report.period[1] - report.period[0]
            found = [100 * total_s(each.open) / length_s for each in report.approvals]
            assert found == pytest.approx(list(stated), abs=0.15)
            counts.append(len(found))
    assert counts == [1, 150, 0, 29]


def test_the_short_shared_report_is_refused_as_truncated(shared_data):
    with pytest.raises(InputError, match="truncated: it announces 128 targets and holds 3"):
        read_pam(shared_data / "pam" / "PAM-test-2013-082-RaDec.txt")
