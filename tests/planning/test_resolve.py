from pathlib import Path

import pytest

from gated.base.errors import InputError
from gated.planning.resolve import look_up, source_file, target_from_config, target_from_request


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "tables" / "inner").mkdir(parents=True)
    for name in ("private.csv", "tables/pass 1.csv", "tables/inner/deep.csv", "tables/.hidden"):
        (tmp_path / name).write_text("")
    (tmp_path / "tables" / "link.csv").symlink_to(tmp_path / "private.csv")
    return tmp_path / "tables"


def test_a_table_in_the_config_starts_at_the_config():
    assert target_from_config("table:a/b.csv", Path("/etc/gated")) == "table:/etc/gated/a/b.csv"
    assert target_from_config("moon", Path("/etc/gated")) == "moon"


def test_a_request_can_name_a_table_in_the_folder(tables):
    assert target_from_request(" Table : pass 1.csv", tables) == f"table:{tables}/pass 1.csv"


@pytest.mark.parametrize(
    "spelling",
    [
        "table:../private.csv",
        "table:{outside}",
        "TABLE :{outside}",
        "table_:{outside}",
        "table\t:{outside}",
        "table:inner/deep.csv",
        "table:inner",
        "table:..",
        "table:.hidden",
        "table:link.csv",
        "table:absent.csv",
        "table:",
    ],
)
def test_a_request_cannot_name_any_other_file(tables, spelling):
    with pytest.raises(InputError):
        target_from_request(spelling.format(outside=tables.parent / "private.csv"), tables)


def test_without_a_folder_no_table_can_be_requested():
    with pytest.raises(InputError, match=r"control\.tables"):
        target_from_request("table:pass 1.csv", None)


@pytest.mark.parametrize("target", ["moon", "azel:1,2", "radec:14:39:36,-60:50:02", "satellite:5"])
def test_other_targets_pass_unchanged(target):
    assert target_from_request(target, None) == target


@pytest.fixture
def stars(tmp_path):
    lines = ["Alpha Lyr radec:279.2,38.8", "tt radec:1,2", "tt radec:3,4", "Red,mars", "moon"]
    (tmp_path / "stars.txt").write_text("\n".join(lines))
    return tmp_path / "stars.txt"


@pytest.mark.parametrize(
    ("target", "spelling"),
    [
        ("name:Alpha Lyr", "radec:279.2,38.8"),
        (" NAME : alpha_lyr", "radec:279.2,38.8"),
        ("name:red", "mars"),
        ("name:Moon", "moon"),
        ("azel:1,2", "azel:1,2"),
    ],
)
def test_a_name_is_looked_up_in_the_list(stars, target, spelling):
    assert look_up(target_from_request(target, None), stars, 1.8e9) == spelling


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Alpha", "no target is named"),
        ("", "no target is named"),
        ("tt", "lines 2 and 3"),
        ("../private.csv", "no target is named"),
        ("table:private.csv", "no target is named"),
    ],
)
def test_a_name_leads_to_one_entry_and_to_no_other_file(stars, name, cause):
    target = target_from_request(f"name:{name}", stars.parent)
    assert source_file(target, stars) == stars
    with pytest.raises(InputError, match=cause):
        look_up(target, stars, 1.8e9)


def test_without_a_list_no_target_can_be_named():
    with pytest.raises(InputError, match=r"control\.targets"):
        look_up("name:Vega", None, 1.8e9)
