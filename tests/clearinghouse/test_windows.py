import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.text import read_text
from gated.base.times import DAY_S, format_time, parse_time
from gated.clearinghouse.pam import parse_pam
from gated.clearinghouse.windows import open_spans, read_reports
from gated.sky.directions import AzEl, RaDec, parse_target
from gated.sky.frames import separation_deg
from gated.sky.site import Site
from tests.support.pam import SITE, moved, pam_text

START_S = parse_time("2026-03-10T08:00:00Z")
HERE = Site(*SITE)
ZENITH = "azel:0,90"
ALWAYS = [(0, 3600)]


def text(targets, issued_s=-DAY_S, period=(0, 3600), **options):
    """Times count from START_S."""
    targets = [(name, np.reshape(spans, (-1, 2)) + START_S) for name, spans in targets.items()]
    start_s, end_s = np.add(period, START_S)
    return pam_text(start_s, end_s, targets, issued_s=START_S + issued_s, **options)


def report(*arguments, **options):
    return parse_pam(text(*arguments, **options), "file")


def spans(reports, target=ZENITH, period=(0, 3600), cone_deg=0.05, buffer_s=0):
    start_s, end_s = np.add(period, START_S)
    found = open_spans(reports, HERE, parse_target(target), start_s, end_s, cone_deg, buffer_s)
    return [(round(begin - START_S, 3), round(end - START_S, 3)) for begin, end in found]


def test_buffers_shorten_each_window_and_remove_one_that_they_would_invert():
    reports = [report({ZENITH: [(0, 100), (105, 120), (130, 200), (200, 3600)]})]
    assert spans(reports, buffer_s=10) == [(10, 90), (140, 3590)]
    assert spans(reports, period=(50, 1000), buffer_s=10) == [(50, 90), (140, 1000)]


@pytest.mark.parametrize(
    ("approved", "beam", "expected"),
    [
        (ZENITH, "azel:180,89.96", ALWAYS),
        (ZENITH, "azel:0,89.94", []),
        ("radec:359.99,0", "radec:0.02,0", ALWAYS),
        ("radec:10,20", "radec:10,20.06", []),
        ("field:10,20,30,40", "azel:20,30", ALWAYS),
        ("field:10,20,30,40", "azel:20.01,35", []),
        ("field:0,360,30,90", "azel:-90,50", ALWAYS),
    ],
)
def test_only_a_target_within_the_cone_or_field_matches(approved, beam, expected):
    assert spans([report({approved: ALWAYS})], beam) == expected


def test_without_a_report_for_this_site_and_time_nothing_is_open():
    elsewhere = report({ZENITH: ALWAYS}, site=(20.72, *SITE[1:]))
    assert spans([]) == spans([elsewhere]) == []
    assert spans([report({ZENITH: ALWAYS})], period=(3600, 7200)) == []


def test_the_newest_report_wins_for_its_targets_and_its_mission_only():
    old = report({ZENITH: [(0, 1000), (1100, 3600)], "azel:0,45": ALWAYS})
    new = report({"azel:90,90": [(0, 500), (600, 2000)]}, issued_s=-60, period=(0, 2500))
    tomorrow = report({ZENITH: []}, issued_s=-30, period=(DAY_S, DAY_S + 3600))
    for reports in ([old, new, tomorrow], [tomorrow, new, old]):
        assert spans(reports) == [(0, 500), (600, 2000), (2500, 3600)]
        assert spans(reports, "azel:0,45") == ALWAYS


def test_reports_of_the_same_time_must_agree():
    assert spans([report({ZENITH: [(0, 900)]}), report({ZENITH: [(300, 3600)]})]) == [(300, 900)]


def test_the_nearest_target_decides_unless_a_newer_report_closes_the_cone():
    both = report({ZENITH: [(0, 900)], "azel:0,89.97": [(600, 3600)]})
    assert spans([both]) == [(0, 900)]
    assert spans([both, report({"azel:90,89.97": [(300, 3600)]}, issued_s=-60)]) == [(300, 900)]


