import pytest

from gated.catalog.read import load_catalog
from gated.catalog.synthetic import write_csv
from gated.daemon.reporting.web.sky import sky_view
from gated.orbits.best_source import build_orbits
from gated.orbits.policy import Policy
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.sky.site import Site
from tests.support.skies import ring_catalog, true_crossings

T = 1_790_000_000.0


@pytest.fixture(scope="module")
def orbits(tmp_path_factory):
    path = tmp_path_factory.mktemp("sky") / "ring.csv"
    write_csv(ring_catalog(T), path)
    return build_orbits(load_catalog(path), Policy(sphere_diameter_km=1))


def test_the_satellite_in_the_beam_comes_first_and_moves_east(orbits):
    enter_s, leave_s, number = true_crossings(ring_catalog(T), T, T + 20)[1]
    view = sky_view(orbits, BeamSetup(Site(0, 0, 0), "azel:0,90", Beam(1)), (enter_s + leave_s) / 2)
    first = view.satellites[0]
    assert (first.catalog_number, view.beam[1]) == (number, 90)
    assert first.direction[1] == pytest.approx(90, abs=0.2)
    # 7.1 km/s over the ground for 10 s, at a height of 510 km.
    assert first.later == pytest.approx((90, 82.1), abs=0.5)
    angles_deg = [satellite.angle_deg for satellite in view.satellites]
    assert angles_deg == sorted(angles_deg)


def test_the_track_of_a_star_on_the_equator_moves_15_degrees_an_hour(orbits):
    view = sky_view(orbits, BeamSetup(Site(90, 0, 0), "radec:0,0", Beam(1)), T)
    in_an_hour = view.track[round(3600 / view.track_step_s)]
    assert (in_an_hour[0] - view.beam[0]) % 360 == pytest.approx(15.04, abs=0.02)
    assert view.satellites == ()
