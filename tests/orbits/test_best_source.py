"""Which source speaks for an object, and which objects are protected."""

from dataclasses import replace

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.catalog.archive.known import Archive
from gated.catalog.catalog import Catalog, Rejected
from gated.catalog.elements import Elements
from gated.catalog.formats.segment import Ephemeris
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.planning.closures import make_plan
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.search.crossings import find_crossings
from gated.sky.frames import teme_to_fixed
from gated.sky.heavens import gcrf_to_teme
from tests.support.brute_force import satrec_of
from tests.support.extras import with_extras
from tests.support.orbits import (
    NOON_S,
    SPHERE,
    aim_at,
    beam_through,
    one_set,
    orbits_of,
    site_under,
    states_teme,
)

LOW = one_set()
SITE, TARGET = beam_through(LOW, NOON_S)
ELSEWHERE = one_set(raan_deg=43.0)


def search(orbits):
    return find_crossings(orbits, SITE, TARGET, Beam(10.0), NOON_S - 300, NOON_S + 300)


def sources(orbits):
    return [each.source for each in search(orbits).crossings]


def ephemeris_of(elements, first_s, last_s, frame="TEME", step_s=60.0):
    times_s = NOON_S + np.arange(first_s, last_s + 1, step_s)
    positions_km = states_teme(elements.take(np.zeros(len(times_s), int)), times_s)[0]
    if frame == "ITRF":
        positions_km = teme_to_fixed(positions_km, times_s)
    if frame == "GCRF":
        positions_km = gcrf_to_teme(np.eye(3), np.full(3, NOON_S)).T @ positions_km
    return Ephemeris(1, "TABLE", frame, times_s, positions_km, uncertainty_km=3.0)


@pytest.mark.parametrize("frame", ["TEME", "ITRF", "GCRF"])
def test_ephemeris_replaces_the_elements_in_any_frame(frame):
    table = ephemeris_of(LOW, -1230, 1200, frame)
    (found,) = search(orbits_of(ELSEWHERE, ephemerides=(table,))).crossings
    assert (found.source, found.margin.radial_km) == ("ephemeris", pytest.approx(3.0, abs=0.02))
    (expected,) = search(orbits_of(LOW, policy=Policy(2 * found.margin.radial_km))).crossings
    assert (found.enter_s, found.leave_s) == pytest.approx(
        (expected.enter_s, expected.leave_s), abs=1e-3, rel=0
    )


def test_ephemeris_that_runs_out_falls_back_to_the_elements():
    assert sources(orbits_of(LOW, ephemerides=(ephemeris_of(ELSEWHERE, -1200, -60),))) == [
        "elements"
    ]
    assert sources(orbits_of(LOW, ephemerides=(ephemeris_of(LOW, -1200, 60),))) == ["ephemeris"]


@pytest.mark.parametrize("raan_deg", [40.2, 43.0, 200.0])
def test_elements_stay_protected_beside_an_ephemeris_that_is_far_from_them(raan_deg):
    mislabelled = ephemeris_of(one_set(raan_deg=raan_deg), -1200, 1200)
    assert sources(orbits_of(LOW, ephemerides=(mislabelled,))) == ["elements"]


def test_crossing_that_spans_the_end_of_an_ephemeris_is_one():
    (whole,) = search(orbits_of(LOW, ephemerides=(ephemeris_of(LOW, -1200, 0),))).crossings
    assert whole.leave_s - whole.enter_s > 2


def test_object_with_only_an_ephemeris_is_unprotected_past_its_end():
    (entry,) = search(
        orbits_of(one_set(2), ephemerides=(ephemeris_of(LOW, -1200, 60),))
    ).unprotected
    assert entry.catalog_number == 1
    assert "no ephemeris for 2026-08-18T12:01:00" in entry.reason


