import pytest
from hypothesis import given
from hypothesis import strategies as st

from gated.base.errors import InputError
from gated.clearinghouse.target_list import read_fixed_targets
from tests.support.damage import damaged

LISTS = [
    "Tonight\nradec:82.5,-5.5\n# note\nStar B  radec:01:00:00,+20:15:00  # bright\n",
    '"radec:82.5","-5.5"\nradec:15;20,25\n',
    "name,ra,dec\nStar A,82.5,-5.5\nStar B,15,20.25\n",
    "Targets\n\nDec (J2000);RA (J2000)\n-5,5;82,5\n20,25;15\n",
    "RA [hours]\tDEC\n5.5\t-5.5\n1\t20.25\n",
    "name  ra  dec\n----  --  ---\nA  05:30:00  -05:30:00\nB  1h00m00s  20d15m00s\n",
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("targets") / "list"

    def save_and_read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [target.label for _, target in read_fixed_targets(path, 1.8e9)]

    return save_and_read


@pytest.mark.parametrize("content", LISTS, ids=range(len(LISTS)))
def test_every_way_to_list_targets_gives_the_same_targets(read, content):
    assert read(content) == ["radec:82.5,-5.5", "radec:15,20.25"]


def test_one_table_may_hold_both_kinds(read):
    assert read("ra,dec,az,el\n1,2,,\n,,0,90\n") == ["radec:1,2", "azel:0,90"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("10,20\n30,40\n", "header"),
        ("ra,dec\n", "no targets"),
        ("ra,dec\n10,5,20,5\n", "line 2: it has 4 cells"),
        ("ra,dec\n10,95\n", "line 2: declination"),
        ("moon\nradec:1,2\n", "line 1"),
        ("radec:1,2\nVega\n", "line 2"),
        ("azel:0,-5\n", "below the horizon"),
    ],
)
def test_a_doubtful_list_is_refused_with_its_line(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@given(data=st.sampled_from(LISTS).flatmap(damaged))
def test_any_damage_ends_in_targets_or_a_clear_error(read, data):
    try:
        assert "nan" not in read(data)[0]
    except InputError as error:
        assert "list" in str(error)
