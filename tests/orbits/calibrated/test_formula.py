from dataclasses import fields, replace

import numpy as np
import pytest

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.catalog.synthetic import synthetic_catalog
from gated.orbits.calibrated.formula.terms import formula_km
from gated.orbits.keep_out import ALONG, RADIAL, KeepOut
from gated.orbits.policy import PROTECTION_RANGE
from tests.support.orbits import NOON_S, one_set
from tests.support.successors import past, without_drag

NONE = Elements.empty()
QUIET = without_drag(one_set())


def sizes_km(elements, history=NONE, days=1.0, protection=0.99):
    catalog = Catalog(elements.newest_per_object(), history)
    keep_out = KeepOut(formula_km(elements, catalog, protection))
    return keep_out.sizes_km(np.arange(len(elements)), np.full(len(elements), days * DAY_S))


def along_km(elements, history=NONE, **settings):
    return sizes_km(elements, history, **settings)[ALONG, 0]


def in_a_shell(elements):
    return Elements.concatenate([elements, *(one_set(number) for number in range(2, 300))])


def test_a_record_of_good_predictions_earns_a_far_smaller_volume_than_the_prior():
    assert along_km(QUIET, past(QUIET, [1])) < along_km(QUIET) / 4


@pytest.mark.parametrize("error_km", [50, 400, 1800])
def test_an_object_gets_about_as_much_room_as_its_last_error_or_more(error_km):
    history = past(QUIET, [1], lambda day: error_km)
    assert along_km(QUIET, history) > 0.95 * error_km
    assert sizes_km(QUIET, history)[RADIAL] > sizes_km(QUIET, past(QUIET, [1]))[RADIAL]


def test_a_manoeuvre_fades_from_the_volume_and_is_forgotten_after_three_days():
    def after(days_ago):
        return along_km(QUIET, past(QUIET, range(1, 8), lambda day: 100.0 * (day >= days_ago)))

    assert after(1) > after(2) > after(3) > 3 * after(4)
    assert after(4) == pytest.approx(after(99), rel=0.01)


def test_a_change_of_the_drag_term_widens_the_volume_before_any_error_shows():
    thrusting = replace(past(QUIET, [1]), mean_motion_dot=np.array([-0.005]))
    assert along_km(QUIET, thrusting) > 5 * along_km(QUIET, past(QUIET, [1]))


def test_two_hourly_and_daily_histories_give_the_same_volume():
    def drift_km(day):
        return 40.0 * day**2

    often = past(QUIET, np.arange(1, 85) / 12, drift_km)
    daily = past(QUIET, range(1, 8), drift_km)
    assert along_km(QUIET, often) == pytest.approx(along_km(QUIET, daily))


def test_a_history_of_a_few_hours_or_of_later_sets_proves_nothing():
    assert along_km(QUIET, past(QUIET, [0.2])) == along_km(QUIET)
    assert along_km(QUIET, past(QUIET, [-1])) == along_km(QUIET)


def test_each_row_gets_its_own_objects_history_whatever_the_order():
    mover = without_drag(one_set(799_000_001, perigee_km=800.0))
    history = Elements.concatenate([past(mover, [2, 1], lambda day: 300.0), past(QUIET, [1, 2])])
    together_km = sizes_km(Elements.concatenate([mover, QUIET, mover]), history)[ALONG]
    apart_km = [along_km(each, history) for each in (mover, QUIET, mover)]
    assert together_km == pytest.approx(apart_km)
    assert together_km[0] > 5 * together_km[1]


def test_a_new_launch_gets_a_larger_volume_than_on_a_first_start():
    others = past(without_drag(one_set(2)), range(1, 8))
    assert along_km(QUIET, others) > 5 * along_km(QUIET)


def test_an_object_that_has_left_its_shell_gets_a_larger_volume():
    assert along_km(in_a_shell(one_set(perigee_km=547.0))) > 2 * along_km(in_a_shell(one_set()))


def test_an_object_held_in_a_shell_gets_room_for_the_drag_that_its_owner_cancels():
    dragged = replace(QUIET, mean_motion_dot=np.array([0.01]))
    shift_km = 2 * np.pi * 6930 * 0.01
    assert along_km(in_a_shell(dragged), past(dragged, [1])) > shift_km


def test_several_sets_of_one_object_are_not_a_shell():
    assert along_km(Elements.concatenate([QUIET] * 200)) == along_km(QUIET)


def test_names_play_no_part():
    catalog = synthetic_catalog(NOON_S, 500)
    nameless = replace(catalog, name=np.full(500, "", dtype=object))
    np.testing.assert_array_equal(sizes_km(catalog), sizes_km(nameless))


def test_every_size_grows_with_the_protection():
    catalog = synthetic_catalog(NOON_S, 500)
    levels = 1 - np.geomspace(*(1 - np.array(PROTECTION_RANGE)), 25)
    by_level_km = [sizes_km(catalog, protection=level) for level in levels]
    assert (np.diff(by_level_km, axis=0) > 0).all()


@pytest.mark.parametrize("perigee_km", [550.0, 1200.0, 35_786.0])
def test_a_month_old_set_gets_thousands_of_km_however_good_its_record(perigee_km):
    elements = without_drag(one_set(perigee_km=perigee_km))
    assert 2000 < along_km(elements, past(elements, [1, 2, 3]), days=30) < np.inf


@pytest.mark.parametrize("value", [np.nan, np.inf, -1.0, 0.0, 1e30])
@pytest.mark.parametrize("column", [field.name for field in fields(Elements)[2:]])
def test_a_nonsense_set_neither_raises_nor_shrinks_a_sound_one(column, value):
    bad = replace(one_set(2, perigee_km=900.0), **{column: np.array([value])})
    history = Elements.concatenate([past(QUIET, [1]), past(one_set(2), [1, 2]), bad])
    found_km = sizes_km(Elements.concatenate([QUIET, bad]), history)
    assert (found_km > 0).all()
    assert found_km[ALONG, 0] == pytest.approx(along_km(QUIET, past(QUIET, [1])))


def test_an_earlier_set_that_sgp4_refuses_counts_as_a_large_error():
    broken = replace(past(QUIET, [1]), eccentricity=np.array([1.5]))
    assert along_km(QUIET, broken) > 1500


def test_an_empty_catalog_has_no_volumes():
    assert sizes_km(NONE).shape == sizes_km(NONE, QUIET).shape == (3, 0)


def test_only_eccentric_orbits_that_reach_far_out_are_widened():
    transfer, far = (sizes_km(one_set(eccentricity=each))[RADIAL, 0] for each in (0.72, 0.88))
    assert transfer == pytest.approx(sizes_km(one_set(perigee_km=35_786.0))[RADIAL, 0])
    assert far == pytest.approx(6 * transfer)