@pytest.mark.parametrize("starts_s", [(-2400, -1200), (-1200, -2400)])
def test_two_overlapping_ephemerides_without_dates_are_both_protected(starts_s):
    older, newer = ephemeris_of(ELSEWHERE, starts_s[0], 1200), ephemeris_of(LOW, starts_s[1], 1200)
    assert sources(orbits_of(ELSEWHERE, ephemerides=(newer, older))) == ["ephemeris"]


def test_ephemeris_too_sparse_to_interpolate_is_refused():
    with pytest.raises(InputError, match="too far apart"):
        orbits_of(LOW, ephemerides=(ephemeris_of(LOW, -DAY_S, DAY_S, step_s=1800.0),))


def test_nearest_supplemental_set_is_used_and_not_the_latest():
    later = replace(ELSEWHERE, epoch_s=LOW.epoch_s + 6 * 3600)
    public = replace(ELSEWHERE, epoch_s=LOW.epoch_s + 60)
    orbits = orbits_of(public, supplemental=Elements.concatenate([later, LOW]))
    assert sources(orbits) == ["supplemental"]
    assert orbits.objects == 1


@pytest.mark.parametrize(("ahead_deg", "expected"), [(0.02, "supplemental"), (2.0, "elements")])
def test_public_set_stays_protected_where_the_operators_disagrees(ahead_deg, expected):
    own = replace(LOW, mean_anomaly_deg=LOW.mean_anomaly_deg + ahead_deg)
    orbits = orbits_of(LOW, supplemental=own)
    (crossing,) = (
        each for each in search(orbits).crossings if each.enter_s < NOON_S < each.leave_s
    )
    assert crossing.source == expected
    assert len(orbits.elements) == 1 + (expected == "elements")


def test_the_protection_does_not_change_which_sources_are_kept():
    public = Elements.concatenate([one_set(number) for number in range(1, 41)])
    own = replace(public, mean_anomaly_deg=20 + np.geomspace(0.01, 60, 40))
    counts = {
        len(orbits_of(public, supplemental=own, policy=Policy(protection=level)).elements)
        for level in (0.9, 0.99, 0.999)
    }
    assert len(counts) == 1
    assert 40 < min(counts) < 80


def steady_sets(count):
    """Sets of one orbit, eight hours apart, that end with `LOW`."""
    record, sets = satrec_of(LOW, 0), []
    for hours in range(8 - 8 * count, 1, 8):
        record.sgp4_tsince(hours * 60)
        angles_deg = np.degrees([record.Om, record.om, record.mm]) % 360
        names = "raan_deg", "arg_perigee_deg", "mean_anomaly_deg"
        sets.append(
            one_set(epoch_s=NOON_S + hours * 3600, **dict(zip(names, angles_deg, strict=True)))
        )
    return sets


@pytest.mark.parametrize(
    ("column", "change", "rows"),
    [
        ("raan_deg", 1.0, 2),
        ("inclination_deg", 0.2, 2),
        ("mean_anomaly_deg", 4.0, 2),
        ("epoch_s", DAY_S, 2),
        ("mean_anomaly_deg", 0.1, 1),
        ("mean_motion_rev_day", 0.01, 1),
    ],
)
def test_the_set_before_a_jump_that_no_burn_explains_stays_protected(column, change, rows):
    *history, newest = steady_sets(3)
    newest = replace(newest, **{column: getattr(newest, column) + change})
    orbits = orbits_of(newest, history=Elements.concatenate(history))
    assert len(orbits.elements) == rows
    if rows == 2:
        assert any(each.enter_s < NOON_S < each.leave_s for each in search(orbits).crossings)


def test_supplemental_set_that_fails_displaces_nothing():
    failing = replace(LOW, mean_motion_rev_day=np.array([17.5]))
    setup = BeamSetup(SITE, TARGET.label, Beam(10.0))
    plan = make_plan(orbits_of(LOW, supplemental=failing), setup, NOON_S - 300, NOON_S + 300)
    assert ([each.source for each in plan.crossings], plan.unprotected) == (["elements"], ())


