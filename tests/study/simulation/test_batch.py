from dataclasses import replace

import pytest

from gated.base.errors import InputError
from gated.base.spans import total_s
from gated.base.times import DAY_S, format_time
from gated.catalog.elements import Elements
from gated.search.crossings import find_crossings
from gated.sky.directions import parse_target
from gated.study.simulation.job import run_job
from tests.support.missions import FLEET, IN_PROCESS, batch_of, figures
from tests.support.orbits import NOON_S, beam_through, one_set, orbits_of


def aimed_at(elements, time_s):
    site, target = beam_through(elements, time_s)
    return {"site": site.label, "target": target.label, "beam_diameter": "10km"}


def stopping_after(count, ran):
    def runner(catalog, jobs):
        for number, job in jobs.items():
            if len(ran) == count:
                raise KeyboardInterrupt
            ran.append(number)
            yield number, run_job(catalog, job)

    return runner


def test_jobs_add_up_to_one_search_of_the_whole_period():
    batch = batch_of()
    (result,) = batch.run(IN_PROCESS)
    request = result.scenario.request
    setup = request.setup
    crossings = find_crossings(
        orbits_of(FLEET), setup.site, parse_target(setup.target), setup.beam, NOON_S, request.end_s
    ).crossings
    spans = [(each.enter_s, each.leave_s) for each in crossings]
    assert len(batch.jobs) == 4
    assert result.intercepts == len(crossings) > 50
    assert result.intercept_s == pytest.approx(total_s(spans), abs=0.01)
    assert result.above_horizon_s == result.above_30deg_s == 70 * DAY_S
    assert result.intercept_fraction == result.intercept_s / (70 * DAY_S)
    for elapsed_s, beaming_s, intercept_s in result.course:
        so_far = [(enter_s, min(leave_s, NOON_S + elapsed_s)) for enter_s, leave_s in spans]
        assert (beaming_s, intercept_s) == pytest.approx((elapsed_s, total_s(so_far)), abs=0.01)


def test_a_crossing_that_spans_two_jobs_counts_once():
    low = one_set()
    words = aimed_at(low, NOON_S)
    split = batch_of(low, **words, start=format_time(NOON_S - 10.5 * DAY_S), duration="21d")
    assert [job.start_s for job in split.jobs] == [NOON_S - 10.5 * DAY_S, NOON_S]
    shifted = batch_of(low, **words, start=format_time(NOON_S - 10.5 * DAY_S), duration="505h")
    (result,), (whole,) = split.run(IN_PROCESS), shifted.run(IN_PROCESS)
    assert result.intercepts == whole.intercepts == 1
    assert result.intercept_s == pytest.approx(whole.intercept_s, abs=0.005)


def test_a_satellite_that_never_leaves_the_beam_is_one_intercept():
    parked = one_set(perigee_km=35786.0, eccentricity=1e-5, inclination_deg=0.01)
    batch = batch_of(parked, **{**aimed_at(parked, NOON_S), "beam_diameter": "20000km"})
    (result,) = batch.run(IN_PROCESS)
    assert (len(batch.jobs), result.intercepts) == (4, 1)
    assert result.intercept_fraction == pytest.approx(1)


def test_overlaps_count_once_in_the_duration_and_twice_in_the_sum():
    twins = Elements.concatenate([one_set(1), one_set(2)])
    words = aimed_at(one_set(), NOON_S + 60)
    (result,) = batch_of(twins, **words, duration="2min").run(IN_PROCESS)
    assert result.intercepts == 2
    assert result.intercept_s == pytest.approx(16 / 7.3, rel=0.05)
    assert result.intercept_sum_s == pytest.approx(2 * result.intercept_s)


def test_the_minimum_elevation_limits_the_beaming_time_and_not_the_time_above_the_horizon():
    words = {"target": "radec:0,0", "site": "0,0,0", "duration": "861641s"}  # Ten sidereal days.
    (low,) = batch_of(**words).run(IN_PROCESS)
    (high,) = batch_of(**words, min_elevation=60).run(IN_PROCESS)
    for result in (low, high):
        assert result.above_horizon_s == pytest.approx(861641 / 2, rel=1e-4)
        assert result.above_30deg_s == pytest.approx(861641 / 3, rel=1e-4)
    assert high.beaming_s == pytest.approx(861641 / 6, rel=1e-4)
    assert 0 < high.intercepts < low.intercepts
    assert high.intercept_fraction == high.intercept_s / high.beaming_s


