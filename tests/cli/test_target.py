import json

import pytest

START = "2027-03-02T15:00:00.000Z"


@pytest.fixture
def show(cli):
    def run(*arguments):
        printed = cli("target", "show", "--site", "haleakala", *arguments).stdout
        return json.loads(printed)["targets"] if "json" in arguments else printed

    return run


def test_a_star_and_the_direction_in_which_it_is_seen_have_the_same_place(show):
    (star,) = show("radec:18:36:56.3,+38:47:01", "--start", START, "--format", "json")
    seen = f"azel:{star['azimuth_deg']},{star['elevation_deg']}"
    (direction,) = show(seen, "--start", START, "--format", "json")
    for each in (star, direction):
        assert (each["ra_deg"], each["dec_deg"]) == pytest.approx((279.23458, 38.78361), abs=3e-5)


def test_a_table_is_shown_at_its_first_row_with_its_span_in_utc(show, tmp_path):
    path = tmp_path / "pass.csv"
    path.write_text("time (HST),az,el\n2027-03-02 05:00,10,40\n2027-03-02 05:10,11,41\n")
    (table,) = show(f"table:{path}", "--format", "json")
    assert (table["time"], table["elevation_deg"]) == (START, 40)
    assert (table["start"], table["end"]) == (START, "2027-03-02T15:10:00.000Z")
    assert "'time (HST)' as HST" in show(f"table:{path}")


def test_a_list_is_shown_by_name_with_its_frame(show, tmp_path):
    (tmp_path / "list").write_text("B1950\nname,ra,dec\n3C 273,12:26:33.25,+02:19:43.3\n")
    printed = show("--targets", tmp_path / "list", "--start", START)
    assert "12:29:06.7" in printed
    assert "Read for 3C 273: FK4 B1950, RA in hours" in printed
