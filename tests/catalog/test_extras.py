from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.api import load

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time, parse_time
from gated.catalog.catalog import Catalog, Rejected
from gated.catalog.elements import Elements
from gated.catalog.ephemerides import read_ephemerides
from gated.catalog.extras import with_extras
from gated.catalog.read import load_catalog, read_elements
from gated.catalog.satcat import read_inactive
from gated.catalog.synthetic import format_csv, write_csv
from tests.support.catalogs import EPOCH_S, as_tle, later, sample
from tests.support.damage import damaged

OFFSETS_S = np.arange(12) * 60.0
POSITIONS_KM = np.round(7000 * np.array([f(OFFSETS_S / 930) for f in (np.cos, np.sin, np.abs)]), 3)
METADATA = {
    "OBJECT_NAME": "EXAMPLE",
    "OBJECT_ID": "77",
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "EME2000",
    "TIME_SYSTEM": "UTC",
}


def states(times_s):
    return zip(map(format_time, times_s), POSITIONS_KM.T.tolist(), strict=True)


def kvn(times_s=EPOCH_S + OFFSETS_S, covariance_s=None, **metadata):
    lines = ["CCSDS_OEM_VERS = 2.0", "META_START"]
    lines += [f"{key} = {value}" for key, value in (METADATA | metadata).items()]
    lines += ["META_STOP", "COMMENT made up"]
    lines += [f"{time} {x} {y} {z} 0 7.5 0" for time, (x, y, z) in states(times_s)]
    if covariance_s:
        lines += ["COVARIANCE_START", f"EPOCH = {format_time(covariance_s)}", "COV_REF_FRAME = RTN"]
        lines += ["0.01", "0.5 0.04", "0.5 0.5 0.04", *("9 " * n for n in (4, 5, 6))]
        lines += ["COVARIANCE_STOP"]
    return "\n".join(lines) + "\n"


def xml():
    metadata = "".join(f"<{key}>{value}</{key}>" for key, value in METADATA.items())
    vectors = "".join(
        f'<stateVector><EPOCH>{time}</EPOCH><X units="km">{x}</X><Y>{y}</Y><Z>{z}</Z>'
        "<X_DOT>0</X_DOT></stateVector>\n"
        for time, (x, y, z) in states(EPOCH_S + OFFSETS_S)
    )
    covariance = (
        f"<covarianceMatrix><EPOCH>{format_time(EPOCH_S + 660)}</EPOCH><CX_X>0.01</CX_X>"
        "<CY_Y>0.04</CY_Y><CZ_Z>0.04</CZ_Z></covarianceMatrix>"
    )
    return (
        f'<?xml version="1.0"?>\n<oem id="CCSDS_OEM_VERS"><header/><body><segment><metadata>'
        f"{metadata}</metadata><data>{vectors}{covariance}</data></segment></body></oem>"
    )


def cpf():
    rows = "".join(
        f"10 0 61109 {offset_s} 0 {x * 1000} {y * 1000} {z * 1000}\n"
        for offset_s, (x, y, z) in zip(OFFSETS_S, POSITIONS_KM.T, strict=True)
    )
    return (
        "H1 CPF 2 ABC 2026 3 9 6 1 1 EXAMPLE\n"
        f"H2 1 2 77 2026 3 10 0 0 0 2026 3 10 0 11 0 60 1 1 0 0 0 1\nH9\n{rows}99\n"
    )


TEXTS = {"kvn": kvn(covariance_s=EPOCH_S + 660), "xml": xml(), "cpf": cpf()}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("ephemeris") / "file"

    def save_and_read(text, catalog=None):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_ephemerides(path, 2.0, catalog)

    return save_and_read


@pytest.mark.parametrize(
    ("kind", "frame", "radius_km"), [("kvn", "GCRF", 0.9), ("xml", "GCRF", 0.9), ("cpf", "ITRF", 2)]
)
def test_each_format_gives_the_table_in_km_and_utc(read, kind, frame, radius_km):
    [table] = read(TEXTS[kind])
    assert (table.catalog_number, table.name, table.frame) == (77, "EXAMPLE", frame)
    assert table.times_s.tolist() == (EPOCH_S + OFFSETS_S).tolist()
    np.testing.assert_allclose(table.positions_km, POSITIONS_KM)
    assert table.uncertainty_km == pytest.approx(radius_km)


