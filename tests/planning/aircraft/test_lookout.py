import math

import numpy as np
import pytest

from gated.planning.aircraft.aim import Aim
from gated.planning.aircraft.limits import AircraftLimits
from gated.planning.aircraft.lookout import Lookout
from gated.planning.aircraft.report import ROUGH_ERROR_M, Position, Report
from gated.planning.aircraft.traffic import Traffic
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.sky.site import Site
from tests.support.aircraft import EQUATOR, Plane, geodetic

NARROW = Beam(0.001)
OVERHEAD = Plane((0, 0, 10_000))


def towards(*direction):
    return Aim(np.zeros(1), np.array(direction)[:, None] / math.hypot(*direction))


class Scene:
    def __init__(self, aim=None, site=EQUATOR, beam=NARROW, lead_s=0.5, lag_s=0.25, **limits):
        self.aim, limits = aim or towards(0, 0, 1), AircraftLimits(**limits)
        self.traffic = Traffic(site, limits)
        self.lookout = Lookout(BeamSetup(site, "", beam, lead_s=lead_s, lag_s=lag_s), limits)

    def closures(self, time_s, *reports):
        self.traffic.note(reports)
        self.traffic.expire(time_s)
        return self.lookout.closures(self.traffic.keep_outs(), self.aim, time_s)

    def closed(self, time_s, *reports):
        return any(each.start_s <= time_s < each.end_s for each in self.closures(time_s, *reports))


def aside(angle_deg, height_m=15_000):
    return Plane((0, height_m * math.tan(math.radians(angle_deg)), height_m)).report(0)


@pytest.mark.parametrize("site", [Site(48, 2, 100), Site(-90, 0, 2800), Site(65, 179.99, 0)])
def test_whatever_an_aircraft_can_do_after_its_last_report_is_foreseen(site):
    random = np.random.default_rng(int(site.height_m))
    for _ in range(150):
        place_m = np.array([*random.uniform(-30_000, 30_000, 2), random.uniform(2500, 12_000)])
        latitude, longitude, height_m = geodetic(site, place_m)
        to_site = site.east_north_up @ Site(latitude, longitude, 0).east_north_up.T
        speed_m_s, track = random.uniform(40, 300), random.uniform(0, 2 * math.pi)
        pressure_m = height_m + random.choice([-1, 1]) * (280 + 0.055 * height_m)
        position = Position(random.uniform(-1, 1), latitude, longitude)
        report = Report("a", 1, position, pressure_m, None, speed_m_s, math.degrees(track), 0.0)

        flown_s, turn = random.uniform(2, 55), random.choice([-5.6, 1e-6, 5.6]) / speed_m_s
        end = track + turn * flown_s
        level = np.array([math.cos(track) - math.cos(end), math.sin(end) - math.sin(track)])
        place_m += to_site @ [*(level * speed_m_s / turn), flown_s * random.choice([-28, 0, 28])]
        offset_m = random.normal(size=3) * [1, 1, 0]
        place_m += 240 * offset_m / np.linalg.norm(offset_m)
        # The beam sweeps through the aircraft at up to two degrees a second.
        axis, sweep = place_m / np.linalg.norm(place_m), random.uniform(-0.02, 0.02, 3)
        knots_s = np.arange(-12.0, 13)
        path = axis[:, None] + sweep[:, None] * knots_s
        scene = Scene(Aim(flown_s + knots_s, path / np.linalg.norm(path, axis=0)), site, NARROW, 0)
        scene.lookout.limits = AircraftLimits(min_angle_deg=0)
        closures = scene.closures(flown_s - random.uniform(0, min(9, flown_s - 1)), report)
        assert any(each.start_s <= flown_s <= each.end_s for each in closures)


@pytest.mark.parametrize(
    ("settings", "edge_deg"),
    [
        ({}, 3),
        ({"min_angle_deg": 10}, 10),
        ({"beam": Beam(0.001, cone_deg=4)}, 7),
        ({"beam": Beam(0.001, pointing_error_deg=1, divergence_deg=1)}, 5),
        ({"beam": Beam(2.0)}, 6.8),
    ],
)
def test_the_least_angle_counts_from_the_edge_of_the_beam(settings, edge_deg):
    assert Scene(**settings).closed(0, aside(edge_deg - 0.1))
    assert not Scene(**settings).closed(0, aside(edge_deg + 0.3))


