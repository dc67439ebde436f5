"""The status page in Chromium: on staged snapshots, and on the real daemon."""

import asyncio
import signal
import threading
from contextlib import contextmanager

import pytest
from prometheus_client import CollectorRegistry

from gated.catalog.synthetic import write_csv
from gated.daemon.reporting.web.server import serving
from gated.daemon.reporting.web.views import BeamView, NearbySatellite, SkyView, Snapshot
from gated.protocol import Command, Schedule, Status
from tests.support.broker import running_broker, wait_for
from tests.support.browser import opened, running_browser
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
        beam = BeamView("main", self.command, self.schedule, self.status, self.sky)
        return Snapshot(self.time_s, (beam,), self.broker_connected)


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


def shows(page, state, *texts, beam="main"):
    gate = page.locator(f'#beam-{beam}[data-state="{state}"] .gate')
    for text in texts:
        gate = gate.filter(has_text=text)
    gate.wait_for()


def test_names_stay_text_and_fit_a_phone(staged):
    _, page = staged
    for place in ("tbody", ".rules", "#problems", ".sky .name"):
        page.locator(place).filter(has_text="<img id=").wait_for()
    assert page.locator("#planted, b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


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
