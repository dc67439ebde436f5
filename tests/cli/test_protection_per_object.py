"""Bad news about an object never shrinks its protection, in `predict`, `replay` and `windows`."""

import json
from dataclasses import replace

import numpy as np
import pytest

from gated.base.spans import complement
from gated.base.times import DAY_S, format_time, parse_time
from gated.catalog.archive.names import stamp
from gated.catalog.elements import Elements
from gated.catalog.synthetic import write_csv
from tests.support.brute_force import satrec_of
from tests.support.oem import oem_text
from tests.support.orbits import NOON_S, beam_through, fixed_position_km, one_set

HOUR_S = 3600.0
LOW = one_set(epoch_s=NOON_S - 13 * HOUR_S)
SITE, TARGET = beam_through(LOW, NOON_S)
DRIFTED = replace(LOW, mean_anomaly_deg=LOW.mean_anomaly_deg + 1.4)
"""170 km further on, which is 22 s."""
PERIOD = NOON_S - 300, NOON_S + 300
OPEN, CLOSED_AT_NOON, CLOSED = "open", "closed at noon", "closed"


def others(old=0, age_s=21 * DAY_S, name="TEST"):
    """A hundred satellites that keep well away from the beam."""
    return Elements.concatenate(
        [
            one_set(
                100 + row,
                inclination_deg=0.0,
                perigee_km=900.0,
                epoch_s=NOON_S - (age_s if row < old else 2 * HOUR_S),
                name=name,
            )
            for row in range(100)
        ]
    )


class Study:
    def __init__(self, cli, command, folder):
        self.cli, self.command, self.folder = cli, command, folder
        (folder / "archive").mkdir()

    def retrieve(self, *sets, time_s=NOON_S - HOUR_S):
        write_csv(Elements.concatenate(sets), self.folder / "archive" / f"a-{stamp(time_s)}.csv")

    def oem(self, name, elements, start_s, created_s=None):
        (self.folder / "oem").mkdir(exist_ok=True)
        text = oem_text(elements, start_s, NOON_S + HOUR_S, created_s, step_s=120.0)
        (self.folder / "oem" / name).write_text(text)
        return "--ephemeris", self.folder / "oem"

    def gate(self, *options):
        """How the ten minutes around noon go. `document` and `said` hold the rest."""
        outcome = self.cli(
            *(self.command, "--archive" if self.command == "replay" else "--catalog"),
            *(self.folder / "archive", "--site", SITE.label, "--target", TARGET.label),
            *("--start", format_time(PERIOD[0]), "--duration", "10min", "--format", "json"),
            *("--beam-diameter", "1km", "--uncertainty", "6km", *options),
        )
        assert outcome.code == 0, outcome.stderr
        self.document, self.said = json.loads(outcome.stdout), outcome.stderr
        is_windows = self.command == "windows"
        listed = self.document["targets"][0]["windows"] if is_windows else self.document["closures"]
        spans = [(parse_time(each["start"]), parse_time(each["end"])) for each in listed]
        clear = spans if is_windows else complement(spans, *PERIOD)
        if any(start_s <= NOON_S <= end_s for start_s, end_s in clear):
            return OPEN
        return CLOSED_AT_NOON if clear else CLOSED


@pytest.fixture(params=["predict", "replay", "windows"])
def study(request, cli, tmp_path):
    return Study(cli, request.param, tmp_path)


@pytest.mark.parametrize("naming", [("--extra-margin", "48274=50km"), ("--include", "48274")])
def test_a_named_object_that_is_absent_closes_the_gate(study, naming):
    study.retrieve(others())
    many = ("--include", ",".join(map(str, range(100, 200)))) * (naming[0] == "--include")
    assert study.gate(*many) == OPEN
    assert study.gate(*many, *naming) == CLOSED
    assert "named object 48274 has no usable orbit" in study.said
    assert study.gate(*many, *naming, "--exclude", "48274") == OPEN


