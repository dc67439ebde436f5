from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from gated.base.errors import InputError
from gated.base.times import DAY_S, parse_time
from gated.catalog.archive.names import stamp
from gated.catalog.catalog import Catalog, Rejected
from gated.catalog.elements import Elements
from gated.catalog.ephemerides import read_ephemerides
from gated.catalog.read import read_elements
from gated.catalog.satcat import read_inactive
from gated.catalog.synthetic import write_csv
from tests.support.catalogs import EPOCH_S, later, sample
from tests.support.damage import damaged
from tests.support.extras import with_extras


def test_supplemental_sets_keep_every_epoch_but_the_aged_out(tmp_path):
    sets = sample(2)
    pieces = [later(sets, days * DAY_S) for days in (-40, 0, 0.25, 14)]
    write_csv(Elements.concatenate(pieces), tmp_path / "operator.csv")
    catalog = with_extras(Catalog(sets), [tmp_path])
    assert (len(catalog.elements), len(catalog.supplemental)) == (2, 6)


SATCAT = """NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,DECAY_DATE,OWNER
200000,PAY,+,,X
200001,PAY,,,X
200002,UNK,?,,X
200003,R/B,+,,X
200004,PAY,D,2026-06-01,X
200005,DEB
200007,PAY,-,,X
200008,DEB,,,X
200009,R/B,,,X
200010,PAY,D,2026-03-01,X
"""


def test_satcat_removes_only_what_it_shows_to_be_inactive_by_then(tmp_path):
    (tmp_path / "satcat.csv").write_text(SATCAT)
    rejected = (Rejected(1, "bad", 200_008), Rejected(2, "bad"))
    catalog = replace(Catalog(sample(11)), rejected=rejected)
    narrowed = with_extras(catalog, satcat_path=tmp_path / "satcat.csv")
    assert narrowed.elements.catalog_number.tolist() == list(range(200_000, 200_007))
    assert narrowed.rejected == rejected[1:]


def test_a_fresh_set_refutes_a_decay_long_ago(tmp_path):
    rows = "200000,PAY,D,2024-01-05\n200001,PAY,D,2026-03-08\n"
    (tmp_path / "satcat.csv").write_text(
        f"NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,DECAY_DATE\n{rows}"
    )
    narrowed = with_extras(Catalog(sample(2)), satcat_path=tmp_path / "satcat.csv")
    assert narrowed.elements.catalog_number.tolist() == [200_000]


@given(data=damaged(SATCAT))
def test_any_damage_to_a_satcat_ends_in_numbers_or_a_clear_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "satcat.csv"
    path.write_bytes(data)
    try:
        assert len(read_inactive(path, EPOCH_S)) <= 7
    except InputError as error:
        assert "satcat.csv" in str(error)


def test_the_shared_satcat_supgp_and_cpf_read_right(shared_data):
    [satcat], [supgp] = (shared_data.glob(f"formats/*{name}*") for name in ("satcat", "supgp"))
    assert read_inactive(satcat, parse_time("2026-11-01")) == {1, 2, 33757, 45386, 49271}
    assert read_elements(supgp).elements.catalog_number.tolist() == list(range(67850, 67860))
    [table] = read_ephemerides(shared_data / "jason3" / "jason3_cpf_180613_16401.cne", 1.0)
    assert (table.catalog_number, table.frame, len(table.times_s)) == (41240, "ITRF", 1801)
    assert table.times_s[0] == parse_time("2018-06-13")
    assert np.allclose(np.linalg.norm(table.positions_km, axis=0), 7715, atol=15)


def test_the_history_of_a_list_is_thinned_and_its_last_download_is_not(tmp_path):
    for hours in range(24):
        write_csv(
            later(sample(1), hours * 3600), tmp_path / f"own-{stamp(EPOCH_S + hours * 3600)}.csv"
        )
    pieces = Elements.concatenate([later(sample(1), DAY_S + minutes * 60) for minutes in range(9)])
    write_csv(pieces, tmp_path / f"own-{stamp(EPOCH_S + DAY_S)}.csv")
    catalog = with_extras(Catalog(sample(1)), [tmp_path])
    assert catalog.supplemental.epoch_s.tolist() == pytest.approx(
        pieces.epoch_s.tolist(), rel=0, abs=1e-3
    )
    assert np.diff(catalog.supplemental_history.epoch_s[:-9]).round().tolist() == [4 * 3600] * 5
