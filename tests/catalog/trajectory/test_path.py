import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.catalog.formats.segment import Ephemeris
from gated.catalog.trajectory.coast import turns_rad
from gated.orbits.tabulated import Tabulated
from gated.sky.arrays import norm
from tests.support.flights import MU, Burn, fly, state_of

START_S = parse_time("2026-03-10")
LOW = state_of(6790.0)


def table_of(offsets_s, states, with_velocities):
    velocities = states[3:] if with_velocities else None
    times_s = START_S + offsets_s
    return Tabulated(Ephemeris(1, "", "TEME", times_s, states[:3], 0.0, velocities_km_s=velocities))


def random_offsets_s(random, longest_s):
    steps_s = np.full(random.integers(3, 16), longest_s)
    kind = random.choice(["even", "ragged", "dense part", "slivers"])
    if kind == "ragged":
        steps_s *= random.uniform(0.1, 1, len(steps_s))
    if kind == "dense part":
        dense_s = np.full(random.integers(2, 30), longest_s / 120)
        steps_s = np.insert(steps_s, random.integers(len(steps_s) + 1), [*dense_s, 0.2])
    if kind == "slivers":
        steps_s[random.integers(len(steps_s), size=2)] = random.choice([0.01, 0.2, 2])
    return np.round(np.append(0, np.cumsum(steps_s)), 3)


def random_burns(random, offsets_s):
    """None, or one that is sudden or long, anywhere or at a row, and perhaps undone."""
    length_s, step_s = offsets_s[-1], np.diff(offsets_s).max()
    start_s = random.choice([random.uniform(0, length_s), random.choice(offsets_s[:-1])])
    duration_s = random.choice([0.01, step_s / 5, step_s, 4 * step_s])
    change_km_s = random.normal(size=3) * 10 ** random.uniform(-5, -2)
    undone = Burn(start_s + random.uniform(0, 2) * step_s, duration_s, -change_km_s)
    return [Burn(start_s, duration_s, change_km_s), undone][: random.choice([0, 1, 1, 2])]


def trial(seed, with_velocities):
    """The largest error and the table, or None if it is refused."""
    random = np.random.default_rng(seed)
    perigee_km = random.choice([6700.0, 7000.0, 7800.0, 26560.0, 42164.0])
    eccentricity = random.choice([0, 0.01, 0.3, 0.7]) if perigee_km < 8000 else 0.001
    state = state_of(perigee_km, eccentricity, random.uniform(0, 3), random.uniform(-2, 2))
    turn_rad = random.choice([0.01, 0.07, 0.27, 0.6, 0.95])
    offsets_s = random_offsets_s(random, turn_rad / np.sqrt(MU / perigee_km**3))
    probes_s = np.interp(np.arange(0, len(offsets_s) - 1, 1 / 7), range(len(offsets_s)), offsets_s)
    states = fly(state, np.append(offsets_s, probes_s), random_burns(random, offsets_s))
    rows, truth_km = states[:, : len(offsets_s)], states[:3, len(offsets_s) :]
    decimals = random.choice([1, 3, 3, 6, 12])
    rows = np.vstack([rows[:3].round(decimals), rows[3:].round(decimals + random.choice([2, 3]))])
    try:
        table = table_of(offsets_s, rows, with_velocities)
    except InputError:
        return None
    found_km = table.positions_km(START_S, probes_s)
    assert norm(found_km).min() >= table.least_radius_km
    return norm(found_km - truth_km).max(), table


@pytest.mark.parametrize("with_velocities", [True, False])
def test_the_stated_error_bounds_the_real_one(with_velocities):
    trials = {seed: found for seed in range(120) if (found := trial(seed, with_velocities))}
    assert len(trials) > 100
    assert [seed for seed, (error_km, table) in trials.items() if error_km > table.radius_km] == []
    assert np.median([table.radius_km / error_km for error_km, table in trials.values()]) < 30