def test_an_aircraft_behind_the_site_or_under_a_slanting_beam_does_not_close_it():
    assert not Scene(towards(1, 0, 1)).closed(0, Plane((-5000, 0, 5000)).report(0))
    assert not Scene(towards(1, 0, 1)).closed(0, Plane((9000, 0, 3000)).report(0))
    assert not Scene(site=Site(0, 0, 4000)).closed(0, Plane((0, 0, 1000)).report(0))


def test_a_pass_is_one_closure_that_names_the_aircraft():
    plane, scene, closed = Plane((0, 0, 3000), at_s=30, speed_m_s=100), Scene(), []
    for tenth in range(600):
        reports = [plane.report(tenth / 10, callsign="AB1")] * (tenth % 10 == 0)
        closed.append(scene.closed(tenth / 10, *reports))
        if tenth == 300:
            assert scene.closures(30)[0].reasons[0].text.startswith("aircraft abc123 (AB1) ")
    begins, ends = np.flatnonzero(np.diff(closed)) / 10
    assert 23 < begins < 27
    assert 33 < ends < 37


def test_lead_and_lag_lengthen_a_closure():
    plane = Plane((0, 0, 3000), at_s=10, speed_m_s=200)
    short, long = (Scene(lead_s=lead_s).closures(0, plane.report(0))[0] for lead_s in (0, 3))
    assert long.start_s == short.start_s - 3
    scene = Scene(lag_s=20)
    closed_s = [time_s for time_s in range(60) if scene.closed(time_s, plane.report(time_s))]
    assert closed_s == list(range(closed_s[0], closed_s[-1] + 1))
    assert 31 <= closed_s[-1] <= 34


def test_a_silent_aircraft_is_protected_until_its_coast_ends():
    scene = Scene(coast_s=40)
    assert scene.closed(0, OVERHEAD.report(0))
    assert [time_s for time_s in range(1, 50) if not scene.closed(time_s)] == list(range(41, 50))


@pytest.mark.parametrize(
    "glitch",
    [
        {"pressure_height_m": 31_000.0},
        {"pressure_height_m": 0.0},
        {"geometric_height_m": 200.0},
        {"pressure_height_m": None},
        {"pressure_height_m": None, "on_ground": True},
        {"pressure_height_m": 0.0, "on_ground": True},
        {"climb_m_s": -150.0},
    ],
)
def test_a_glitch_that_lasts_removes_no_protection(glitch):
    plane, scene = Plane((8000, 0, 8000)), Scene(towards(1, 0, 1))
    assert scene.closed(0, plane.report(0))
    assert all(scene.closed(time_s, plane.report(time_s, **glitch)) for time_s in range(1, 55))


@pytest.mark.parametrize(
    "lack",
    [
        {"pressure_height_m": None},
        {"pressure_height_m": 31_000.0},
        {"pressure_height_m": None, "on_ground": True},
        {"on_ground": True},
    ],
)
def test_a_fast_aircraft_is_protected_though_its_height_was_never_good(lack):
    plane, scene = Plane((8000, 0, 8000), at_s=100, speed_m_s=200), Scene(towards(1, 0, 1))
    closed = [scene.closed(time_s, plane.report(time_s, **lack)) for time_s in range(102)]
    assert all(closed[99:])


def test_a_false_position_stands_beside_the_true_one_for_a_while():
    scene, elsewhere = Scene(), Plane((30_000, 0, 10_000))
    scene.closed(0, OVERHEAD.report(0))
    closed = [scene.closed(time_s, elsewhere.report(time_s)) for time_s in range(1, 20)]
    assert closed == [True] * 10 + [False] * 9


def test_a_slower_receiver_does_not_take_an_aircraft_back():
    plane = Plane((0, 0, 3000), at_s=20, speed_m_s=200)
    alone = Scene().closures(15, plane.report(15))
    assert Scene().closures(15, plane.report(15), plane.report(9)) == alone


def test_a_position_that_a_recording_repeats_flies_on():
    plane, scene = Plane((0, 0, 3000), at_s=20, speed_m_s=200), Scene()
    stuck = plane.report(0).position._replace(dated=False)
    for time_s in range(21):
        closed = scene.closed(time_s, plane.report(time_s, position=stuck._replace(time_s=time_s)))
    assert closed


def test_less_knowledge_widens_the_keep_out():
    report = Plane((0, 700, 3000), speed_m_s=50).report(0)
    assert not Scene().closed(0, report)
    rough = report.position._replace(error_m=ROUGH_ERROR_M)
    assert Scene().closed(0, report._replace(position=rough))
    assert Scene().closed(0, report._replace(speed_m_s=None))


