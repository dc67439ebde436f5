import numpy as np
from sgp4 import omm
from sgp4.api import Satrec

from gated.base.times import DAY_S
from gated.catalog.synthetic import format_csv, synthetic_catalog
from tests.support.catalogs import EPOCH_S, omm_records


def test_the_seed_decides_the_catalog():
    first, again, other = (format_csv(synthetic_catalog(EPOCH_S, 50, seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_the_mix_is_mostly_low_orbits_with_some_of_each_other_kind():
    sets = synthetic_catalog(EPOCH_S)
    motion = sets.mean_motion_rev_day
    assert len(set(sets.catalog_number.tolist())) == 16_000
    assert all(name.startswith("SYNTHETIC") for name in sets.name)
    assert 0.9 < np.mean(motion > 11) < 0.97
    assert 400 < np.sum(abs(motion - 1.0027) < 0.001) < 800
    assert np.sum((abs(motion - 2.006) < 0.01) & (sets.eccentricity > 0.6)) > 20


def test_every_object_can_be_propagated_for_a_week():
    for record in omm_records(synthetic_catalog(EPOCH_S, 2000)):
        satellite = Satrec()
        omm.initialize(satellite, record)
        assert satellite.sgp4(2440587.5 + 7, EPOCH_S / DAY_S)[0] == 0
