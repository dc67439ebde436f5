"""Made-up archives in which it is known which object moved, and when it crossed."""

from dataclasses import replace

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time, parse_time
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.drift import share_outside
from gated.orbits.policy import Policy
from gated.study.hindsight.report import report, share
from gated.study.hindsight.score import NOT_IN_CATALOG, hindsight
from gated.study.hindsight.truth import groups
from tests.support.orbits import NOON_S, SPHERE, beam_through, calibrated, one_set
from tests.support.skies import ring_catalog
from tests.support.successors import reissued, without_drag, write_archive

FIRST = without_drag(one_set())
BYSTANDER = without_drag(one_set(2, perigee_km=900.0))
HOUR_S = 3600.0


def score(tmp_path, days, crosser, at_s, **options):
    """`days` lists the sets of each day's file, retrieved an hour after noon."""
    files = [
        (NOON_S + day * DAY_S + HOUR_S, Elements.concatenate([*sets, reissued(BYSTANDER, day)]))
        for day, sets in enumerate(days)
    ]
    site, target = beam_through(crosser, at_s)
    period = format_time(at_s - 600), "20min"
    folder = write_archive(tmp_path / "archive", files)
    return report(hindsight(folder, [site.label], [target.label], *period, **options))


def third_day(tmp_path, ahead_km, **options):
    moved = reissued(FIRST, 2, ahead_km)
    days = [[FIRST], [reissued(FIRST, 1)], [moved]]
    return score(tmp_path, days, moved, moved.epoch_s[0], **options)


def arms_km():
    """Of the tube that plans the third day."""
    both = Elements.concatenate([FIRST, BYSTANDER])
    return calibrated(reissued(both, 1), both).keep_out.arms_km(np.array([0]), np.array([DAY_S]))


def test_a_small_drift_is_covered_by_the_model_and_missed_by_the_sphere(tmp_path):
    summary = third_day(tmp_path, 20.0)["summary"]
    assert (summary["crossings"], summary["missed"]) == (1, 0)
    # The tube, the beam and the guards take this long to pass.
    closed_s = (arms_km().sum() + 14) / 7.5 + 0.75
    assert (1 - summary["open"]["share"]) * 1200 == pytest.approx(closed_s, rel=0.1)
    assert third_day(tmp_path, 20.0, uncertainty="6km")["summary"]["missed"] == 1


def test_a_first_manoeuvre_is_listed_with_its_error_and_the_margin_it_had(tmp_path):
    document = third_day(tmp_path, -400.0)
    (miss,) = document["misses"]
    assert miss["catalog_number"] == 1
    assert parse_time(miss["enter"]) == pytest.approx(NOON_S + 2 * DAY_S - 0.7, abs=0.1)
    assert miss["exposed_s"] == pytest.approx(10 / 7.3, abs=0.1)
    assert miss["age_h"] == 24
    assert miss["along_error_km"] == pytest.approx(-400, abs=1)
    assert miss["along_margin_km"] == pytest.approx(arms_km()[1, 0], rel=0.02)
    assert miss["source"] == "elements"
    (row,) = document["constellations"]
    assert (row["name"], row["missed"], row["covered"]["share"]) == ("other low orbits", 1, 0)


def test_without_history_the_tube_is_that_of_a_first_start(tmp_path):
    document = third_day(tmp_path, -4000.0, has_history=False)
    first_start = calibrated(reissued(Elements.concatenate([FIRST, BYSTANDER]), 1)).keep_out
    _, behind_km = first_start.arms_km(np.array([0]), np.array([DAY_S]))[:, 0]
    assert document["misses"][0]["along_margin_km"] == pytest.approx(behind_km, rel=0.02)
    assert behind_km != pytest.approx(arms_km()[1, 0], rel=0.05)
    assert not document["summary"]["history"]


def test_a_slower_refresh_plans_with_older_sets_against_the_same_truth(tmp_path):
    moved = reissued(FIRST, 3, 4000.0)
    days = [[FIRST], [reissued(FIRST, 1)], [reissued(FIRST, 2)], [moved]]
    ages_h = [
        score(tmp_path, days, moved, moved.epoch_s[0], refresh=refresh)["misses"][0]["age_h"]
        for refresh in (None, "24h")
    ]
    assert ages_h == [24, 24]
    (miss,) = score(tmp_path, days, moved, moved.epoch_s[0], refresh="72h")["misses"]
    assert miss["age_h"] == 48


def test_an_operators_set_covers_a_manoeuvre_only_once_it_has_been_retrieved(tmp_path):
    def missed(retrieved_days):
        own = reissued(FIRST, 1.7, -4000.0)
        folder = write_archive(
            tmp_path / str(retrieved_days), [(NOON_S + retrieved_days * DAY_S, own)]
        )
        return third_day(tmp_path, -4000.0, supplemental=[folder])["summary"]["missed"]

    assert (missed(1.8), missed(2.1)) == (0, 1)


def test_another_archive_can_be_the_truth(tmp_path):
    moved = reissued(FIRST, 2, 4000.0)
    truth = write_archive(tmp_path / "truth", [(NOON_S + 2.1 * DAY_S, moved)])
    days = [[reissued(FIRST, day)] for day in range(3)]
    assert not score(tmp_path, days, moved, moved.epoch_s[0])["misses"]
    assert score(tmp_path, days, moved, moved.epoch_s[0], truth_path=truth)["misses"]


