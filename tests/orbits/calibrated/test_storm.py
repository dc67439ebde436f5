import numpy as np
import pytest

from gated.catalog.catalog import Catalog
from gated.catalog.synthetic import synthetic_catalog
from gated.orbits.best_source import build_orbits
from gated.orbits.calibrated import sizing
from gated.orbits.calibrated.storm import Weather
from gated.orbits.policy import Policy
from tests.support.orbits import NOON_S, SPHERE, calibrated
from tests.support.successors import past, reissued, without_drag

EVERY_KIND = without_drag(synthetic_catalog(NOON_S, 1000))
BEFORE = EVERY_KIND.take(EVERY_KIND.mean_motion_rev_day > 12)
HISTORY = past(BEFORE, range(5))


def a_day_later(moved):
    return reissued(BEFORE, 1, 3000.0 * (np.arange(len(BEFORE)) < moved))


@pytest.mark.parametrize("moved", [0, 10])
def test_a_few_manoeuvres_are_no_storm(moved):
    sized = calibrated(a_day_later(moved), HISTORY)
    assert (sized.widening, sized.note) == (1, None)


def test_when_many_objects_leave_their_tubes_all_are_widened_and_it_is_said(monkeypatch):
    sets = a_day_later(200)
    sized = calibrated(sets, HISTORY)
    assert sized.widening > 2
    assert f"{sized.widening:.1f} times as long" in sized.note
    assert build_orbits(Catalog(sets, HISTORY), Policy()).widening_note == sized.note
    assert build_orbits(Catalog(sets, HISTORY), SPHERE).widening_note is None

    monkeypatch.setattr(sizing, "check_weather", lambda *_: Weather())
    # The first days, before any tube is a whole ring.
    ratio = (sized.keep_out.knots_km / calibrated(sets, HISTORY).keep_out.knots_km)[:, :5]
    np.testing.assert_allclose(ratio[:2], sized.widening)
    assert (ratio[2:] > 1).all()
