"""What an object's elements and past say about how wrong its next prediction will be.

The constants here give the signals their shape. They were chosen by validation, not fitted.
"""

from dataclasses import dataclass

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.offsets import semi_major_km
from gated.orbits.propagate import Propagator
from gated.orbits.secular import EARTH_RADIUS_KM
from gated.sky.arrays import Floats, Ints, norm

REGIMES = ("low", "low, no history", "high")
LOW, LOW_NO_HISTORY, HIGH = range(3)

_HIGHEST_LOW_KM = 2500.0
_AIR_ENDS_KM = 620.0
_AIR_FADES_KM = 30.0

# A shell is the objects of one whole degree of inclination and about one mean height.
_SHELL_HALF_WIDTH_KM = 1.0
_STATION_HALF_WIDTH_KM = 0.1
_HALF_SHELL_OBJECTS = 50

# History is read in steps of about a day, so daily and two-hourly archives give like signals.
_STEP_WEIGHTS = (1.0, 0.7, 0.5)
_SHORTEST_STEP_S = 0.4 * DAY_S

# All in km/day². Errors do not grow with unrest for ever, since thrusters have a limit.
_HALF_UNREST = 75.0
_FULL_MOTION = 600.0
_UNREST_PER_BSTAR = 7e4
_LARGEST_ERROR = 2000.0


@dataclass(frozen=True, eq=False)
class Signals:
    regime: Ints
    """An index into `REGIMES` for each element set."""
    values: dict[str, Floats]
    """By name; all are finite and none is negative."""


def read_signals(elements: Elements, catalog: Catalog) -> Signals:
    """Each row sees only those sets of the catalog's history that are older than itself."""
    history = catalog.history.take(np.isin(catalog.history.catalog_number, elements.catalog_number))
    with np.errstate(all="ignore"):
        height_km = semi_major_km(elements) - EARTH_RADIUS_KM
        error, last_error, drag_change = _own_record(elements, history)
        has_history = ~np.isnan(last_error)
        unrest = np.where(
            has_history, error + drag_change, _UNREST_PER_BSTAR * np.abs(elements.bstar)
        )
        in_shell, over_shell_km, at_same_height = _company(elements, catalog.elements)
        held = in_shell / (in_shell + _HALF_SHELL_OBJECTS)
        alone = at_same_height**-0.25
        drag = np.minimum(np.abs(_drag(elements)), _LARGEST_ERROR)
        motion = _FULL_MOTION * alone / (1 + (_HALF_UNREST / unrest) ** 1.5)
        # Nothing is trusted to do better than it did the last time.
        motion = np.maximum(motion, np.nan_to_num(last_error))
        if len(catalog.history) and not has_history.all():
            # What first appears well into the archive has just been launched, and will climb.
            is_new = ~has_history & (elements.epoch_s > np.median(catalog.history.epoch_s) + DAY_S)
            motion[is_new] = _LARGEST_ERROR
        values = {
            "base": np.ones(len(elements)),
            "air": 1 / (1 + np.exp((height_km - _AIR_ENDS_KM) / _AIR_FADES_KM)),
            "root drag": np.sqrt(drag),
            # SGP4 lets an object sink and drift, while its owner holds it in its slot.
            "held drag": held * drag,
            "held drift": held * np.abs(over_shell_km) * 3 * np.pi * elements.mean_motion_rev_day,
            "motion": motion,
            "root motion": np.sqrt(motion),
            "alone": alone,
            "eccentricity": elements.eccentricity,
        }
    regime = np.where(height_km < _HIGHEST_LOW_KM, np.where(has_history, LOW, LOW_NO_HISTORY), HIGH)
    # Nonsense comes only from a set that SGP4 refuses too, and the search lists it as unprotected.
    return Signals(
        regime,
        {
            name: np.where((value >= 0) & (value < np.inf), value, 1.0)
            for name, value in values.items()
        },
    )


def _drag(elements: Elements) -> Floats:
    """How far the change of mean motion moves the object along its track, in km/day²."""
    return 2 * np.pi * semi_major_km(elements) * elements.mean_motion_dot