@pytest.mark.parametrize("fault", [{"mean_motion_rev_day": 17.5}, {"epoch_s": NOON_S - 4 * DAY_S}])
def test_a_named_object_whose_orbit_fails_or_is_old_closes_the_gate(study, fault):
    study.retrieve(others(), one_set(7, inclination_deg=0.0, **fault))
    assert study.gate() == OPEN
    assert study.gate("--extra-margin", "7=1km") == CLOSED
    assert "named object 7" in study.said


def test_a_catalog_with_too_few_objects_closes_the_gate(study):
    study.retrieve(others())
    assert study.gate("--min-objects", 100) == OPEN
    assert study.gate("--min-objects", 101) == CLOSED


@pytest.mark.parametrize(
    ("old", "days", "name", "expected"),
    [
        (45, 21, "TEST", CLOSED),
        (3, 21, "TEST", CLOSED),
        (2, 21, "TEST", OPEN),
        (7, 4, "TEST", CLOSED),
        (5, 4, "TEST", OPEN),
        (45, 2, "TEST", OPEN),
        (45, -6.5, "TEST", CLOSED),
        (45, -400, "TEST", CLOSED),
        (45, 21, "FENGYUN 1C DEB", OPEN),
    ],
)
def test_objects_with_old_elements_count_towards_the_share(study, old, days, name, expected):
    study.retrieve(others(old, days * DAY_S, name))
    assert study.gate() == expected


def test_an_object_with_old_elements_is_still_protected(study):
    old = one_set(epoch_s=NOON_S - 21 * DAY_S)
    site, target = beam_through(old, NOON_S)
    study.retrieve(others(), old)
    assert study.gate("--site", site.label, "--target", target.label) == CLOSED_AT_NOON


@pytest.mark.parametrize("later_s", [0, 12 * HOUR_S, 13 * HOUR_S - 120])
@pytest.mark.parametrize("fault", [(17.5, 1e-5), (16.4, 0.01)])
def test_an_object_keeps_its_last_good_set(study, fault, later_s):
    bad = one_set(epoch_s=LOW.epoch_s[0] + later_s, mean_motion_rev_day=fault[0], bstar=fault[1])
    study.retrieve(others(), LOW, time_s=NOON_S - 2 * HOUR_S)
    study.retrieve(others(), bad)
    assert study.gate("--extra-margin", "1=1km") == CLOSED_AT_NOON
    assert study.document["unprotected"] == []


@pytest.mark.parametrize(("days", "unprotected"), [(6.9, []), (7.1, [1])])
def test_the_last_good_set_stands_for_seven_days(study, days, unprotected):
    study.retrieve(one_set(epoch_s=NOON_S - days * DAY_S), time_s=NOON_S - 2 * HOUR_S)
    study.retrieve(others(), one_set(epoch_s=NOON_S - HOUR_S, mean_motion_rev_day=17.5))
    assert study.gate() != CLOSED
    assert [each["catalog_number"] for each in study.document["unprotected"]] == unprotected


@pytest.mark.parametrize("uncertainty", ["6km", "calibrated"])
def test_an_old_ephemeris_that_has_drifted_leaves_the_elements_protected(study, uncertainty):
    study.retrieve(others(), LOW)
    ephemeris = study.oem("old.oem", DRIFTED, NOON_S - HOUR_S, created_s=NOON_S - 4 * DAY_S)
    assert study.gate(*ephemeris, "--uncertainty", uncertainty) == CLOSED_AT_NOON


def test_an_ephemeris_keep_out_grows_with_its_age(study):
    study.retrieve(others())
    near = replace(LOW, mean_anomaly_deg=LOW.mean_anomaly_deg + 0.12)
    assert study.gate(*study.oem("a.oem", near, NOON_S - HOUR_S)) == OPEN
    assert (
        study.gate(*study.oem("a.oem", near, NOON_S - HOUR_S, NOON_S - 4 * DAY_S)) == CLOSED_AT_NOON
    )


