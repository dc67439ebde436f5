"""What must hold of any fit, on made-up orbits. How well this one does is tested on real ones."""

from dataclasses import fields, replace

import numpy as np
import pytest

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.synthetic import synthetic_catalog
from gated.orbits.calibrated.formula.terms import formula_km
from gated.orbits.calibrated.learned import Learned, shipped
from gated.orbits.calibrated.sizing import (
    BY_FORMULA,
    BY_NETWORK,
    BY_SUPPLEMENTAL_NETWORK,
    Sizer,
    size_sets,
)
from gated.orbits.keep_out import KNOTS_DAYS
from gated.orbits.policy import PROTECTION_RANGE
from tests.support.orbits import NOON_S, calibrated, one_set
from tests.support.successors import past, reissued, without_drag

QUIET = without_drag(one_set())
CATALOG = without_drag(synthetic_catalog(NOON_S, 500))
WEEK = range(1, 8)


def extents_km(sizing, days=1.0):
    rows = np.arange(len(sizing.method))
    return sizing.keep_out.extents_km(rows, np.full(len(rows), days * DAY_S))


def length_km(*arguments, **settings):
    return extents_km(calibrated(*arguments, **settings))[:2, 0].sum()


def test_an_object_under_thrust_gets_room_on_the_side_that_it_is_going():
    def arms_km(km_day2):
        history = past(QUIET, WEEK, lambda day: km_day2 * day**2)
        days = (QUIET.epoch_s - history.epoch_s) / DAY_S
        rate = history.mean_motion_rev_day - 2 * km_day2 * days / (2 * np.pi * 6930)
        return extents_km(calibrated(QUIET, replace(history, mean_motion_rev_day=rate)))[:2, 0]

    ahead_km, behind_km = arms_km(-300)
    assert behind_km > max(300, ahead_km)
    ahead_km, behind_km = arms_km(300)
    assert ahead_km > max(300, behind_km)
    assert arms_km(0).sum() < 300


def test_a_new_launch_gets_a_larger_volume_than_an_object_with_a_record():
    low = without_drag(one_set(99_999, perigee_km=330.0))
    sets, history = Elements.concatenate([low, CATALOG]), past(CATALOG, WEEK)
    with_record = Elements.concatenate([history, past(low, WEEK)])
    assert length_km(sets, history) > 2 * length_km(sets, with_record)


def test_later_sets_and_other_objects_sets_are_no_history():
    assert length_km(QUIET, past(QUIET, [-1])) == length_km(QUIET)
    assert length_km(QUIET, past(without_drag(one_set(2)), WEEK)) == length_km(QUIET)


def test_names_numbers_and_order_play_no_part():
    def renumbered(sets):
        numbers = 799_000_000 - sets.catalog_number
        return replace(sets, name=np.full(len(sets), "", dtype=object), catalog_number=numbers)

    history = past(CATALOG, [1, 2], lambda day: np.linspace(-9, 9, 500))
    np.testing.assert_allclose(
        extents_km(calibrated(renumbered(CATALOG), renumbered(history))),
        extents_km(calibrated(CATALOG, history)),
        rtol=1e-4,
    )


@pytest.mark.parametrize("days", [[], WEEK])
def test_no_size_falls_as_the_protection_rises_or_is_under_its_floor(days):
    levels = 1 - np.geomspace(*(1 - np.array(PROTECTION_RANGE)), 12)
    history = past(CATALOG, days)
    knots_km = np.array([calibrated(CATALOG, history, each).keep_out.knots_km for each in levels])
    assert (np.diff(knots_km, axis=0) >= 0).all()
    assert (knots_km[-1, :2, 3] > knots_km[0, :2, 3]).all()
    is_learned = calibrated(CATALOG, history).method == BY_NETWORK
    assert is_learned.mean() > 0.9
    assert (knots_km[0][:, 0, is_learned].min(axis=1) >= [2, 2, 0.5, 0.6]).all()


@pytest.mark.parametrize("perigee_km", [550.0, 1200.0, 35_786.0])
def test_a_month_old_set_gets_thousands_of_km_however_good_its_record(perigee_km):
    sets = without_drag(one_set(perigee_km=perigee_km))
    assert (extents_km(calibrated(sets, past(sets, [1, 2, 3])), days=30)[:2] > 2000).all()


@pytest.mark.parametrize(
    "odd",
    [
        one_set(99_999, eccentricity=0.7),
        one_set(99_999, perigee_km=200_000.0),
        one_set(99_999, epoch_s=NOON_S - 29 * DAY_S),
        one_set(99_999, mean_motion_dot=np.nan),
    ],
)
def test_a_set_unlike_any_in_the_fit_gets_the_formula_or_more(odd):
    sets = Elements.concatenate([CATALOG, odd])
    sizing = calibrated(sets)
    assert sizing.method[-1] == BY_FORMULA
    least_km = formula_km(odd, Catalog(sets), 0.99)[:, :, 0]
    assert (sizing.keep_out.knots_km[:, :, -1] >= least_km).all()


