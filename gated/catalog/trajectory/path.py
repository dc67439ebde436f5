"""Interpolation by gravity, with a bound on its error.

Between two rows the path is the arc on which gravity alone joins them. Every other force shows as
a kick: the velocity by which the arc misses the row's own or, where the table has none, the next
arc's. A cubic takes the kicks up, so the path is smooth. They also bound the error, since a burn
of dv anywhere in a step of h moves the object at most h dv / 4 from the arc, and leaves kicks that
add up to dv.
"""

from dataclasses import dataclass, replace

import numpy as np

from gated.catalog.trajectory.coast import (
    coast_arcs_km,
    end_velocities_km_s,
    gravity_km_s2,
    turns_rad,
)
from gated.sky.arrays import Floats, Ints, norm

# One burn needs 0.25, and one that is undone within its step 0.58.
_ERROR_PER_KICK = 0.6
_UNEVEN = 4.0
# u (1 - u)^2 and u^2 (1 - u), in powers of x = 2 u - 1.
_CUBICS = np.array([[1, -1, -1, 1], [1, 1, -1, -1]]) / 8


@dataclass(frozen=True, eq=False)
class Trajectory:
    knots_s: Floats
    arcs_km: Floats
    """For each step a polynomial in x from -1 to 1: shape (powers, 3, steps)."""
    errors_km: Floats
    """For each step, how far the object that the rows were taken from may be from the path."""
    thrusts: Floats
    """For each step, the mean of the forces besides gravity, in units of the local gravity."""

    def steps_at(self, times_s: Floats) -> Ints:
        return np.searchsorted(self.knots_s[1:-1], times_s)

    def positions_km(self, origin_s: float, at_s: Floats) -> Floats:
        steps = self.steps_at(origin_s + at_s)
        from_s, to_s = self.knots_s[steps], self.knots_s[steps + 1]
        x = 2 * (origin_s - from_s + at_s) / (to_s - from_s) - 1
        total_km = np.zeros((3, len(x)))
        for coefficients_km in self.arcs_km[::-1]:
            total_km = total_km * x + coefficients_km[:, steps]
        return total_km


def through_states(
    times_s: Floats,
    positions_km: Floats,
    velocities_km_s: Floats,
    rounding_km: float,
    rounding_km_s: float,
) -> Trajectory:
    """Each step rests on its own two rows, so steps may be as uneven as they like."""
    steps_s, arcs_km = np.diff(times_s), coast_arcs_km(times_s, positions_km)
    leaving_km_s, arriving_km_s = end_velocities_km_s(arcs_km, steps_s)
    kicks = _Kicks(
        np.array([leaving_km_s - velocities_km_s[:, :-1], velocities_km_s[:, 1:] - arriving_km_s]),
        shares_s=np.array([steps_s, steps_s]) / 2,
        hidden_km_s=2 * rounding_km_s + 4 * rounding_km / steps_s,
        reach=1,
    )
    return _bent(times_s, positions_km, arcs_km, kicks, kicks.sudden_km_s(), rounding_km)


def through_positions(times_s: Floats, positions_km: Floats, rounding_km: float) -> Trajectory:
    """Needs three rows. Those that make the steps very uneven serve only as a check."""
    rows = _evened(times_s)
    knots_s, knots_km = times_s[rows], positions_km[:, rows]
    steps_s, arcs_km = np.diff(knots_s), coast_arcs_km(knots_s, knots_km)
    leaving_km_s, arriving_km_s = end_velocities_km_s(arcs_km, steps_s)
    # The table's ends have no kick of their own, and take that of the row beside them.
    inner = np.clip(np.arange(len(steps_s)) + np.array([[-1], [0]]), 0, len(steps_s) - 2)
    blur_km_s = 2 * rounding_km / steps_s
    kicks = _Kicks(
        (leaving_km_s[:, 1:] - arriving_km_s[:, :-1])[:, inner].swapaxes(0, 1),
        shares_s=(steps_s[1:] + steps_s[:-1])[inner] / 2,
        hidden_km_s=(blur_km_s[1:] + blur_km_s[:-1])[inner].sum(axis=0),
        reach=2,
    )
    # A burn that is undone just past a row leaves no kick there, and so only half shows. In an end
    # step, only the next step shows it.
    sudden_km_s = 2 * kicks.sudden_km_s()
    sudden_km_s[[0, -1]] = np.maximum(sudden_km_s[[0, -1]], sudden_km_s[[1, -2]])
    path = _bent(knots_s, knots_km, arcs_km, kicks, sudden_km_s, rounding_km)
    if len(rows) == len(times_s):
        return path
    misses_km = np.zeros(len(steps_s))
    np.maximum.at(
        misses_km, path.steps_at(times_s), norm(path.positions_km(0.0, times_s) - positions_km)
    )
    return replace(path, errors_km=path.errors_km + misses_km)


