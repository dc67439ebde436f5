import numpy as np
import pytest

from gated.base.times import DAY_S
from gated.orbits.keep_out import KNOTS_DAYS, RADIAL, KeepOut
from tests.support.orbits import steady_tube

ROW = np.array([0])


@pytest.mark.parametrize(
    ("offset_km", "expected"),
    [
        ((-30, 0, 0), True),
        ((-33.1, 0, 0), False),
        ((102.9, 0, 0), True),
        ((103.1, 0, 0), False),
        ((50, 3.9, 0), True),
        ((50, 0, 2.1), False),
        ((50, 3, 1.5), False),
        ((np.nan, 0, 0), False),
    ],
)
def test_the_tube_has_an_elliptic_section_and_round_ends(offset_km, expected):
    tube = steady_tube(100, 30, 4, 2)
    assert tube.holds(ROW, np.array([DAY_S]), np.array(offset_km)[:, None])[0] == expected


def test_before_the_epoch_an_error_has_no_known_side():
    assert steady_tube(100, 30, 4, 2).arms_km(ROW, np.array([-60.0])).tolist() == [[100], [100]]


def test_a_growing_sphere_is_never_smaller_than_asked_within_the_knots():
    days = np.linspace(0, KNOTS_DAYS[-1], 999)
    sphere = KeepOut.spheres(np.array([1.0]), 2.0, 3.0)
    ratio = sphere.sizes_km(np.zeros(999, int), days * DAY_S)[RADIAL] / (1 + 2 * days + 3 * days**2)
    assert 1 - 1e-12 < ratio.min() <= ratio.max() < 1.4


@pytest.mark.parametrize("last_km", [np.nan, np.inf, 0.5])
def test_sizes_that_the_screens_could_not_bound_are_refused(last_km):
    knots_km = steady_tube(1, 1, 1, 1).knots_km
    knots_km[1, -1] = last_km
    with pytest.raises(ValueError, match="never shrink"):
        KeepOut(knots_km)