def test_a_geometric_height_narrows_the_keep_out():
    report, settings = Plane((10_000, 0, 11_100)).report(0), {"min_angle_deg": 0}
    exact = report._replace(geometric_height_m=report.pressure_height_m)
    assert Scene(towards(1, 0, 1), **settings).closed(0, report)
    assert not Scene(towards(1, 0, 1), **settings).closed(0, exact)


def test_an_aircraft_that_has_landed_and_parked_does_not_close_the_sky():
    plane, scene = Plane((3000, 0, 0)), Scene(towards(1, 0, 1))
    scene.closed(0, *map(plane.report, range(-5, 1)))
    parked = {"pressure_height_m": None, "on_ground": True, "speed_m_s": 70.0}
    closed = [scene.closed(time_s, plane.report(time_s, **parked)) for time_s in range(1, 90)]
    assert not any(closed + [scene.closed(time_s) for time_s in range(90, 160)])


def test_aircraft_without_a_position_are_counted_and_may_close_the_gate():
    heard = [Report("a", 0, pressure_height_m=9000.0), Report("b", 0, on_ground=True), aside(40)]
    for closing in (False, True):
        scene = Scene(close_for_unlocated=closing)
        assert not scene.closed(1, *heard)
        assert scene.traffic.summary() == "3 aircraft, 1 of them with no position"
        assert bool(scene.traffic.doubts()) == closing
        scene.closed(61)
        assert not scene.traffic.doubts()


@pytest.mark.parametrize("speed_m_s", [5, 80, 300])
@pytest.mark.parametrize("stuck", [False, True])
def test_without_a_speed_the_positions_bound_it(speed_m_s, stuck):
    plane, scene = Plane((0, 0, 3000), at_s=40, speed_m_s=speed_m_s), Scene()
    beside, other = Plane((0, 4 * speed_m_s + 400, 3000), 20, speed_m_s), Scene()
    for time_s in range(21):
        last = plane.report(time_s, speed_m_s=None)
        scene.closed(time_s, last)
        needless = other.closed(time_s, beside.report(time_s, speed_m_s=None))
    for time_s in range(21, 41):
        repeated = last._replace(position=last.position._replace(time_s=time_s, dated=False))
        closed = scene.closed(time_s, *[repeated._replace(heard_s=time_s)] * stuck)
    assert (closed, needless) == (True, False)


def test_one_wild_height_does_not_lift_a_parked_aircraft_for_good():
    plane, scene = Plane((3000, 0, 0)), Scene(towards(1, 0, 1))
    parked = {"pressure_height_m": None, "on_ground": True, "speed_m_s": None}
    for time_s in range(200):
        changes = {"pressure_height_m": 11_000.0} if time_s == 20 else parked
        closed = scene.closed(time_s, plane.report(time_s, **changes))
    assert not closed


@pytest.mark.parametrize("glitch", [{"speed_m_s": 0.0}, {"track_deg": 270.0}, {"track_deg": 0.0}])
@pytest.mark.parametrize("from_s", [0, 30])
def test_a_false_velocity_before_a_silence_removes_no_protection(glitch, from_s):
    plane, scene = Plane((0, 0, 3000), at_s=38, speed_m_s=200), Scene()
    for time_s in range(31):
        scene.closed(time_s, plane.report(time_s, **(glitch if time_s >= from_s else {})))
    assert scene.closed(38)


@pytest.mark.parametrize("at_s", [0, 20])
@pytest.mark.parametrize(
    "glitch", [{"pressure_height_m": 0.0}, {"on_ground": True, "speed_m_s": None}]
)
def test_one_glitch_does_not_pin_down_an_aircraft_that_gives_no_height(glitch, at_s):
    plane, scene = Plane((8000, 0, 8000), at_s=30, speed_m_s=200), Scene(towards(1, 0, 1))
    for time_s in range(31):
        changes = {"pressure_height_m": None} | (glitch if time_s == at_s else {})
        closed = scene.closed(time_s, plane.report(time_s, **changes))
    assert closed


def test_heights_that_agree_end_the_doubt():
    plane, scene = Plane((8000, 0, 2000)), Scene(towards(1, 0, 1))
    assert scene.closed(0, plane.report(0, pressure_height_m=None))
    closed = [scene.closed(time_s, plane.report(time_s)) for time_s in range(1, 8)]
    assert closed == [True] * 4 + [False] * 3