@pytest.mark.parametrize("target", ["azel:0,90", "azel:0,-10"])
def test_objects_that_decay_are_counted_apart_from_those_gone_before(target):
    sinking = one_set(2, perigee_km=300.0, bstar=1e-3)
    gone = one_set(3, perigee_km=300.0, bstar=1e-3, epoch_s=NOON_S - 300 * DAY_S)
    elements = Elements.concatenate([one_set(1), sinking, gone])
    (day,) = batch_of(elements, target=target, duration="1d").run(IN_PROCESS)
    (months,) = batch_of(elements, target=target).run(IN_PROCESS)
    assert (day.objects, day.unusable, day.decayed) == (3, 1, 0)
    assert (months.objects, months.unusable, months.decayed) == (3, 1, 1)


def test_a_followed_satellite_is_not_its_own_intercept():
    (result,) = batch_of(one_set(), target="satellite:1", duration="1d").run(IN_PROCESS)
    assert result.above_horizon_s > 600
    assert result.intercepts == 0


def test_an_interrupted_run_resumes_by_itself_and_tidies_up(cache):
    ran, notes = [], []
    with pytest.raises(KeyboardInterrupt):
        batch_of().run(stopping_after(3, ran), note=notes.append)
    (left,) = cache.iterdir()
    assert str(left) in notes[0]
    resumed = batch_of().run(stopping_after(9, ran), note=notes.append)
    assert ran == [0, 1, 2, 3]
    assert notes[1] == "resuming: 3 of 4 jobs are done"
    assert not list(cache.iterdir())
    assert figures(resumed) == figures(batch_of().run(IN_PROCESS))


def test_the_order_in_which_jobs_finish_does_not_matter():
    def backwards(catalog, jobs):
        return IN_PROCESS(catalog, dict(reversed(jobs.items())))

    assert figures(batch_of().run(backwards)) == figures(batch_of().run(IN_PROCESS))


def test_a_cache_that_cannot_be_written_costs_only_the_resuming(cache):
    cache.parent.write_text("a file, where a folder should be")
    notes = []
    (result,) = batch_of(duration="21d").run(IN_PROCESS, note=notes.append)
    assert result.intercepts
    assert "cannot be resumed" in notes[0]


@pytest.mark.parametrize(
    "change",
    [
        {"sha256": "another file"},
        {"elements": FLEET.take(FLEET.catalog_number > 1)},
        {"site": "alma"},
        {"target": "azel:180,41"},
        {"start": "2026-08-18T12:00:01Z"},
        {"duration": "71d"},
        {"beam_diameter": "99km"},
        {"uncertainty": "5km"},
        {"min_elevation": 1},
        {"divergence": "1urad"},
        {"exclude": ["3"]},
        {"extra_margin": ["3=1km"]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_checkpoint_is_tied_to_each_input(change):
    assert batch_of(**change).inputs_sha256 != batch_of().inputs_sha256


def test_a_checkpoint_is_tied_to_the_rows_of_a_table_and_not_to_spelling(tmp_path):
    table, digests = tmp_path / "track.csv", set()
    for elevation_deg in (40, 41):
        table.write_text(f"2026-08-18T12:00Z,0,40\n2026-08-18T13:00Z,0,{elevation_deg}\n")
        digests.add(batch_of(target=f"table:{table}").inputs_sha256)
    assert len(digests) == 2
    respelt = batch_of(target="AZEL:180.0,40", duration="1680h", uncertainty="6000m")
    assert respelt.inputs_sha256 == batch_of().inputs_sha256


def test_a_period_beyond_the_planets_ephemeris_is_refused_before_any_job():
    with pytest.raises(InputError, match="2053"):
        batch_of(target="mars", duration="40y")


def test_settings_that_leave_no_object_are_refused():
    with pytest.raises(InputError, match="no object"):
        batch_of(include=["999"])


def test_a_worker_of_another_release_refuses_the_job():
    with pytest.raises(InputError, match=r"this command 0\.0\.0"):
        run_job(None, replace(batch_of().jobs[0], version="0.0.0"))
