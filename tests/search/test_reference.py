"""`gated predict` against crossings computed by brute force with python-sgp4 and Skyfield."""

import json

import pytest

from gated.base.times import parse_time

CASES = [("2026-08-18", index) for index in range(7)] + [
    ("2018-03-21", index) for index in range(2)
]


def compare(cli, shared_data, day, index):
    """Reference crossings that are missed, extra ones, and those whose edges are off."""
    reference = json.loads((shared_data / "reference" / f"crossings-{day}.json").read_text())
    beam, start_s = reference["beams"][index], parse_time(reference["start"])
    outcome = cli(
        *("predict", "--catalog", next(shared_data.glob(f"*/{reference['catalog']}"))),
        *("--site", beam["site"], "--target", beam["target"], "--start", reference["start"]),
        *("--duration", f"{reference['hours']}h", "--beam-diameter", "10km"),
        *("--uncertainty", "6km", "--format", "json"),
    )
    assert outcome.code == 0
    unmatched = {}
    for each in json.loads(outcome.stdout)["crossings"]:
        edges_s = parse_time(each["enter"]) - start_s, parse_time(each["leave"]) - start_s
        unmatched.setdefault(each["catalog_number"], []).append((*edges_s, each["closest_km"]))
    missed, off = [], []
    for number, enter_s, leave_s, closest_km in beam["crossings"]:
        same = [
            each for each in unmatched.get(number, []) if each[0] < leave_s and each[1] > enter_s
        ]
        if not same:
            missed += [number] * (closest_km < 7.9)
            continue
        unmatched[number].remove(same[0])
        error_s = max(abs(same[0][0] - enter_s), abs(same[0][1] - leave_s))
        if closest_km < 7 and error_s > 0.02 + 0.01 * (leave_s - enter_s):
            off.append((number, error_s / (leave_s - enter_s)))
        assert same[0][2] == pytest.approx(closest_km, abs=0.25)
    extra = [number for number, rest in unmatched.items() for each in rest if each[2] < 7.9]
    return missed, extra, off


@pytest.mark.parametrize("case", CASES, ids=str)
def test_none_missed_none_extra_and_edges_agree(cli, shared_data, case):
    assert compare(cli, shared_data, *case) == ([], [], [])
