import re
from dataclasses import replace

import numpy as np
import pytest
from sgp4.io import fix_checksum

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.catalog.read import parse_elements
from gated.catalog.synthetic import format_csv
from tests.support.catalogs import as_kvn, as_tle, as_xml, assert_same_sets, sample

SETS = sample(4)


def parse(text):
    return parse_elements(text.encode(), "file")


def halves(write):
    return write(SETS.take(np.arange(2))), write(SETS.take(np.arange(2, 4)))


SPELLINGS = {
    "XML with one tag a line": lambda: as_xml(SETS).replace("><", ">\n\t<"),
    "joined XML": lambda: "".join(halves(as_xml)),
    "XML joined with a mark and no line end": lambda: "\ufeff".join(map(str.strip, halves(as_xml))),
    "XML messages with no wrapper": lambda: re.sub("</?ndm>", "", as_xml(SETS)),
    "signed integers in KVN": lambda: re.sub(
        r"(_TYPE|_CAT_ID) *= (?=\d)", r"\1 = +00", as_kvn(SETS)
    ),
    "signed integers in XML": lambda: re.sub(r"(_TYPE|_CAT_ID)>(?=\d)", r"\1>+0", as_xml(SETS)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_other_spellings_give_the_same_sets(spelling):
    file = parse(SPELLINGS[spelling]())
    assert file.rejected == ()
    assert_same_sets(file.elements, SETS)


def test_a_signed_type_that_sgp4_cannot_take_is_still_rejected():
    file = parse(re.sub(r"(EPHEMERIS_TYPE *=) 0", r"\1 +04", as_kvn(SETS), count=1))
    assert ["SGP4-XP" in record.reason for record in file.rejected] == [True]


@pytest.mark.parametrize(
    "cut", [lambda a, b: a[:-9] + b, lambda a, b: a + b[300:], lambda a, b: a + b[:-9]]
)
def test_joined_xml_with_a_cut_part_is_refused(cut):
    with pytest.raises(InputError, match="XML"):
        parse(cut(*halves(as_xml)))


@pytest.mark.parametrize(
    "page", ["<body>\nNo data\n</body>", '<?xml version="1.0"?>\n<html>\n<body>Sorry</body></html>']
)
def test_a_web_page_is_still_refused(page):
    with pytest.raises(InputError, match="web page"):
        parse(page)


@pytest.mark.parametrize(
    ("line", "start", "text", "field", "value"),
    [
        (2, 8, "7.123456", "inclination_deg", 7.123456),
        (2, 17, " 12.5   ", "raan_deg", 12.5),
        (2, 43, "  92.334", "mean_anomaly_deg", 92.334),
        (2, 52, "1.002712345", "mean_motion_rev_day", 1.002712345),
        (1, 20, "069.5       ", "epoch_s", parse_time("2026-03-10T12:00")),
    ],
)
def test_a_tle_field_may_have_any_count_of_decimals_in_its_columns(line, start, text, field, value):
    lines = as_tle(sample(1)).split("\n")
    lines[line] = fix_checksum(lines[line][:start] + text + lines[line][start + len(text) :])
    assert getattr(parse("\n".join(lines)).elements, field).tolist() == [value]


def csv_with_names(names):
    text = format_csv(replace(SETS, name=np.array(["@0", "@1", "@2", "@3"], dtype=object)))
    return re.sub(r"@(\d)", lambda match: names[int(match[1])], text)


def test_a_quoted_name_may_hold_line_breaks():
    file = parse(csv_with_names(['"A\nB"', '"C, D\n\n# ""E"""', "F", '"G\nH"']))
    assert file.elements.name.tolist() == ["A B", 'C, D  # "E"', "F", "G H"]
    assert file.rejected == ()


@pytest.mark.parametrize(
    "names", [['"A', "B", 'C"', "D"], ['"A', '"B"', "C", "D"], ['"A', 'B"', "C", "D"]]
)
def test_a_stray_quote_swallows_no_row_even_if_another_follows(names):
    file = parse(csv_with_names(names))
    assert file.elements.catalog_number.tolist() == SETS.catalog_number.tolist()


@pytest.mark.parametrize(
    ("key", "usual", "other"), [("MEAN_ANOMALY", "[deg]", "[rad]"), ("EPOCH", "(UTC)", "(TAI)")]
)
def test_a_heading_with_another_unit_is_refused(key, usual, other):
    assert_same_sets(parse(format_csv(SETS).replace(key, f"{key} {usual}")).elements, SETS)
    with pytest.raises(InputError, match="is not in degrees, rev/day or UTC"):
        parse(format_csv(SETS).replace(key, f"{key} {other}"))


@pytest.mark.filterwarnings("error")
def test_a_vast_mean_motion_is_rejected_without_an_overflow():
    file = parse(format_csv(replace(sample(2), mean_motion_rev_day=np.array([15.1, 1e308]))))
    assert ["MEAN_MOTION" in each.reason for each in file.rejected] == [True]


def test_elements_that_a_spreadsheet_has_rounded_are_rejected():
    sets, steps = sample(12), np.arange(12)
    sets = replace(sets, epoch_s=sets.epoch_s[0] + steps * 7.13)
    motions = 14.01234567 + steps / 10
    assert parse(format_csv(replace(sets, mean_motion_rev_day=motions))).rejected == ()
    file = parse(format_csv(replace(sets, mean_motion_rev_day=motions.round(2))))
    assert ["rounded" in each.reason for each in file.rejected] == [True] * 12
