"""One catalog, ready to describe any set to the networks."""

import numpy as np

from gated.base.times import DAY_S
from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.calibrated.company import Company
from gated.orbits.calibrated.features import (
    public_features,
    supplemental_features,
)
from gated.orbits.calibrated.learned import (
    FIRST_START,
    NEWCOMER,
    SUPPLEMENTAL,
    WITH_HISTORY,
    Described,
    Learned,
)
from gated.orbits.calibrated.past import Past, Track
from gated.sky.arrays import Bools, Floats, Ints

# The networks saw too few orbits beyond these to be trusted with them.
MOST_ECCENTRICITY = 0.1
_MOST_LAG_DAYS = 28.0
# The supplemental sets that were fitted on: under about 620 km, round, and not dated far ahead.
_LEAST_SUPPLEMENTAL_REV_DAY = 14.82
_MOST_SUPPLEMENTAL_ECCENTRICITY = 0.005
_MOST_SUPPLEMENTAL_SETS = 2
_MOST_SUPPLEMENTAL_APART_DAYS = 12.0


class Scene:
    def __init__(
        self, catalog: Catalog, past: Past | None = None, company: Company | None = None
    ) -> None:
        self.catalog = catalog
        self.past = past or Past(catalog.history)
        self.track = Track.of(catalog.elements)
        self.company = company or Company(self.track, self.past)

    def earlier(self, rows: Ints) -> "Scene":
        """The catalog that those rows of the past once made."""
        return Scene(Catalog(self.past.sets.take(rows)), self.past)

    def public_km(
        self, sets: Elements, learned: Learned, protection: float
    ) -> tuple[Floats, Bools]:
        """The knots of each set's tube, and whether the network has met its like."""
        found = self.describe_public(sets)
        knots_km = learned.knots_km(learned.public, found, protection)
        return knots_km, learned.public.knows(found.features)

    def supplemental_km(
        self, sets: Elements, learned: Learned, protection: float
    ) -> tuple[Floats, Bools]:
        found = self.describe_supplemental(sets)
        knots_km = learned.knots_km(learned.supplemental, found, protection)
        return knots_km, learned.supplemental.knows(found.features)

    def suits_network(self, sets: Elements) -> Bools:
        lag_days = self.company.lag_days(sets.epoch_s)
        return (sets.eccentricity < MOST_ECCENTRICITY) & (np.abs(lag_days) < _MOST_LAG_DAYS)

    def suits_supplemental(self, sets: Elements) -> Bools:
        """Any other operator's set is sized as if it were the catalog's own."""
        if not len(self.catalog.elements) or not len(self.catalog.supplemental):
            return np.zeros(len(sets), dtype=bool)
        public = self.catalog.elements.take(self._public_rows(sets))
        # An ephemeris cut into many pieces is older than each piece's epoch says.
        numbers = np.sort(self.catalog.supplemental.catalog_number)
        first, end = np.searchsorted(numbers, sets.catalog_number + np.arange(2)[:, None])
        return np.asarray(
            (public.catalog_number == sets.catalog_number)
            & self.suits_network(public)
            & (np.abs(self.company.lag_days(public.epoch_s)) < _MOST_SUPPLEMENTAL_APART_DAYS)
            & (np.abs(public.epoch_s - sets.epoch_s) < _MOST_SUPPLEMENTAL_APART_DAYS * DAY_S)
            & (sets.mean_motion_rev_day > _LEAST_SUPPLEMENTAL_REV_DAY)
            & (sets.eccentricity < _MOST_SUPPLEMENTAL_ECCENTRICITY)
            & (end - first <= _MOST_SUPPLEMENTAL_SETS)
        )

    def describe_public(self, sets: Elements) -> Described:
        track = Track.of(sets)
        situation = np.where(self.past.last(track) < 0, NEWCOMER, WITH_HISTORY)
        return Described(
            public_features(sets, track, self.past, self.company),
            situation if self.company.has_past else np.full(len(sets), FIRST_START),
            self.company.lag_days(sets.epoch_s),
            track.radius_km,
        )

    def describe_supplemental(self, sets: Elements) -> Described:
        """For sets that `suits_supplemental` admits."""
        rows, track = self._public_rows(sets), Track.of(sets)
        public = self.track.take(rows)
        of_public = public_features(
            self.catalog.elements.take(rows), public, self.past, self.company
        )
        past = Past(self.catalog.supplemental_history)
        return Described(
            supplemental_features(sets, track, past, public, of_public),
            np.full(len(sets), SUPPLEMENTAL),
            (np.nanmedian(self.catalog.supplemental.epoch_s) - sets.epoch_s) / DAY_S,
            track.radius_km,
        )

    def _public_rows(self, sets: Elements) -> Ints:
        numbers = self.catalog.elements.catalog_number
        return np.minimum(np.searchsorted(numbers, sets.catalog_number), len(numbers) - 1)
