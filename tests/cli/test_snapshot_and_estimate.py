import csv
import io
import json

import pytest
from skyfield.api import EarthSatellite, load, wgs84

from gated.catalog.elements import Elements
from gated.catalog.synthetic import synthetic_catalog, write_csv
from tests.support.catalogs import omm_records
from tests.support.orbits import NOON_S, beam_through, one_set

SKY = synthetic_catalog(NOON_S, 400)
NOON = "2026-08-18T12:00Z"


@pytest.fixture
def run(cli, tmp_path):
    def with_catalog(command, elements, *arguments):
        write_csv(elements, tmp_path / "catalog.csv")
        return cli(command, "--catalog", tmp_path / "catalog.csv", *arguments)

    return with_catalog


def test_a_snapshot_lists_what_skyfield_sees_up_and_ahead(run):
    beam = ("--site", "20,-156,3000", "--target", "azel:90,20", "--time", NOON)
    listed = json.loads(run("snapshot", SKY, *beam, "--format", "json").stdout)["satellites"]
    timescale, place = load.timescale(), wgs84.latlon(20, -156, 3000)
    moment = timescale.utc(2026, 8, 18, 12)
    axis = place.at(moment).from_altaz(alt_degrees=20, az_degrees=90)
    expected, behind = {}, 0
    for record in omm_records(SKY):
        record = {**record, "OBJECT_ID": "2026-001A", "EPOCH": record["EPOCH"].rstrip("Z")}
        satellite = EarthSatellite.from_omm(timescale, record)
        seen = (satellite - place).at(moment)
        (elevation, azimuth, _), angle_deg = seen.altaz(), seen.separation_from(axis).degrees
        behind += elevation.degrees > 0 and angle_deg >= 90
        if elevation.degrees > 0 and angle_deg < 90:
            height_km = wgs84.height_of(satellite.at(moment)).km
            figures = (angle_deg, elevation.degrees, azimuth.degrees, height_km)
            expected[int(record["NORAD_CAT_ID"])] = pytest.approx(figures, abs=0.05)
    keys = ("angle_deg", "elevation_deg", "azimuth_deg", "height_km")
    assert behind > 0
    assert len(listed) > 5
    assert {row["catalog_number"]: tuple(map(row.get, keys)) for row in listed} == expected
    distances_km = [row["distance_km"] for row in listed]
    assert distances_km == sorted(distances_km)


def test_a_snapshot_keeps_a_name_as_text_and_reports_objects_without_an_orbit(run):
    site, target = beam_through(one_set(), NOON_S)
    gone = one_set(2, perigee_km=200.0, bstar=0.1, epoch_s=NOON_S - 86400)
    elements = Elements.concatenate([one_set(name="=1+1"), gone])
    beam = ("--site", site.label, "--target", target.label, "--time", NOON)
    outcome = run("snapshot", elements, *beam, "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(outcome.stdout))
    assert row["name"] == "'=1+1"
    assert float(row["distance_km"]) < 0.01
    assert "1 of 2 objects have no usable orbit" in outcome.stderr


def test_a_snapshot_warns_of_a_set_target_and_an_old_catalog(run):
    outcome = run(
        "snapshot", SKY, "--site", "alma", "--target", "azel:0,-5", "--time", "2026-09-18"
    )
    assert outcome.stdout.startswith("azel:0,-5 from alma at 2026-09-18")
    assert "5.0 degrees below the horizon" in outcome.stderr
    assert "from the catalog's median epoch" in outcome.stderr


def test_a_snapshot_outside_a_table_is_refused_and_not_shown_as_an_empty_sky(run, tmp_path):
    (tmp_path / "track.csv").write_text("2026-08-18T13:00Z,0,40\n2026-08-18T14:00Z,0,50\n")
    target = f"table:{tmp_path}/track.csv"
    outcome = run("snapshot", SKY, "--site", "alma", "--target", target, "--time", NOON)
    assert outcome.code == 2
    assert "has no direction" in outcome.stderr


def test_an_estimate_takes_the_beam_and_the_growth(run):
    options = ("--beam-diameter", "1km", "--uncertainty", "2km", "--growth", 10, "--format", "json")
    found = json.loads(run("estimate", one_set(), *options).stdout)
    assert found["probability"] == pytest.approx(10 * 3**2 / (16 * 6925**2), rel=0.005)
    assert found["mean_speed_m_s"] == pytest.approx(7587, rel=0.002)
    assert found["expected_intercepts"] == pytest.approx(1000 * found["rate_per_s"])


def test_an_estimate_draws_the_histogram_and_the_curves(run, tmp_path):
    outcome = run("estimate", SKY, "--plot", tmp_path / "heights.svg", "--growth", 1e4)
    assert "Worst-case intercept fraction" in outcome.stdout
    assert "overstates" in outcome.stderr
    drawn = (tmp_path / "heights.svg").read_text()
    assert all(text in drawn for text in ("400 objects", "Objects per bin", "true, 100m"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--uncertainty", "calibrated"), "needs a sphere"),
        (("--time", "noon"), "gated: time: 'noon' is not a time"),
        (("--time", "2036-01-01"), "no object of the catalog is in orbit"),
    ],
)
def test_an_estimate_refuses_what_it_cannot_answer(run, options, cause):
    outcome = run("estimate", one_set(perigee_km=300.0, bstar=1e-3), *options)
    assert outcome.code == 2
    assert cause in outcome.stderr