@pytest.mark.parametrize("with_velocities", [True, False])
@pytest.mark.parametrize("place", [0.01, 0.5, 0.93, 1.0, 5.25, 5.5, 10.5, 10.99])
def test_a_burn_between_two_rows_is_inside_the_radius(with_velocities, place):
    offsets_s, probes_s = np.arange(12) * 240.0, np.arange(0, 2640, 10.0)
    burns = [Burn(240 * place, 0.01, np.array([0.003, -0.004, 0]))]
    table = table_of(offsets_s, fly(LOW, offsets_s, burns), with_velocities)
    errors_km = norm(table.positions_km(START_S, probes_s) - fly(LOW, probes_s, burns)[:3])
    assert errors_km.max() < table.radius_km < 3


@pytest.mark.parametrize("with_velocities", [True, False])
@pytest.mark.parametrize(("on_s", "off_s"), [(235, 245), (470, 510), (100, 140), (241, 250)])
def test_a_burn_that_is_soon_undone_is_inside_the_radius(with_velocities, on_s, off_s):
    offsets_s, probes_s = np.array([0.0, 120, 240, 360, 420, 480, 720]), np.arange(720.0)
    change_km_s = np.array([0, 0.003, 0.004])
    burns = [Burn(on_s, 0.01, change_km_s), Burn(off_s, 0.01, -change_km_s)]
    table = table_of(offsets_s, fly(LOW, offsets_s, burns), with_velocities)
    errors_km = norm(table.positions_km(START_S, probes_s) - fly(LOW, probes_s, burns)[:3])
    assert errors_km.max() < table.radius_km


@pytest.mark.parametrize("with_velocities", [True, False])
def test_rounding_beside_very_uneven_steps_costs_metres(with_velocities):
    offsets_s = np.cumsum([0, 240, 240, 180, *[2] * 200, 0.2, *[240] * 5])
    probes_s = np.arange(0, offsets_s[-1], 10.0)
    burns = [Burn(660, 400, np.array([-0.0004, 0.0005, 0.0003]))]
    rows = fly(LOW, offsets_s, burns)
    rows[:3] = rows[:3].round(3)
    table = table_of(offsets_s, rows, with_velocities)
    errors_km = norm(table.positions_km(START_S, probes_s) - fly(LOW, probes_s, burns)[:3])
    assert errors_km.max() < 0.01
    assert errors_km.max() < table.radius_km < 0.2


def test_a_steady_thrust_is_followed_and_counted_in_the_acceleration():
    offsets_s, probes_s = np.arange(10) * 30.0, np.arange(270.0)
    burns = [Burn(0, 270, 270 * 0.02 * LOW[:3] / 6790)]
    table = table_of(offsets_s, fly(LOW, offsets_s, burns), with_velocities=False)
    found_km = table.positions_km(START_S, probes_s)
    assert norm(found_km - fly(LOW, probes_s, burns)[:3]).max() < table.radius_km < 0.05
    assert (norm(np.diff(found_km, 2)) < table.gravities * MU / norm(found_km)[1:-1] ** 2).all()


@pytest.mark.parametrize("factor", [-1, 1000, 0.9])
def test_velocities_that_do_not_belong_to_the_positions_are_left_out(factor):
    offsets_s = np.arange(12) * 120.0
    rows = fly(LOW, offsets_s)
    rows[3:] *= factor
    table = table_of(offsets_s, rows, with_velocities=True)
    error_km = norm(
        table.positions_km(START_S, offsets_s[:-1] + 40) - fly(LOW, offsets_s[:-1] + 40)[:3]
    )
    assert error_km.max() < table.radius_km < 0.01


def test_the_widest_step_that_is_taken_is_good_to_metres():
    offsets_s = np.arange(8) * 870.0
    rows = fly(LOW, offsets_s)
    assert 0.97 < turns_rad(offsets_s, rows[:3]).max() < 1
    table = table_of(offsets_s, rows, with_velocities=True)
    middles_s = offsets_s[:-1] + 435
    assert norm(table.positions_km(START_S, middles_s) - fly(LOW, middles_s)[:3]).max() < 0.01
