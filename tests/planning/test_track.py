import math

import numpy as np
import pytest

from gated.planning.track import make_track
from gated.sky.directions import parse_target
from gated.sky.site import Site

SITE = Site(20.71, -156.253, 3052)
START_S = 1.787e9


class Swerving:
    """Turns by 20 degrees within a second, and has no direction after 50.5 s."""

    def azel_deg(self, site, times_s):
        age_s = times_s - START_S
        return 350 + 10 * np.tanh(3 * (age_s - 20.3)), np.where(age_s < 50.5, 40.0, np.nan)


@pytest.mark.parametrize(("target", "step_s"), [(parse_target("moon"), 30), (Swerving(), 1)])
def test_the_table_follows_the_target_between_its_points(target, step_s):
    track = make_track(target, SITE, START_S, START_S + 60, step_s, error_deg=0.001)
    times_s = START_S + np.random.default_rng(0).uniform(0, 50.4, 500)
    truth = zip(times_s, *target.azel_deg(SITE, times_s), strict=True)
    assert all(track.offset_deg(*point) < 0.003 for point in truth)


def test_the_offset_is_an_angle_on_the_sky():
    track = make_track(parse_target("azel:0,90"), SITE, START_S, START_S + 60, 30, 0.001)
    assert track.offset_deg(START_S + 1, 123, 90) == pytest.approx(0, abs=1e-9)
    assert track.offset_deg(START_S + 1, -400, 88) == pytest.approx(2)


@pytest.mark.parametrize("age_s", [-1, 55, 61])
def test_where_no_direction_is_known_the_offset_is_not_a_number(age_s):
    track = make_track(Swerving(), SITE, START_S, START_S + 60, 1, 0.001)
    assert math.isnan(track.offset_deg(START_S + age_s, 0, 40))