@dataclass(frozen=True, eq=False)
class _Kicks:
    km_s: Floats
    """At the start and the end of each step: shape (2, 3, steps)."""
    shares_s: Floats
    """For how long a steady force acts to give each kick."""
    hidden_km_s: Floats
    """The most that rounding can take from a step's two kicks."""
    reach: int
    """How many steps away the nearest one is whose kicks owe nothing to this one."""

    def mean_km_s2(self) -> Floats:
        mean: Floats = self.km_s.sum(axis=0) / self.shares_s.sum(axis=0)
        return mean

    def sudden_km_s(self) -> Floats:
        """The kicks, less a force that is the same on both sides: the cubic follows that."""
        mean_km_s2 = self.mean_km_s2()
        sudden_km_s = self._beyond(np.zeros_like(mean_km_s2))
        steps = np.arange(len(sudden_km_s))
        if len(steps) >= 3 * self.reach:
            before, after = steps - self.reach, steps + self.reach
            sides = np.where(before < 0, after, before), np.where(after > steps[-1], before, after)
            unsteady_km_s = np.maximum(*(self._beyond(mean_km_s2[:, side]) for side in sides))
            sudden_km_s = np.minimum(sudden_km_s, unsteady_km_s)
        return sudden_km_s + self.hidden_km_s

    def _beyond(self, steady_km_s2: Floats) -> Floats:
        first_km_s, last_km_s = self.km_s - self.shares_s[:, None] * steady_km_s2
        return norm(first_km_s) + norm(last_km_s)


def _bent(
    times_s: Floats,
    positions_km: Floats,
    arcs_km: Floats,
    kicks: _Kicks,
    sudden_km_s: Floats,
    rounding_km: float,
) -> Trajectory:
    steps_s = np.diff(times_s)
    bends_km = kicks.km_s * (steps_s**2 / 2 / kicks.shares_s)[:, None]
    arcs_km[:4] -= np.tensordot(_CUBICS.T, bends_km, 1)
    # Gravity's gradient enlarges an offset within a step by at most this.
    gain = 1 + turns_rad(times_s, positions_km) ** 2 / 2
    errors_km = gain * (rounding_km + _ERROR_PER_KICK * steps_s * sudden_km_s)
    thrusts = norm(kicks.mean_km_s2()) / gravity_km_s2(norm(positions_km[:, 1:]))
    return Trajectory(times_s, arcs_km, errors_km, thrusts)


def _evened(times_s: Floats) -> Ints:
    """Rows with no step far shorter than the one beside it, whose rounding it would magnify."""
    rows = np.arange(len(times_s))
    steps_s = np.diff(times_s)
    if np.abs(np.diff(np.log(steps_s))).max() <= np.log(_UNEVEN):
        return rows
    rows = rows[_without_short_steps(times_s.tolist())][::-1]
    return rows[_without_short_steps((-times_s[rows]).tolist())][::-1]


def _without_short_steps(times_s: list[float]) -> list[int]:
    kept = [0, 1]
    for row in range(2, len(times_s)):
        last_s = times_s[kept[-1]]
        if _UNEVEN * (times_s[row] - last_s) >= last_s - times_s[kept[-2]]:
            kept.append(row)
    # The last row stays, in place of the one before it if three are left even so.
    if kept[-1] != len(times_s) - 1:
        kept[max(2, len(kept) - 1) :] = [len(times_s) - 1]
    return kept
