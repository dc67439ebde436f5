import math

import numpy as np
import pytest

from gated.planning.following import Follower
from gated.sky.directions import AzEl, RaDec, parse_target
from gated.sky.frames import separation_deg
from gated.sky.site import Site
from gated.sky.steady import Steady

SITE, T0, TOLERANCE_DEG = Site(20.71, -156.253, 3052), 1_787_040_000.0, 0.01
VEGA = RaDec(279.235, 38.784)


def path(target, seconds, per_s=10):
    times_s = T0 + np.arange(0, seconds, 1 / per_s)
    return np.array([times_s, *target.azel_deg(SITE, times_s)])


def aims(reports):
    follower, found = Follower(SITE, TOLERANCE_DEG, 2.0), []
    for report in reports.T.tolist():
        follower.note(*report)
        found.append(follower.aim)
    return found


def miss_deg(aim, target, time_s):
    at_s = np.array([time_s])
    return separation_deg(*aim.azel_deg(SITE, at_s), *target.azel_deg(SITE, at_s))[0]


@pytest.mark.parametrize("per_s", [4, 10, 100])
@pytest.mark.parametrize("target", [AzEl(10, 50), AzEl(0, 90), VEGA, parse_target("moon")], ids=str)
def test_one_early_guess_holds_for_ten_minutes(target, per_s):
    found = aims(path(target, 3, per_s))
    first = next(index for index, aim in enumerate(found) if aim)
    assert first / per_s <= 0.5
    assert len({id(aim) for aim in found[first:]}) == 1
    assert miss_deg(found[-1], target, T0 + 600) < TOLERANCE_DEG / 2


def test_a_tracking_mount_is_planned_as_its_star():
    aim = aims(path(VEGA, 1))[-1]
    assert isinstance(aim, Steady) and not aim.rate_rad_s.any()
    star = aim.star(SITE)
    assert separation_deg(star.ra_deg, star.dec_deg, VEGA.ra_deg, VEGA.dec_deg) < 0.1 / 3600


@pytest.mark.parametrize("seed", range(6))
def test_guiding_and_dithers_inside_the_tolerance_never_lose_the_mount(seed):
    random, reports = np.random.default_rng(seed), path([VEGA, AzEl(40, 45)][seed % 2], 30)
    angles = np.repeat(random.uniform(0, 2 * math.pi, 15), 20)
    dither_deg = 0.8 * TOLERANCE_DEG * np.array([np.cos(angles), np.sin(angles)])
    dither_deg += random.normal(0, TOLERANCE_DEG / 30, dither_deg.shape)
    reports[1:] += dither_deg / [np.cos(np.radians(reports[2])), np.ones(len(angles))]
    assert all(aims(reports)[8:])


@pytest.mark.parametrize("rate_deg_s", [0.03, 0.5, 3])
def test_a_slew_is_never_followed_and_its_end_is(rate_deg_s):
    reports = path(AzEl(40, 45), 8)
    reports[2] += rate_deg_s * np.clip(reports[0] - T0 - 2, 0, 4)
    found = aims(reports)
    leaves = 21 + math.ceil(2 * TOLERANCE_DEG / rate_deg_s * 10)
    assert found[20] and not any(found[leaves:60])
    assert all(found[66:])
    assert miss_deg(found[-1], AzEl(40, 45 + 4 * rate_deg_s), T0 + 8) < TOLERANCE_DEG


def test_a_mount_that_stops_tracking_is_followed_without_a_break():
    reports = path(VEGA, 40)
    reports[1:, 100:] = reports[1:, 100:101]
    found = aims(reports)
    assert all(found[5:])
    assert isinstance(found[-1], AzEl)


def test_the_drift_from_a_wrong_plan_is_measured():
    follower, reports = Follower(SITE, TOLERANCE_DEG, 2.0), path(VEGA, 1)
    assert math.isnan(follower.drift_deg_s(VEGA))
    for report in reports.T.tolist():
        follower.note(*report)
    sidereal_deg_s = 15.04 / 3600 * math.cos(math.radians(VEGA.dec_deg))
    assert follower.drift_deg_s(AzEl(*reports[1:, 0])) == pytest.approx(sidereal_deg_s, rel=0.01)
    assert follower.drift_deg_s(VEGA) < sidereal_deg_s / 100


@pytest.mark.parametrize("gap_s", [3, -1])
def test_after_a_gap_or_a_step_back_the_mount_must_settle_again(gap_s):
    reports = path(AzEl(40, 45), 2)
    reports[0, 10:] += gap_s
    found = aims(reports)
    assert found[9] and not any(found[10:13]) and found[-1]


@pytest.mark.parametrize("per_s", [1, 5, 20])
def test_a_dither_is_no_drift_and_a_creep_is(per_s):
    reports = path(AzEl(40, 45), 24, per_s)
    elapsed_s = reports[0] - T0
    reports[2] += 0.85 * TOLERANCE_DEG * (-1) ** (np.minimum(elapsed_s, 19) // 5)
    reports[2] += 0.001 * np.maximum(elapsed_s - 20, 0)
    follower, drifts_deg_s = Follower(SITE, TOLERANCE_DEG, 2.0), []
    for report in reports.T.tolist():
        follower.note(*report)
        drifts_deg_s.append(follower.drift_deg_s(AzEl(40, 45)))
    assert max(drifts_deg_s[3 * per_s : 20 * per_s]) < 1e-6
    assert drifts_deg_s[-1] == pytest.approx(0.001, rel=0.01)
