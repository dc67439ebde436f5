"""The status page in Chromium: on staged snapshots, and on the real daemon."""

import asyncio
import signal
import threading
from contextlib import contextmanager

import pytest
from prometheus_client import CollectorRegistry

from gated.catalog.synthetic import write_csv
from gated.daemon.inputs.aircraft.view import ShownAircraft, TrafficView
from gated.daemon.reporting.web.server import serving
from gated.daemon.reporting.web.views import BeamView, NearbySatellite, SkyView, Snapshot
from gated.gate.airspace import Airspace
from gated.gate.decision import RULES
from gated.gate.plan import Closure, Reason
from gated.protocol import Command, Schedule, Status
from tests.support.broker import running_broker, wait_for
from tests.support.browser import opened, running_browser, shows
from tests.support.commands import command_payload
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, write_config
from tests.support.skies import ring_catalog

T = 1_800_000_000.0
MARKUP = '<img id="planted" src="x"><b>' + "W" * 80
COUNT_BEEPS = """
    window.beeps = [];
    OscillatorNode.prototype.start = function () { beeps.push(this.frequency.value); };
    OscillatorNode.prototype.stop = () => {};
"""


@pytest.fixture(scope="module")
def browser():
    with running_browser() as running:
        yield running


class Stage:
    """A daemon whose clock stands still at `time_s`, with a closure from T + 60 to T + 65."""

    def __init__(self):
        self.time_s, self.broker_connected = T, True
        self.airspace, self.traffic, self.problems = None, None, ()
        self.say("ON", until_s=T + 600)
        satellite = {"catalog_number": 7, "name": MARKUP, "enter": T, "leave": T, "closest_km": 1}
        closure = {"start": T + 60, "end": T + 65, "reasons": [MARKUP], "satellites": [satellite]}
        common = {"mode": "live", "issued_at": T, "target": "mars"}
        self.schedule = Schedule(
            valid_until=T + 3600, closures=[closure | {"reason_codes": ["satellite"]}], **common
        )
        rule = {"name": "pointing", "verdict": "warning", "text": MARKUP}
        self.status = Status(rules=[rule], alarms=[MARKUP], **common)
        nearby = NearbySatellite(
            catalog_number=7, name=MARKUP, angle_deg=9, direction=(9, 50), later=(9, 51)
        )
        self.sky = SkyView(
            at=T,
            step_s=10,
            beam=(0, 60),
            track=[(0, 60), None, (20, 50)],
            track_step_s=300,
            min_elevation_deg=30,
            horizon_mask=[(0, 20), (180, 40), (360, 20)],
            above_horizon=1,
            satellites=[nearby],
        )

    def say(self, state, until_s=None, **changes):
        self.command = Command.decode(command_payload(state, 1, T, until_s, **changes))

    def snapshot(self):
        beam = BeamView("main", self.command, self.schedule, self.status, self.sky, self.airspace)
        return Snapshot(
            self.time_s, (beam,), self.broker_connected, self.problems, traffic=self.traffic
        )

    def report(self, **parts):
        self.status = Status(mode="live", issued_at=T, target="mars", **parts)

    def fly(self, closes_s):
        """An aircraft due east, at 45°, that heads for the zenith."""
        aircraft = ShownAircraft(
            address="abc123",
            callsign=MARKUP,
            direction=(90, 45),
            later=(90, 50),
            range_km=9,
            height_m=None,
            keep_out_deg=9,
            age_s=1,
        )
        self.traffic = TrafficView(
            at=T,
            step_s=5,
            receivers=[
                {"name": MARKUP, "doubt": doubt, "silence_s": 0} for doubt in (None, "is deaf")
            ],
            heard=3,
            unlocated=2,
            unlocated_names=[MARKUP],
            aircraft=[aircraft],
        )
        reason = Reason("aircraft", f"aircraft abc123 ({MARKUP}) is near the beam")
        self.airspace = Airspace(closures=(Closure(closes_s, T + 11, (reason,)),))


