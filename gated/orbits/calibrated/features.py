"""What an element set, its past and its neighbours say about its next error, as numbers.

Everything comes from SGP4's mean elements, for a whole catalog at once. Lengths are along the
track, in km, and times in days. Names play no part, and catalog numbers only link an object's sets.
"""

import numpy as np

from gated.catalog.elements import Elements
from gated.orbits.calibrated.company import Company, Singles, squash
from gated.orbits.calibrated.past import Past, Track, step_between
from gated.orbits.secular import EARTH_RADIUS_KM
from gated.sky.arrays import Floats

Features = Singles
"""Shape (features, sets)."""

HAS_PAST = 1
"""The row of that feature among the public ones."""
PUBLIC_STEPS_DAYS = (1.0, 2.0, 3.5, 6.0)
SUPPLEMENTAL_STEPS_DAYS = (1.0, 2.0)


@np.errstate(all="ignore")
def public_features(sets: Elements, track: Track, past: Past, company: Company) -> Features:
    columns = [
        squash(company.lag_days(sets.epoch_s), 0.3),
        np.full(len(sets), company.has_past),
        # A set from tracking has its epoch at the node, and one from an ephemeris anywhere.
        np.cos(track.phase_rad.astype(np.float32)) > 0.999,
        *_own(sets, track),
        *company.features(track),
        *_record(track, past, PUBLIC_STEPS_DAYS),
    ]
    return np.array(columns, dtype=np.float32)


@np.errstate(all="ignore")
def supplemental_features(
    sets: Elements, track: Track, past: Past, public: Track, of_public: Features
) -> Features:
    """`public` is the catalog's set of each row's object, and `of_public` its features."""
    step = step_between(public, track)
    columns = [
        *_own(sets, track),
        *_record(track, past, SUPPLEMENTAL_STEPS_DAYS),
        squash(step.days, 0.3),
        squash(step.error_km, 2.0),
        squash(step.hindsight_km, 2.0),
        squash(step.rate_change_km_day, 3.0),
        squash(step.reshaping_km, 0.3),
        *of_public,
    ]
    return np.array(columns, dtype=np.float32)


def _own(sets: Elements, track: Track) -> list[Floats | Singles]:
    height_km = track.radius_km - EARTH_RADIUS_KM
    perigee_rad = np.radians(sets.arg_perigee_deg).astype(np.float32)
    return [
        np.log(height_km),
        np.clip(height_km, 200, 700),
        np.abs(track.cos_inclination),
        squash(sets.eccentricity, 2e-4),
        squash(sets.eccentricity * np.sin(perigee_rad), 2e-4),
        squash(sets.bstar, 1e-4),
        squash(track.drag_km_day2, 1.0),
        squash(track.drag_km_day2, 30.0),
        # The set's own derivative of the mean motion, which SGP4 ignores.
        squash(2 * np.pi * track.radius_km * sets.mean_motion_dot - track.drag_km_day2, 1.0),
    ]


def _record(track: Track, past: Past, steps_days: tuple[float, ...]) -> list[Singles]:
    """The last two sets, and those about `steps_days` older, each against the newest."""
    columns: list[Singles] = []
    for rows in past.choose(track, steps_days):
        found = np.flatnonzero(rows >= 0)
        earlier, later = past.track(rows[found]), track.take(found)
        step = step_between(earlier, later)
        days = np.maximum(step.days, 0.25)
        thrust_km_day2 = step.rate_change_km_day / days
        block = np.zeros((9, len(rows)), np.float32)
        block[:, found] = (
            np.ones(len(found), np.float32),
            np.log(step.days.astype(np.float32)),
            squash(step.error_km / days, 2.0),
            squash(step.mean_rate_km_day, 2.0),
            squash(thrust_km_day2, 2.0),
            squash(earlier.drag_km_day2, 2.0),
            squash(step.reshaping_km, 0.3),
            # The error after a day if the object keeps its pace, and if it keeps its thrust.
            squash(step.mean_rate_km_day - later.drag_km_day2, 10.0),
            squash(thrust_km_day2 / 2 - later.drag_km_day2, 10.0),
        )
        columns += list(block)
    return columns
