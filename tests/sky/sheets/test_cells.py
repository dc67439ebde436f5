import pytest

from gated.base.errors import InputError
from gated.sky.sheets.cells import (
    filled_lines,
    find_delimiter,
    parse_number,
    split_cells,
    split_remark,
)


@pytest.mark.parametrize(
    "row",
    [
        "0.5,-1e-3",
        "0.5, -1e-3,,",
        "0.5,\t-1e-3",
        "0,5;-1e-3",
        "0,5\t-1e-3",
        '"0,5","-1e-3"',
        "  0.5   -1e-3  # far out",
        "0,5 -1e-3",
    ],
)
def test_a_table_has_the_same_cells_with_any_delimiter(row):
    lines = filled_lines(f"Profile; measured\n# note\n\n{row}\n{row}\n", 9)
    delimiter = find_delimiter(lines)
    assert [
        (at, [parse_number(cell) for cell in split_cells(split_remark(line)[0], delimiter)])
        for at, line in lines[2:]
    ] == [(4, [0.5, -1e-3]), (5, [0.5, -1e-3])]


@pytest.mark.parametrize(
    ("text", "cause"), [("a\n" * 10, "limit of 9 lines"), ("a" * 10_001, "10,000 characters")]
)
def test_text_past_a_limit_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        filled_lines(text, 9)
