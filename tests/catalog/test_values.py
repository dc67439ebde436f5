import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.catalog.formats.values import parse_catalog_number, parse_epoch_s


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-09T12:07:55.25",
        "2026-068T12:07:55.250000000Z",
        "2026-03-09 12:07:55,250",
        "2026-03-09T14:07:55.25+02:00",
        "2026-03-09T08:37:55.25-03:30",
        "09.03.2026 12:07:55.25",
        "9 Mar 2026 12:07:55.25",
    ],
)
def test_epoch_spellings_agree(text):
    assert parse_epoch_s(text) == parse_time("2026-03-09T12:07:55.25Z")


@pytest.mark.parametrize(
    ("text", "number"),
    [("799500001", 799_500_001), ("A0001", 100_001), ("P1234", 231_234), ("25,544", 25_544)],
)
def test_catalog_number_spellings(text, number):
    assert parse_catalog_number(text) == number


@pytest.mark.parametrize("text", ["1234567890", "I0001", "25.000", "-5", "8E+08"])
def test_a_doubtful_catalog_number_is_refused(text):
    with pytest.raises(InputError):
        parse_catalog_number(text)
