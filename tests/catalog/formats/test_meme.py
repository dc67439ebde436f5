import pytest

from gated.base.errors import InputError
from gated.orbits.tabulated import Tabulated
from tests.support.ephemerides import as_meme


def test_the_number_comes_from_the_name_or_a_comment(read):
    [named] = read(as_meme(), name="copy of meme_799501234_STARLINK-1_1.txt")
    [commented] = read("# NORAD_CAT_ID = 5\n" + as_meme(), name="starlink.txt")
    assert (named.catalog_number, named.name) == (799_501_234, "STARLINK-1")
    assert commented.catalog_number == 5
    with pytest.raises(InputError, match="only the file's name"):
        read(as_meme(), name="starlink.txt")


def test_the_radius_grows_with_the_covariance_from_the_default(read):
    [table] = read(as_meme(last_variance_km2=25))
    radii_km = [radius_km for _, radius_km in Tabulated(table).parts]
    assert radii_km == sorted(radii_km)
    assert (radii_km[0], radii_km[-1]) == pytest.approx((2, 15), abs=0.01)


FAULTS = {
    "second file": lambda text: text + text,
    "covariance has 14 numbers": lambda text: text[: text.rindex("\n", 0, -1)],
    "ephemeris_stop is": lambda text: text.replace("00:11:00 UTC", "00:12:00 UTC"),
    "frame 'XYZ'": lambda text: text.replace("UVW", "XYZ"),
    "is not a time": lambda text: text.replace("00:00:00 UTC", "00:00:00 GPS"),
    "numbers 5 and 77": lambda text: "# NORAD_CAT_ID = 5\n" + text,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_doubtful_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause](as_meme()))