@pytest.mark.parametrize(("name", "start_s"), [("a", -1800), ("a", -5400), ("z", -5400)])
@pytest.mark.parametrize(("newer", "expected"), [(LOW, CLOSED_AT_NOON), (DRIFTED, OPEN)])
def test_the_ephemeris_that_was_made_later_wins(study, name, start_s, newer, expected):
    study.retrieve(others())
    study.oem("m.oem", DRIFTED if newer is LOW else LOW, NOON_S - HOUR_S, NOON_S - 5 * HOUR_S)
    ephemeris = study.oem(f"{name}.oem", newer, NOON_S + start_s, NOON_S - 2 * HOUR_S)
    assert study.gate(*ephemeris) == expected


def test_an_excluded_satellite_can_be_followed(study):
    study.retrieve(others(), LOW)
    assert study.gate("--target", "satellite:1", "--exclude", "1") == OPEN


def test_replay_closes_at_the_instant_when_too_many_turn_old(cli, tmp_path):
    study = Study(cli, "replay", tmp_path)
    study.retrieve(others(45, 3 * DAY_S - 100))
    assert study.gate() == OPEN
    (closure,) = study.document["closures"]
    assert (closure["start"], closure["reason_codes"]) == (
        format_time(NOON_S + 100),
        ["unprotected"],
    )


@pytest.mark.parametrize("order", [1, -1])
def test_two_sets_with_one_epoch_are_both_protected(study, order):
    first, second = [LOW, DRIFTED][::order]
    study.retrieve(others(), time_s=NOON_S - 3 * HOUR_S)
    write_csv(first, study.folder / "a.csv")
    write_csv(second, study.folder / "b.csv")
    files = "--supplemental", study.folder / "a.csv", "--supplemental", study.folder / "b.csv"
    assert study.gate(*files) == CLOSED_AT_NOON
    study.retrieve(others(), first, second, time_s=NOON_S - 2 * HOUR_S)
    assert study.gate() == CLOSED_AT_NOON
    study.retrieve(others(), DRIFTED)
    assert study.gate() == OPEN


@pytest.mark.parametrize("older_h", [5, 20])
def test_an_operators_set_from_before_a_manoeuvre_leaves_the_newer_set_protected(study, older_h):
    before = one_set(perigee_km=548.0, epoch_s=LOW.epoch_s[0] - older_h * HOUR_S)
    # The same orbit but lower, so placed that the two meet at the newer epoch.
    for _ in range(2):
        record, wanted = satrec_of(before, 0), satrec_of(LOW, 0)
        record.sgp4_tsince(older_h * 60)
        before = replace(
            before,
            raan_deg=before.raan_deg + np.degrees(wanted.nodeo - record.Om),
            arg_perigee_deg=before.arg_perigee_deg + np.degrees(wanted.argpo - record.om),
            mean_anomaly_deg=(before.mean_anomaly_deg + np.degrees(wanted.mo - record.mm)) % 360,
        )
    assert (
        np.linalg.norm(
            fixed_position_km(before, LOW.epoch_s[0]) - fixed_position_km(LOW, LOW.epoch_s[0])
        )
        < 2.5
    )
    study.retrieve(others(), LOW)
    write_csv(before, study.folder / "sup.csv")
    assert study.gate("--supplemental", study.folder / "sup.csv") == CLOSED_AT_NOON


def test_an_ephemeris_with_an_impossible_date_displaces_no_other(study):
    study.retrieve(others())
    study.oem("a.oem", DRIFTED, NOON_S - HOUR_S, NOON_S + 30 * DAY_S)
    assert study.gate(*study.oem("b.oem", LOW, NOON_S - HOUR_S)) == CLOSED_AT_NOON


def test_an_operators_set_in_another_plane_leaves_the_catalogs_protected(study):
    at_node = one_set(arg_perigee_deg=0.0, mean_anomaly_deg=0.0, epoch_s=NOON_S - 1430)
    site, target = beam_through(at_node, NOON_S)
    study.retrieve(others(), at_node, time_s=NOON_S - 600)
    write_csv(replace(at_node, inclination_deg=np.array([53.19])), study.folder / "sup.csv")
    options = "--site", site.label, "--target", target.label, "--uncertainty", "calibrated"
    assert study.gate(*options, "--supplemental", study.folder / "sup.csv") == CLOSED_AT_NOON
