import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S, parse_time
from gated.study.simulation.scenario import read_scenarios
from tests.support.needs import ROOT

PAPER = ROOT / "config" / "scenarios" / "paper.toml"
ONE = """site = "alma"
target = "mars"
start = "2018-03-20"
duration = "1d"
beam_diameter = "10km"
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **overrides):
        (tmp_path / "runs.toml").write_text(text, encoding)
        return read_scenarios(tmp_path / "runs.toml", overrides)

    return read_text


def test_the_shipped_file_holds_the_papers_sixteen():
    requests = [scenario.request for scenario in read_scenarios(PAPER, {})]
    assert [
        (r.setup.target, r.end_s - r.start_s, r.setup.beam.diameter_km, r.setup.site.label)
        for r in requests
    ] == [
        (*mission, site)
        for mission in (
            ("alpha-centauri", 1000, 10),
            ("moon", 365 * DAY_S, 0.1),
            ("mars", 90 * DAY_S, 10),
            ("pluto", 1095 * DAY_S, 10),
        )
        for site in ("barcroft", "alma", "haleakala", "south-pole")
    ]
    assert {(r.start_s, r.policy.sphere_diameter_km) for r in requests} == {
        (parse_time("2018-03-20"), 6)
    }


def test_lists_multiply_and_what_differs_is_named(read):
    scenarios = read(
        ONE + '[[scenario]]\nsite = ["alma", "barcroft"]\ntarget = ["moon", "mars", "pluto"]\n'
        'beam_diameter = ["1km", "10km"]\nexclude = [1, 2]\nextra_margin = ["3=1km", "4=2km"]\n'
    )
    assert len(scenarios) == 12
    assert {each.settings for each in scenarios} == {
        ("beam_diameter 1km",),
        ("beam_diameter 10km",),
    }
    policy = scenarios[-1].request.policy
    assert (policy.exclude, policy.extra_margin_km) == ({1, 2}, {3: 1, 4: 2})
    assert policy.sphere_diameter_km == 6


def test_options_override_the_file_and_repeats_run_once():
    overrides = {"target": "mars", "duration": "2d", "beam_diameter": "1km"}
    scenarios = read_scenarios(PAPER, overrides)
    assert [each.request.setup.beam.diameter_km for each in scenarios] == [1] * 4


def test_a_file_as_notepad_saves_it_with_a_bare_date_reads_the_same(read):
    saved = read(ONE.replace('"2018-03-20"', "2018-03-20").replace("\n", "\r\n"), "utf-16")
    assert saved == read(ONE)


def test_paths_count_from_the_files_folder(read, tmp_path):
    (tmp_path / "track.csv").write_text("2018-03-20T00:00Z,0,40\n2018-03-20T01:00Z,0,50\n")
    (tmp_path / "lobes.csv").write_text("0,0\n2,-30\n")
    text = ONE.replace("mars", "table:track.csv") + 'power = "1GW"\nprofile = "lobes.csv"\n'
    (scenario,) = read(text)
    assert scenario.request.setup.target == f"table:{tmp_path}/track.csv"
    assert scenario.request.setup.beam.profile.levels_db == (0, -30)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it has no target, site, start, duration, beam_diameter"),
        (ONE.replace("site", "sites"), "unknown key 'sites': did you mean site"),
        (ONE + "[[scenarios]]\n", "did you mean scenario"),
        (ONE + 'lead = "1s"\n', "unknown key 'lead'"),
        (ONE + "scenario = 3\n", r"headed \[\[scenario\]\]"),
        (ONE.replace('"alma"', "[]"), "site needs text"),
        (ONE.replace('"1d"', "90"), "duration: '90' is not a duration"),
        (ONE + '[[scenario]]\n[[scenario]]\ntarget = "marz"\n', "scenario 2: unknown target"),
        (ONE + f"min_elevation = {[1] * 101}\nprotection = {[0.9] * 101}\n", "over 10,000"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