@pytest.mark.parametrize("value", [np.nan, np.inf, -1.0, 0.0, 1e30])
@pytest.mark.parametrize("column", [field.name for field in fields(Elements)[2:]])
def test_a_nonsense_set_neither_raises_nor_shrinks_a_sound_one(column, value):
    other = without_drag(one_set(2, perigee_km=900.0, inclination_deg=98.0))
    bad = replace(other, **{column: np.array([value])})
    third = without_drag(one_set(3, inclination_deg=70.0))
    history = past(Elements.concatenate([QUIET, other, third]), [1, 2])
    sound_km = length_km(Elements.concatenate([QUIET, other, third]), history)
    sizing = calibrated(
        Elements.concatenate([QUIET, bad, third]), Elements.concatenate([history, bad])
    )
    assert (extents_km(sizing) > 0).all()
    assert extents_km(sizing)[:2, 0].sum() == pytest.approx(sound_km, rel=1e-3)


def test_an_earlier_set_that_is_no_orbit_gets_the_formula():
    broken = replace(past(QUIET, [1]), eccentricity=np.array([1.5]))
    assert length_km(QUIET, broken) > 3000


def test_an_empty_catalog_has_no_volumes():
    none = Elements.empty()
    assert calibrated(none, QUIET).keep_out.knots_km.shape == (4, len(KNOTS_DAYS), 0)


def with_operator(own, public=QUIET):
    catalog = Catalog(
        public, past(public, WEEK), supplemental=own, supplemental_history=past(own, [0.2, 0.4, 1])
    )
    return size_sets(own, np.ones(len(own), bool), catalog, 0.99)


def test_an_operators_set_has_its_own_model_which_heeds_the_catalog():
    agreeing, apart = (with_operator(reissued(QUIET, 0.4, km)) for km in (0.0, 800.0))
    assert agreeing.method == apart.method == BY_SUPPLEMENTAL_NETWORK
    assert extents_km(apart)[:2].sum() > extents_km(agreeing)[:2].sum()


def test_operators_sets_unlike_those_in_the_fit_are_sized_as_the_catalogs():
    high = without_drag(one_set(perigee_km=1200.0))
    pieces = Elements.concatenate([reissued(QUIET, day) for day in (0.25, 0.5, 0.75)])
    unlisted = without_drag(one_set(2))
    for sizing in (with_operator(high, high), with_operator(pieces), with_operator(unlisted)):
        assert BY_SUPPLEMENTAL_NETWORK not in sizing.method


def test_saved_weights_come_back_the_same(tmp_path):
    shipped().save(tmp_path / "weights")
    loaded = Learned.load(tmp_path / "weights")
    again = size_sets(CATALOG, np.zeros(500, bool), Catalog(CATALOG), 0.99, loaded)
    np.testing.assert_array_equal(extents_km(again), extents_km(calibrated(CATALOG)))


def test_a_history_that_comes_late_is_heeded_at_once():
    sizer, is_supplemental = Sizer(), np.zeros(len(CATALOG), bool)
    sizer.size(CATALOG, is_supplemental, Catalog(CATALOG, past(CATALOG, [2])), 0.99)
    history = past(CATALOG, [1, 2], lambda day: 300.0 * (day == 1))
    late = sizer.size(CATALOG, is_supplemental, Catalog(CATALOG, history), 0.99)
    np.testing.assert_array_equal(extents_km(late), extents_km(calibrated(CATALOG, history)))


def test_after_a_small_retrieval_only_its_objects_are_sized_again():
    def size(sizer, renewed, protection=0.99):
        first, rest = np.split(np.arange(len(CATALOG)), [renewed])
        sets = Elements.concatenate([reissued(CATALOG.take(first), 0.5, 90.0), CATALOG.take(rest)])
        catalog = Catalog(sets, Elements.concatenate([past(CATALOG, WEEK), CATALOG.take(first)]))
        return sizer.size(sets, np.zeros(len(sets), bool), catalog, protection).keep_out.knots_km

    sizer = Sizer()
    before, after = size(sizer, 0), size(sizer, 3)
    np.testing.assert_array_equal(after[:, :, 3:], before[:, :, 3:])
    assert not np.allclose(after[:, :, :3], before[:, :, :3], rtol=0.1)
    np.testing.assert_allclose(after[:, :, :3], size(Sizer(), 3)[:, :, :3], rtol=0.1)
    np.testing.assert_array_equal(size(sizer, 3, 0.9), size(Sizer(), 3, 0.9))
    np.testing.assert_array_equal(size(sizer, 50, 0.9), size(Sizer(), 50, 0.9))


@pytest.mark.parametrize("perigee_km", [550.0, 5800.0, 35_786.0])
def test_a_set_years_old_is_a_thin_ring_and_does_not_fill_the_sky(perigee_km):
    sizing = calibrated(without_drag(one_set(perigee_km=perigee_km)))
    for days in (7000, -7000):
        ahead_km, behind_km, *sideways_km = extents_km(sizing, days)[:, 0]
        assert 20_000 < min(ahead_km, behind_km) <= max(ahead_km, behind_km) <= 300_000
        assert max(sideways_km) < perigee_km / 10
