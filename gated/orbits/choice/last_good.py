"""An object whose newest set fails in SGP4 keeps the last one that did not."""

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.elements import Elements
from gated.orbits.secular import EARTH_RADIUS_KM, Secular, secular_terms
from gated.sky.arrays import Bools, Floats

KEEP_S = 7 * DAY_S
"""How long after its epoch a last good set stands in."""
_MUST_LAST_S = 3 * DAY_S
_FALLING_UNDER_KM = 300.0


def fails(sets: Elements) -> Bools:
    """Whether SGP4 gives errors or nonsense within three days of each set's epoch."""
    return ~works(secular_terms(sets), np.zeros(len(sets)), np.full(len(sets), _MUST_LAST_S))


@np.errstate(all="ignore")
def works(secular: Secular, from_age_s: Floats, to_age_s: Floats) -> Bools:
    ages_s = from_age_s, to_age_s
    is_above_ground = _perigee_height_km(secular) > 0
    has_ellipse = secular.is_deep_space | ~secular.may_fail(*ages_s)
    return secular.is_sound(*ages_s) & has_ellipse & is_above_ground


def last_good_sets(failing: Elements, earlier: Elements) -> Elements:
    """For each object of `failing`, the newest set among `earlier` that works, if there is one.

    An object is taken to have come down, and gets none, if it was already low and two sets in a
    row say so. Otherwise each re-entry would haunt the sky for days, in a vast keep-out.
    """
    earlier = earlier.take(np.isin(earlier.catalog_number, failing.catalog_number))
    has_failed = fails(earlier)
    good = earlier.take(~has_failed).newest_per_object()
    bad = Elements.concatenate([failing, earlier.take(has_failed)]).distinct()
    bad = bad.take(np.isin(bad.catalog_number, good.catalog_number))
    rows = np.searchsorted(good.catalog_number, bad.catalog_number)
    at_epoch_s = np.zeros(len(bad))
    foretells_fall = (bad.epoch_s > good.epoch_s[rows]) & works(
        secular_terms(bad), at_epoch_s, at_epoch_s
    )
    is_borne_out = np.bincount(rows[foretells_fall], minlength=len(good)) >= 2
    is_low = _perigee_height_km(secular_terms(good)) < _FALLING_UNDER_KM
    return good.take(~(is_low & is_borne_out))


def _perigee_height_km(secular: Secular) -> Floats:
    height_km: Floats = secular.semi_major_km * (1 - secular.eccentricity[0]) - EARTH_RADIUS_KM
    return height_km
