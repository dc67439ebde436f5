"""Whether a new catalog bears out the volumes that were drawn from the one before."""

from dataclasses import replace

import numpy as np

from gated.catalog.catalog import Catalog
from gated.catalog.elements import Elements
from gated.orbits.best_source import build_orbits
from gated.orbits.calibrated.offsets import offsets_km
from gated.orbits.policy import Policy

# Epochs closer than this are one set, issued again.
SAME_SET_S = 60.0
# Between its batches a provider issues a handful of sets, and on a quiet day up to half of so few
# lie outside.
_LEAST_SHARE_NEWER = 0.05


def share_outside(previous: Catalog, current: Catalog, policy: Policy) -> float | None:
    """Of the protected objects with a newer set, the share that lies outside its old volume.

    Each is judged at its new epoch. None if too few have a newer set to speak for the rest.
    """
    orbits = build_orbits(replace(previous, supplemental=Elements.empty(), ephemerides=()), policy)
    _, rows, new_rows = np.intersect1d(
        orbits.elements.catalog_number, current.elements.catalog_number, return_indices=True
    )
    age_s = current.elements.epoch_s[new_rows] - orbits.elements.epoch_s[rows]
    is_newer = age_s > SAME_SET_S
    if is_newer.sum() <= _LEAST_SHARE_NEWER * len(is_newer):
        return None
    rows, later = rows[is_newer], current.elements.take(new_rows[is_newer])
    offsets = offsets_km(orbits.elements.take(rows), later, later.epoch_s)
    return float(np.mean(~orbits.keep_out.holds(rows, age_s[is_newer], offsets)))