def test_a_crossing_that_is_only_partly_inside_a_closure_is_a_miss(tmp_path):
    (miss,) = third_day(tmp_path, -9.0, uncertainty="6km")["misses"]
    assert miss["exposed_s"] == pytest.approx((9 - 3) / 7.5 - 0.25, abs=0.05)


def test_a_crossing_whose_truth_is_the_planning_set_is_left_out_of_the_cover(tmp_path):
    summary = score(tmp_path, [[FIRST], [FIRST]], FIRST, NOON_S + 5 * HOUR_S)["summary"]
    assert (summary["crossings"], summary["unchecked_crossings"]) == (0, 1)
    assert summary["covered"] is None
    assert summary["covered_with_unchecked"]["share"] == 1


def test_a_crossing_during_a_retrieval_counts_once(tmp_path):
    second = reissued(FIRST, 1)
    days = [[FIRST], [second], [reissued(FIRST, 2)]]
    summary = score(tmp_path, days, second, NOON_S + DAY_S + HOUR_S)["summary"]
    assert summary["crossings"] + summary["unchecked_crossings"] == 1
    assert summary["missed"] == 0


def test_an_object_not_yet_in_the_catalog_is_a_miss_only_shortly_before_its_first_set(tmp_path):
    launched = reissued(FIRST, 2)
    days = [[], [], [launched]]
    (miss,) = score(tmp_path, days, launched, NOON_S + 1.8 * DAY_S)["misses"]
    assert (miss["constellation"], miss["along_margin_km"]) == (NOT_IN_CATALOG, None)
    assert score(tmp_path, days, launched, NOON_S + 0.5 * DAY_S)["summary"]["crossings"] == 0


def test_a_period_with_no_readable_catalog_before_it_is_refused(tmp_path):
    folder = write_archive(tmp_path, [(NOON_S + DAY_S, FIRST)])
    (folder / "broken-2026-08-18T1200Z.csv").write_text("<html>")
    with pytest.raises(InputError, match=r"no readable catalog.*broken-"):
        hindsight(folder)


def test_independent_trials_get_wilsons_interval():
    found = share([(1, 1)] * 990 + [(0, 1)] * 10)
    assert found == pytest.approx({"share": 0.99, "low": 0.98169, "high": 0.99456}, abs=2e-5)


def test_misses_of_one_satellite_widen_the_interval():
    scattered = share([(9, 10)] * 10 + [(10, 10)] * 90)
    clustered = share([(0, 10)] + [(10, 10)] * 99)
    assert clustered["share"] == scattered["share"]
    assert clustered["low"] < 0.96 < 0.98 < scattered["low"]


def test_no_miss_by_few_satellites_proves_little():
    assert share([(500, 500)] * 2)["low"] < 0.5
    assert share([]) is None
    assert share([(0, 0)]) is None


def test_the_interval_holds_the_true_share_of_clustered_misses_about_19_times_in_20():
    random = np.random.default_rng(0)
    held = 0
    for _ in range(300):
        crossings = random.integers(1, 12, 400)
        covered = crossings * (random.random(400) > 0.05)
        found = share(zip(covered, crossings, strict=True))
        held += found["low"] <= 0.95 <= found["high"]
    assert 0.91 < held / 300 < 0.99


def test_objects_are_grouped_by_a_common_name_or_else_by_orbit():
    fleet = [one_set(number, name=f"Fleet-{number}") for number in range(100)]
    nameless = [one_set(number, name="") for number in range(100, 200)]
    high = [
        one_set(200, perigee_km=35_786.0),
        one_set(201, perigee_km=20_200.0),
        one_set(202, eccentricity=0.7),
    ]
    found = groups(Elements.concatenate([*fleet, *nameless, *high]))
    assert [found[number] for number in (0, 100, 200, 201, 202)] == [
        "FLEET",
        "other low orbits",
        "geosynchronous orbits",
        "medium orbits",
        "eccentric orbits",
    ]


def test_the_share_outside_counts_only_protected_objects_with_a_newer_set():
    before = without_drag(Elements.concatenate([one_set(number) for number in range(1, 6)]))
    after = reissued(before.take(np.arange(4)), 1, np.array([0.0, 2.0, 10.0, 5000.0]))
    previous = Catalog(before)
    current = Catalog(Elements.concatenate([after, before.take(np.array([4])), one_set(9)]))
    assert share_outside(previous, current, SPHERE) == 2 / 4
    assert share_outside(previous, current, Policy()) == 1 / 4
    assert share_outside(previous, current, Policy(exclude=frozenset({4}))) == 0
    assert share_outside(previous, current, replace(SPHERE, extra_margin_km={3: 9})) == 1 / 4
    assert share_outside(previous, previous, Policy()) is None


def test_a_handful_of_new_sets_does_not_speak_for_the_catalog():
    ring = ring_catalog(1.8e9, objects=100)

    def share_after_renewing(count):
        epochs_s = ring.epoch_s + 600 * (np.arange(100) < count)
        return share_outside(Catalog(ring), Catalog(replace(ring, epoch_s=epochs_s)), SPHERE)

    assert (share_after_renewing(3), share_after_renewing(30)) == (None, 1)