def _company(elements: Elements, catalog: Elements) -> tuple[Floats, Floats, Floats]:
    """For each row: the objects in its shell, its height over their median, and the objects at
    its very height. Each count includes the row itself."""
    places_km, others_km = (
        np.nan_to_num(np.round(sets.inclination_deg) * 1e7 + semi_major_km(sets))
        for sets in (elements, catalog or elements)
    )
    others_km.sort()
    # Sorted questions make the searches several times as fast.
    order = np.argsort(places_km)
    shell, station = np.empty((2, 2, len(elements)), np.int64)
    for ends, half_km in ((shell, _SHELL_HALF_WIDTH_KM), (station, _STATION_HALF_WIDTH_KM)):
        ends[:, order] = np.searchsorted(others_km, places_km[order] + [[-half_km], [half_km]])
    median_km = others_km[np.minimum(shell.sum(axis=0) // 2, len(others_km) - 1)]
    over_km = np.where(shell[1] > shell[0], places_km - median_km, 0.0)
    return np.maximum(shell[1] - shell[0], 1.0), over_km, np.maximum(station[1] - station[0], 1.0)


def _own_record(elements: Elements, history: Elements) -> tuple[Floats, Floats, Floats]:
    """The worst recent error, the last one (NaN if none) and the last change of drag, in km/day².

    An error is the distance between a set at its epoch and what an earlier set predicted for then.
    """
    worst, drag_change = np.zeros((2, len(elements)))
    last = np.full(len(elements), np.nan)
    if not len(history):
        return worst, last, drag_change
    sets = Elements.concatenate([history, elements])
    past = _Past(sets, len(history))
    owners = np.arange(len(elements))
    later = len(history) + owners
    propagator = Propagator(sets)
    found_km, _ = propagator.glance_km(later, elements.epoch_s)
    for step, weight in enumerate(_STEP_WEIGHTS):
        earlier = past.a_day_before(later)
        has_earlier = earlier >= 0
        owners, later, earlier = (rows[has_earlier] for rows in (owners, later, earlier))
        epoch_s = sets.epoch_s[later]
        truth_km = found_km[:, has_earlier]
        found_km, predicted_km = propagator.glance_km(earlier, epoch_s)
        miss_km = norm(truth_km - predicted_km)
        days = np.maximum((epoch_s - sets.epoch_s[earlier]) / DAY_S, 0.7)
        # `fmin` gives the largest error to a prediction that SGP4 could not make.
        error = np.fmin(miss_km / days**2, _LARGEST_ERROR)
        worst[owners] = np.maximum(worst[owners], weight * error)
        if step == 0:
            last[owners] = error
            change = _drag(sets.take(later)) - _drag(sets.take(earlier))
            drag_change[owners] = np.fmin(np.abs(change), _LARGEST_ERROR)
        later = earlier
    return worst, last, drag_change


class _Past:
    """Looks up, for any row of `sets`, an earlier set of its object among the first `count`."""

    def __init__(self, sets: Elements, count: int) -> None:
        self._number = sets.catalog_number
        # One sortable number per set. Objects lie 3,000 years apart, and 0.1 s is still resolved.
        _, rank = np.unique(sets.catalog_number, return_inverse=True)
        self._key_s = rank * 1e11 + np.nan_to_num(sets.epoch_s)
        self._order = np.argsort(self._key_s[:count], kind="stable")
        self._sorted_s = self._key_s[self._order]

    def a_day_before(self, rows: Ints) -> Ints:
        """The set nearest to one day older than each row, or -1 if none is old enough."""
        wanted_s = self._key_s[rows] - DAY_S
        after = np.searchsorted(self._sorted_s, wanted_s)
        sides = self._order[np.clip([after - 1, after], 0, len(self._order) - 1)]
        is_usable = (self._number[sides] == self._number[rows]) & (
            self._key_s[sides] <= self._key_s[rows] - _SHORTEST_STEP_S
        )
        distance_s = np.where(is_usable, np.abs(self._key_s[sides] - wanted_s), np.inf)
        nearest = np.where(distance_s[0] <= distance_s[1], *sides)
        return np.where(is_usable.any(axis=0), nearest, -1)