def test_low_object_that_two_sets_show_falling_gets_no_last_good_set():
    good = one_set(perigee_km=260.0, epoch_s=NOON_S - DAY_S)
    falling = [one_set(perigee_km=170.0, bstar=0.01, epoch_s=NOON_S - s) for s in (3600, 0)]
    once = orbits_of(falling[1], history=good)
    twice = orbits_of(falling[1], history=Elements.concatenate([good, falling[0]]))
    assert (once.stands_in.sum(), twice.stands_in.sum()) == (1, 0)


@pytest.mark.parametrize("days", [-2, 2])
def test_supplemental_set_far_from_the_present_yields_to_the_public_one(days):
    far = replace(ELSEWHERE, epoch_s=LOW.epoch_s + days * DAY_S)
    assert sources(orbits_of(LOW, supplemental=far)) == ["elements"]


@pytest.mark.parametrize(
    ("lists", "numbers"), [({"include": {2}}, [2]), ({"exclude": {2}}, [1]), ({}, [1, 2])]
)
def test_include_and_exclude(lists, numbers):
    policy = replace(SPHERE, **{name: frozenset(value) for name, value in lists.items()})
    found = search(orbits_of(LOW, one_set(2), policy=policy)).crossings
    assert sorted(each.catalog_number for each in found) == numbers


def test_include_list_does_not_change_an_objects_calibrated_volume():
    shell = [one_set(number, raan_deg=40.0 + 3 * (number - 1)) for number in range(1, 60)]
    margins = [
        search(orbits_of(*shell, policy=policy)).crossings[0].margin
        for policy in (Policy(), Policy(include=frozenset({1})))
    ]
    assert margins[0] == margins[1]


def test_extra_margin_widens_only_the_named_object():
    policy = replace(SPHERE, extra_margin_km={2: 50.0})
    found = search(orbits_of(LOW, one_set(2), policy=policy)).crossings
    assert {each.catalog_number: each.margin.radial_km for each in found} == {1: 3.0, 2: 53.0}


def test_rejected_and_absent_objects_are_listed_unless_an_older_set_protects_them():
    rejected = (Rejected(4, "bad checksum", 7), Rejected(9, "cut"), Rejected(12, "NaN", 1))
    orbits = orbits_of(LOW, policy=replace(SPHERE, extra_margin_km={8: 1.0}), rejected=rejected)
    assert {each.catalog_number for each in search(orbits).unprotected} == {None, 7, 8}
    assert orbits.objects == 4


def test_jason_3_by_its_cpf_is_inside_the_closures_from_its_tle(shared_data):
    """Five days of beams, narrow and wide, planned from the TLE that was known each midnight."""
    folder = shared_data / "jason3"
    archive, cpf = Archive(next(folder.glob("*.tle"))), next(folder.glob("*.cne"))
    truth = with_extras(
        Catalog(Elements.empty()), ephemeris_paths=[cpf], ephemeris_uncertainty_km=0
    )
    (table,), true_orbits = truth.ephemerides, build_orbits(truth, SPHERE)
    random, count = np.random.default_rng(3), 0
    for index in range(5, len(table.times_s) - 5, 30):
        time_s, position_km = table.times_s[index], table.positions_km[:, index, None]
        site = site_under(position_km + random.uniform(-1200, 1200, (3, 1)))
        target, beam = aim_at(site, position_km), Beam(random.choice([0.001, 10.0]))
        period = time_s - 600, time_s + 600
        orbits = build_orbits(archive.known_at(time_s), Policy())
        plan = make_plan(orbits, BeamSetup(site, target.label, beam), *period)
        for crossing in find_crossings(true_orbits, site, target, beam, *period).crossings:
            closure = plan.next_closure(crossing.enter_s)
            assert closure.start_s < crossing.enter_s < crossing.leave_s < closure.end_s
            count += 1
    assert count == 60