def test_the_date_of_making_is_read(read):
    date = "2026-03-09T06:00:00"
    texts = (
        kvn().replace("META_START", f"CREATION_DATE = {date}\nMETA_START"),
        xml().replace("<header/>", f"<header><CREATION_DATE>{date}</CREATION_DATE></header>"),
        cpf(),
    )
    assert [read(text)[0].created_s for text in texts] == [parse_time(date)] * 3
    assert np.isnan(read(texts[0] + kvn())[1].created_s)


def test_a_table_too_sparse_to_interpolate_is_refused_when_read(read):
    with pytest.raises(InputError, match="too far apart"):
        read(kvn(EPOCH_S + 60 * OFFSETS_S))


def test_a_covariance_for_the_start_alone_cannot_shrink_the_uncertainty(read):
    assert read(kvn(covariance_s=EPOCH_S))[0].uncertainty_km == 2.0


@pytest.mark.parametrize("system", ["TAI", "TT", "TDB", "GPS"])
def test_time_systems_agree_with_skyfield(read, system):
    scales = load.timescale(builtin=True)
    scale, second = (scales.tai, 19) if system == "GPS" else (getattr(scales, system.lower()), 0)
    expected_s = scale(2026, 3, 10, 0, 0, second).utc_datetime().timestamp()
    assert read(kvn(TIME_SYSTEM=system))[0].times_s[0] == pytest.approx(
        expected_s, abs=0.002, rel=0
    )


def test_tables_are_split_at_segments_gaps_and_leap_seconds(read):
    assert len(read(kvn() + kvn(EPOCH_S + 660 + OFFSETS_S).partition("\n")[2])) == 2
    gap = read(kvn(EPOCH_S + OFFSETS_S + 3600 * (OFFSETS_S > 200)))
    leap = read(kvn(parse_time("2016-12-31T23:57:00") + OFFSETS_S, TIME_SYSTEM="TAI"))
    assert [len(table.times_s) for table in gap + leap] == [4, 8, 4, 8]


def test_only_the_usable_part_of_a_segment_is_used(read):
    start, stop = format_time(EPOCH_S + 120), format_time(EPOCH_S + 400)
    [table] = read(kvn(USEABLE_START_TIME=start, USEABLE_STOP_TIME=stop))
    assert table.span == (EPOCH_S + 120, EPOCH_S + 400)


def test_an_object_is_found_by_comment_designator_or_name(read, tmp_path):
    (tmp_path / "one.tle").write_text(as_tle(sample(1)))
    catalog = load_catalog(tmp_path / "one.tle")
    texts = (
        kvn(OBJECT_ID="?") + "COMMENT NORAD_CAT_ID = 200000",
        kvn(OBJECT_ID="2026-001-A"),
        kvn(OBJECT_ID="?", OBJECT_NAME=catalog.elements.name[0]),
    )
    assert [read(text, catalog)[0].catalog_number for text in texts] == [200_000] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (kvn(OBJECT_ID="2026-001A"), "COMMENT NORAD_CAT_ID"),
        (kvn(CENTER_NAME="MOON"), "not EARTH"),
        (kvn(REF_FRAME="MCI"), "REF_FRAME 'MCI'"),
        (kvn(TIME_SYSTEM="MET"), "time system 'MET'"),
        (kvn(EPOCH_S - OFFSETS_S), "times go back"),
        (kvn()[:-12], "line 21"),
        (kvn().replace(" 7000.0 ", " 7000000.0 "), "check the units"),
        (kvn().replace(" 7000.0 ", " NaN "), "not a finite number"),
        (cpf().removesuffix("99\n"), "cut short"),
        (cpf().replace("60 1 1 0", "60 1 1 3"), "frame '3'"),
        (cpf().replace("10 0 6", "10 1 6"), "lunar"),
        (format_csv(sample(1)), "neither"),
    ],
    ids=range(12),
)
def test_a_doubtful_ephemeris_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("kind", TEXTS)
@given(data=st.data())
def test_any_damage_ends_in_sound_tables_or_a_clear_error(read, kind, data):
    try:
        tables = read(data.draw(damaged(TEXTS[kind])))
    except InputError as error:
        assert "file" in str(error)
        return
    for table in tables:
        assert np.all(np.diff(table.times_s) > 0)
        assert np.isfinite([*table.positions_km.flat, table.uncertainty_km]).all()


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
