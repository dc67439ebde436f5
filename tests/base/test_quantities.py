import pytest
from hypothesis import given
from hypothesis import strategies as st

from gated.base import spans
from gated.base.errors import InputError
from gated.base.times import format_time, parse_time
from gated.base.units import parse_angle_deg, parse_duration_s, parse_length_km, parse_power_w


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_length_km, "100m", 0.1),
        (parse_length_km, " 1e1\u00a0km", 10),
        (parse_duration_s, "90d", 7_776_000),
        (parse_duration_s, "1.5min", 90),
        (parse_angle_deg, "120arcsec", 1 / 30),
        (parse_angle_deg, "17453.2925\u00b5rad", 1),
        (parse_power_w, "5MW", 5e6),
        (parse_power_w, "5mW", 5e-3),
    ],
)
def test_quantity(parse, text, value):
    assert parse(text) == pytest.approx(value)


@pytest.mark.parametrize("text", ["10", "10m", "-1s", "nans", "1e999s", "1,000s", ""])
def test_doubtful_duration_is_refused(text):
    with pytest.raises(InputError, match="duration"):
        parse_duration_s(text)


@pytest.mark.parametrize("text", ["2026-08-18", "2026-08-18t00:00z", "2026-08-17 14:00:00-10:00"])
def test_spellings_of_one_instant(text):
    assert format_time(parse_time(text)) == "2026-08-18T00:00:00.000Z"


def test_rounding_carries_into_the_next_day():
    assert format_time(86399.9996) == "1970-01-02T00:00:00.000Z"


SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


def seconds(periods):
    return {second for start_s, end_s in periods for second in range(int(start_s), int(end_s))}


@given(SPANS, SPANS)
def test_span_arithmetic_agrees_with_sets(first, second):
    assert seconds(spans.intersect(first, second)) == seconds(first) & seconds(second)
    assert seconds(spans.complement(first, 5, 25)) == set(range(5, 25)) - seconds(first)
    assert spans.total_s(first) == len(seconds(first))