@contextmanager
def served(stage):
    urls, stop = [], threading.Event()

    async def serve():
        async with serving("127.0.0.1", 0, stage.snapshot, CollectorRegistry()) as url:
            urls.append(url)
            await asyncio.to_thread(stop.wait)

    thread = threading.Thread(target=lambda: asyncio.run(serve()))
    thread.start()
    try:
        yield wait_for(lambda: urls, "the server")[0]
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def staged(browser):
    stage = Stage()
    with served(stage) as url, opened(browser, url, width=360, height=740) as page:
        shows(page, "ON", "Closes in")
        yield stage, page


def box(page, selector):
    """Its middle, width and height in degrees of the sky plot, with y towards the south."""
    measure = """(selector) => {
        const [own, rim] = [selector, ".barred"].map(
            (each) => document.querySelector(each).getBoundingClientRect());
        const [x, y] = [own.x - rim.x + own.width / 2, own.y - rim.y + own.height / 2];
        return [x - rim.width / 2, y - rim.height / 2, own.width, own.height].map(
            (length) => length * 180 / rim.width);
    }"""
    return page.evaluate(measure, selector)


def test_names_stay_text_and_fit_a_phone(staged):
    stage, page = staged
    stage.fly(T + 5)
    stage.say("ON", until_s=T + 5, target=f"name:{MARKUP}")
    stage.schedule = stage.schedule.model_copy(
        update={"target": stage.command.target, "issued_at": T + 1}
    )
    stage.report(
        rules=stage.status.rules,
        alarms=stage.status.alarms,
        mount={"measured_at": T, "azimuth_deg": None, "elevation_deg": None, "trouble": MARKUP},
        shutter={"issued_at": T, "coil": None, "fault": MARKUP},
    )
    places = ["tbody", ".rules", "#problems", ".sky .name", ".callsign", ".target strong"]
    for place in [*places, "tr.aircraft", "li.mount", "li.shutter", "li.aircraft"]:
        page.locator(place).filter(has_text="<img id=").wait_for()
    assert page.locator("#planted, b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_rules_that_close_come_first_and_those_that_are_clear_are_folded(staged):
    stage, page = staged
    said = {"orders": "warning", "files": "warning", "control": "closed", "ut1": "warning"}
    stage.report(
        rules=[
            {"name": name, "verdict": said.get(name, "ok"), "text": "own" * (name == "ut1")}
            for name in RULES
        ]
    )
    page.locator(".rules .closed").wait_for()
    assert page.locator(".rules .name").all_inner_texts() == ["Control", "2 rules", "UT1"]
    assert "Orders, Files" in page.locator(".rules").inner_text()
    assert page.locator(".clear-rules li:visible").count() == 0
    page.get_by_text(f"{len(RULES) - 4} rules are clear").click()
    assert page.locator(".clear-rules li:visible").count() == len(RULES) - 4
    assert not page.locator(".equipment").is_visible()


def test_a_problem_is_said_once_and_before_the_alarms(staged):
    stage, page = staged
    stage.report(alarms=["keep-outs are 2.0 times as long", "it is stuck"])
    stage.problems = ("main: it is stuck",)
    page.locator("#problems .problem").wait_for()
    lines = page.locator("#problems li").all_inner_texts()
    assert lines == ["It is stuck", "Keep-outs are 2.0 times as long"]


def test_the_mount_is_drawn_where_it_points_and_an_old_report_is_marked(staged):
    stage, page = staged
    mount = {"measured_at": T, "azimuth_deg": 270, "elevation_deg": 30, "following": "radec:1,2"}
    stage.report(mount=mount)
    page.locator("li.mount.ok", has_text="az 270.00° · el 30.00°following radec:1,2").wait_for()
    assert box(page, "svg .mount")[:2] == pytest.approx([-60, 0], abs=0.5)
    stage.report(mount=mount | {"measured_at": T - 9, "azimuth_deg": 180, "elevation_deg": -40})
    page.locator("li.mount.warning", has_text="its last report is 9.0 s old").wait_for()
    assert box(page, "svg .mount.doubtful")[:2] == pytest.approx([0, 90], abs=0.5)


def test_the_shutter_is_called_open_or_shut_only_by_its_own_switch(staged):
    stage, page = staged
    for coil, position, headline in (
        (False, None, "Told to shut"),
        (True, "shut", "Shut"),
        (None, None, "Unknown"),
        (False, "open", "Open"),
    ):
        stage.report(shutter={"issued_at": T, "coil": coil, "position": position})
        page.locator("li.shutter").get_by_text(headline, exact=True).wait_for()


def test_an_aircraft_is_on_the_sky_and_the_timeline_and_has_no_known_end(staged):
    stage, page = staged
    stage.fly(T + 5)
    shows(page, "ON", "May close in", "for an aircraft")
    page.locator("svg .aircraft.threat").wait_for()
    page.locator("li.aircraft.warning", has_text="3 heard2 without a position").wait_for()
    # At 45° from the zenith, this plot stretches a circle by (π/4) / sin 45° along the horizon.
    assert box(page, ".zone") == pytest.approx([45, 0, 18, 20], abs=1)
    colour_at = """(second) => {
        const canvas = document.querySelector(".near");
        return [...canvas.getContext("2d").getImageData(second / 600 * canvas.width, 9, 1, 1).data];
    }"""
    assert len({tuple(page.evaluate(colour_at, second)) for second in (8, 30, 62)}) == 3

    stage.fly(T)
    shows(page, "OFF", "Aircraft abc123", "Until the aircraft has passed")
    stage.say("OFF", reasons=["deaf"], reason_codes=["aircraft"])
    stage.problems = ("deaf",)
    shows(page, "OFF", "Deaf", "No end is known")


def test_an_on_is_shown_only_while_it_can_be_in_force(staged):
    stage, page = staged
    shows(page, "ON", "Pointing is not checked")
    stage.broker_connected = False
    shows(page, "OFF", "lost the broker")
    stage.broker_connected, stage.time_s = True, T + 61
    shows(page, "OFF", "Opens in", "<img")
    stage.say("OFF", reasons=["dome work"], reason_codes=["hold"])
    shows(page, "OFF", "Dome work", "No end is known")
    stage.time_s = T + 70
    stage.say("ON", until_s=T + 69)
    shows(page, "OFF", "The lease has ended")


def test_two_seconds_of_silence_by_the_pages_clock_end_the_on(browser):
    with served(Stage()) as url, opened(browser, url) as page:
        page.clock.install()
        page.reload()
        shows(page, "ON")
        unanswered = []
        page.route("**/status.json*", lambda route: unanswered.append(route))
        wait_for(lambda: page.title() and unanswered, "a poll")
        page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1.7)
        page.clock.run_for(100)
        assert page.locator(".word").inner_text() == "NO DATA"
        assert "No contact" in page.locator("#lost").inner_text()
        for route in unanswered:
            route.abort()


