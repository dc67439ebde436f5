import re
from pathlib import Path

import pytest


@pytest.fixture
def write(cli, tmp_path):
    targets = "radec:359.9999,-0.0001\nradec:10,20\nradec:10.0001,20\nradec:30,40\nazel:-90,45\n"
    (tmp_path / "targets").write_text(targets)

    def run(*options):
        return cli(
            *("prm", "write", tmp_path / "targets", "--output", tmp_path / "out"),
            *("--site", "-30.2408,289.2633,2722", "--start", "2027-01-02T23:48:37Z"),
            *("--duration", "10h", "--owner", "../Example Site", "--laser", "Example_589nm"),
            *("--contact", "Night operator", "--phone", "555 0100", *options),
        )

    return run


def test_requests_hold_one_kind_of_target_and_are_split_at_the_set_number(write):
    paths = [Path(line) for line in write("--targets-per-file", 2).stdout.splitlines()]
    assert [re.sub(r"\d\d[A-Z][a-z]{2}\d{4}", "DATE", path.name) for path in paths] == [
        f"PRM_Example_Site_DATE_For_JDAY002_{end}.txt" for end in ("RADEC.1", "RADEC.2", "AZEL")
    ]
    texts = [re.sub(" +", " ", path.read_text()) for path in paths]
    assert [re.findall(r"(?m): (-?[\d.]+\.\d{3})$", text) for text in texts] == [
        ["0.000", "0.000", "10.000", "20.000"],
        ["30.000", "40.000"],
        ["270.000", "45.000"],
    ]
    for line in (
        f"File Name: {paths[0].name}",
        "Start Date/Time (UTC): 2027 Jan 02 (002) 23:48:37",
        "End Date/Time (UTC): 2027 Jan 03 (003) 09:48:37",
        "Duration (HH:MM:SS): 10:00:00",
        "Latitude: 30.2408 degrees S",
        "Longitude: 70.7367 degrees W",
        "Altitude: 2.7220 km",
    ):
        assert line in texts[0].splitlines()
    assert all(text.endswith("\n\nEND OF FILE\n") for text in texts)


def test_names_go_in_the_remarks_and_cannot_pass_for_fields(write, tmp_path):
    (tmp_path / "targets").write_text("name,ra,dec\nVega,279.2,38.8\n,1,2\nDeclination: 5,3,4\n")
    text = Path(write().stdout.strip()).read_text()
    remarks = text.split("Remarks:")[1].split("MISSION")[0]
    assert " ".join(remarks.split()) == "Target 1 is Vega Target 3 is Declination 5"


def test_only_a_star_that_has_moved_by_the_last_decimal_is_moved(write, tmp_path):
    (tmp_path / "targets").write_text("ra,dec,pmdec\n10,20,100\n30,40,4000\n")
    text = Path(write().stdout.strip()).read_text()
    assert re.findall(r"Declination: +(\S+)", text) == ["20.000", "40.030"]


def test_an_earlier_request_is_not_overwritten(write):
    first = Path(write().stdout.splitlines()[0])
    assert write("--remarks", "second").code == 2
    assert "second" not in first.read_text()


@pytest.mark.parametrize(
    "option",
    [
        ("--remarks", "a\nMethod: b"),
        ("--targets-per-file", 0),
        ("--duration", "0s"),
        ("--laser", ""),
    ],
)
def test_a_bad_option_writes_nothing(write, tmp_path, option):
    assert write(*option).code == 2
    assert not (tmp_path / "out").exists()