def within_cone_by_brute_force(beam, approved, cone_deg):
    times_s = np.arange(0.0, 3600, 2)
    directions = (each.azel_deg(HERE, START_S + times_s) for each in (beam, approved))
    inside = times_s[separation_deg(*next(directions), *next(directions)) <= cone_deg]
    return inside[0], inside[-1]


def test_moving_beams_and_targets_match_only_while_they_are_close():
    middle_s = np.array([START_S + 1800])
    star = RaDec(130, 10)
    under_star = AzEl(*(round(float(angle[0]), 3) for angle in star.azel_deg(HERE, middle_s)))
    for beam, approved in ((star, under_star), (under_star, star)):
        [found] = spans([report({approved.label: ALWAYS})], beam.label)
        assert found == pytest.approx(within_cone_by_brute_force(beam, approved, 0.05), abs=2)
        assert 20 < found[1] - found[0] < 28


def test_the_moon_drifts_through_the_cone_of_a_star():
    from gated.sky.heavens import gcrf_to_teme

    moon, middle_s = parse_target("moon"), np.array([START_S + 1800])
    x, y, z = gcrf_to_teme(np.eye(3), middle_s.repeat(3)).T @ moon.directions_teme(HERE, middle_s)
    star = RaDec(
        round(np.degrees(np.arctan2(y, x))[0] % 360, 3), round(np.degrees(np.arcsin(z))[0], 3)
    )
    [found] = spans([report({star.label: ALWAYS})], "moon")
    assert found == pytest.approx(within_cone_by_brute_force(moon, star, 0.05), abs=2)
    assert 1000 < found[0] < found[1] < 2600


def test_a_table_closes_for_its_briefest_excursion_and_past_its_end(tmp_path):
    rows = ((0, 45), (1000, 45), (1000.1, 46), (1000.2, 45), (2000, 45))
    path = tmp_path / "track.csv"
    path.write_text("".join(f"{format_time(START_S + at_s)},0,{el}\n" for at_s, el in rows))
    assert spans([report({"azel:0,45": ALWAYS})], f"table:{path}") == [
        (0, 1000.005),
        (1000.195, 2000),
    ]


@pytest.mark.parametrize("option", [{"cone_deg": np.nan}, {"buffer_s": -1}, {"buffer_s": np.nan}])
def test_a_senseless_cone_or_buffer_is_an_error(option):
    with pytest.raises(InputError):
        spans([report({ZENITH: ALWAYS})], **option)


def test_a_folder_gives_its_good_reports_and_a_cause_for_each_other_file(tmp_path):
    good = text({ZENITH: ALWAYS})
    (tmp_path / "good").write_text(good)
    (tmp_path / "1").write_text(good[:-5])
    (tmp_path / "2").write_text(text({ZENITH: ALWAYS}, site=(20.72, *SITE[1:])))
    (tmp_path / "3").write_text(text({ZENITH: ALWAYS}, comment="For PRACTICE only"))
    reports, refusals = read_reports([tmp_path, tmp_path / "absent"], HERE)
    assert [each.name for each in reports] == [str(tmp_path / "good")]
    causes = ("truncated", "another site", "PRACTICE", "No such file")
    assert all(cause in refusal.text for cause, refusal in zip(causes, refusals, strict=True))


def test_each_target_of_a_real_report_moved_in_time_gets_its_own_windows(shared_data):
    [path] = (shared_data / "pam").glob("PAM_GS_*")
    real = parse_pam(moved(read_text(path), 1200 * DAY_S + 5), "file")
    for approval in real.approvals[::5]:
        expected = [(begin + 10, end - 10) for begin, end in approval.open if end - begin > 20]
        assert open_spans([real], approval.site, approval.target, *real.period) == expected
    assert real.period[0] == parse_time("2023-01-02T23:48:42") + 1200 * DAY_S