def test_sound_warns_of_a_closure_once_it_is_switched_on(staged):
    stage, page = staged
    page.evaluate(COUNT_BEEPS)
    stage.time_s = T + 52
    page.locator(".next.soon").wait_for()
    assert page.evaluate("beeps") == []
    page.get_by_role("button", name="Sound off").click()
    stage.time_s = T + 57.2
    wait_for(lambda: 880 in page.evaluate("beeps"), "a beep")


def test_the_page_follows_the_daemon_through_a_crossing_and_shows_its_loss(browser, tmp_path):
    write_csv(ring_catalog(), tmp_path / "catalog.csv")
    beams = [{"id": "main"}, {"id": "clear", "target": CLEAR_TARGET}]
    with (
        running_broker(tmp_path) as broker,
        DaemonProcess(write_config(tmp_path, broker.url, beam=beams)) as daemon,
        opened(browser, daemon.url) as page,
    ):
        shows(page, "ON", "Closes in")
        shows(page, "OFF", "Opens in", "RING")
        shows(page, "ON", "Closes in")
        page.locator("#beam-main .sky .satellite").first.wait_for()
        page.locator("#beam-main tbody").filter(has_text="RING").wait_for()

        shows(page, "ON", beam="clear")
        daemon.process.send_signal(signal.SIGSTOP)
        shows(page, "LOST", "NO DATA", beam="clear")
        assert page.locator('[data-state="ON"]').count() == 0
        daemon.process.send_signal(signal.SIGCONT)
        shows(page, "ON", beam="clear")
        daemon.kill()
        shows(page, "LOST", beam="clear")
        assert "No contact with the daemon" in page.locator("#lost").inner_text()
