"""Each doubt that closes a real daemon's gate, as Chromium shows it."""

import resource
import signal
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from gated.base.times import DAY_S, format_time
from gated.catalog.synthetic import write_csv
from tests.support.aircraft import FAR_AWAY, Plane, running_receiver
from tests.support.broker import running_broker, wait_for
from tests.support.browser import opened, running_browser, shows
from tests.support.clocks import FakeClock, FakeKernel
from tests.support.daemon import DaemonProcess, Listener, write_config
from tests.support.faults import Proxy
from tests.support.inputs import report, stationary

ELSEWHERE = dict.fromkeys(range(100, 200), 60.0)
SHUTTER = {"url": "modbus://127.0.0.1:1/1", "coil": 0, "watchdog": "300ms"}
GOOD_CLOCK = {"estimate_us": 200, "maximum_us": 30_000}


@pytest.fixture(scope="module")
def browser():
    with running_browser() as running:
        yield running


def write_acl(folder, control):
    """The daemon is the user `gated`, and the test's own client has no name."""
    lines = ["topic readwrite gated/#", "user gated", f"topic {control} gated/+/control"]
    for name in ("command", "schedule", "status", "control/reply", "pointing", "shutter"):
        lines.append(f"topic readwrite gated/+/{name}")
    (folder / "acl").write_text("\n".join(lines) + "\n")


@pytest.fixture(scope="module")
def whole_site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    write_csv(stationary(ELSEWHERE), folder / "catalog.csv")
    (folder / "pam").mkdir()
    (folder / "pam/tonight.txt").write_text(report(True, time.time() - DAY_S))
    (folder / "targets.csv").write_text("name,ra_deg,dec_deg\nVega,279.23,38.78\n")
    write_acl(folder, "readwrite")
    settings = ["allow_anonymous true", f"acl_file {folder / 'acl'}"]
    with ExitStack() as stack:
        enter, site = stack.enter_context, SimpleNamespace(folder=folder)
        site.broker = enter(running_broker(folder, settings=settings))
        site.proxy, site.mqtt = enter(Proxy(site.broker.port)), enter(Listener(site.broker))
        site.receiver, site.kernel = enter(running_receiver()), FakeKernel(folder, **GOOD_CLOCK)

        def configure(**catalog):
            return write_config(
                folder,
                site.proxy.url,
                beam={"shutter": SHUTTER},
                catalog=catalog,
                control={"targets": "targets.csv"},
                mqtt={"username": "gated"},
                clearinghouse={"required": True, "folder": "pam"},
                aircraft={"url": site.receiver.url, "coast": "10s"},
            )

        site.configure, site.daemon = configure, enter(DaemonProcess(configure(), site.kernel.env))
        site.page = enter(opened(browser, site.daemon.url, width=800, height=600))
        yield site


@pytest.fixture
def site(whole_site):
    """Each test starts from ON, and must find its way back."""
    shows(whole_site.page, "ON")
    yield whole_site
    shows(whole_site.page, "ON")


def closes(page, rule, words, problem=None):
    """The headline, the rule's line and the banner all give the cause."""
    shows(page, "OFF", words)
    page.locator(".rules .closed", has_text=rule).filter(has_text=words).wait_for()
    page.locator("#problems .problem", has_text=problem or words).wait_for()


def keep_sending(site, topic, body, stamp, until):
    def send_and_look():
        site.mqtt.publish(f"gated/main/{topic}", body | {stamp: format_time(time.time())})
        return until.count()

    wait_for(send_and_look, f"the page to show {body}")


def test_orbit_files_that_no_plan_has_seen(site):
    (planner,) = site.daemon.workers("planner")
    planner.suspend()
    write_csv(stationary(ELSEWHERE | {7: 30.0}), site.folder / "catalog.csv")
    closes(site.page, "Files", "the orbit files have changed")
    planner.resume()


def test_a_refused_report(site):
    update = site.folder / "pam/update.txt"
    update.write_text(report(True, time.time())[:-40])
    closes(site.page, "Reports", "update.txt")
    update.unlink()


def test_a_control_path_that_is_dead(site):
    write_acl(site.folder, "write")
    site.broker.process.send_signal(signal.SIGHUP)
    closes(site.page, "Control", "a hold may be lost")
    write_acl(site.folder, "readwrite")
    site.broker.process.send_signal(signal.SIGHUP)


def test_a_lost_broker(site):
    site.proxy.cut(b"-desk")
    closes(site.page, "Broker", "no connection to the broker")
    site.proxy.cut(None)


def test_orders_that_cannot_be_saved(site):
    pid, no_limit = site.daemon.process.pid, resource.RLIM_INFINITY
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, no_limit))
    site.mqtt.order("hold")
    site.mqtt.order("release")
    closes(site.page, "Orders", "cannot be saved")
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (no_limit, no_limit))


def test_a_shutter_that_is_silent_and_one_that_stays_open(site):
    page, stuck = site.page, {"coil": False, "position": "open", "stuck_open": True}
    page.locator("li.shutter.warning", has_text="No report").wait_for()
    keep_sending(site, "shutter", stuck, "issued_at", page.locator("li.shutter.closed"))
    both = page.locator("body", has=page.locator("#problems .problem", has_text="the shutter"))
    both = both.filter(has=page.locator(".rules .closed", has_text="Shutterthe shutter was open"))
    both = both.filter(has=page.locator(".caution", has_text="Light may be passing"))
    keep_sending(site, "shutter", stuck, "issued_at", both)
    shut = {"coil": False, "position": "shut"}
    keep_sending(site, "shutter", shut, "issued_at", page.locator("li.shutter.ok"))
    shows(page, "OFF", "Held because the shutter was open")
    assert site.daemon.metric("gated_held_for_shutter") == 1
    site.mqtt.order("release")
    wait_for(lambda: site.daemon.metric("gated_held_for_shutter") == 0, "the gauge to fall")


def test_a_catalog_that_is_too_small(site):
    site.configure(min_objects=5000)
    site.daemon.process.send_signal(signal.SIGHUP)
    closes(site.page, "Unprotected", "the least is 5,000")
    site.configure()
    site.daemon.process.send_signal(signal.SIGHUP)


def test_a_clock_that_has_lost_its_source(site):
    site.kernel.set(estimate_us=0, maximum_us=2_000_000)
    closes(site.page, "Clock", "lost its source")
    site.kernel.set(**GOOD_CLOCK)


def test_a_mount_that_slews_and_settles(site):
    page, up = site.page, {"azimuth_deg": 0, "elevation_deg": 90}
    site.mqtt.order("retarget", target="mount")
    page.locator("li.mount.closed", has_text="No report").wait_for()
    slewing = page.locator("li.mount.closed", has_text="el 90.00°the mount is slewing")
    keep_sending(site, "pointing", up | {"slewing": True}, "measured_at", slewing)
    shows(page, "OFF", "follows the mount")
    assert site.daemon.metric("gated_awaits_mount") == site.daemon.metric("gated_mount_leads") == 1
    keep_sending(site, "pointing", up, "measured_at", page.locator("li.mount.ok"))
    assert site.daemon.metric("gated_awaits_mount") == 0
    site.mqtt.order("retarget", target="azel:0,90")
    wait_for(lambda: site.daemon.metric("gated_mount_leads") == 0, "the gauge to fall")


def test_a_target_from_a_list_is_shown_by_its_name(site):
    assert site.mqtt.order("retarget", target="name:Vega")["ok"]
    site.page.locator(".target strong", has_text="Vega").wait_for()
    site.mqtt.order("retarget", target="azel:0,90")


def test_a_dead_receiver_and_an_aircraft(site):
    site.receiver.status = 500
    closes(site.page, "Aircraft", "HTTP status 500")
    site.receiver.status = 200
    site.receiver.planes = [FAR_AWAY, Plane((0, 0, 5000), time.time() + 2, 250, callsign="DLH4AB")]
    shows(site.page, "OFF", "(DLH4AB) is near the beam", "Until the aircraft has passed")
    site.page.locator(".callsign", has_text="DLH4AB").wait_for()


def test_an_expired_table_of_ut1_and_an_unproved_control_path_warn_under_an_on(browser, tmp_path):
    ahead_s = round(3650 * DAY_S)
    write_csv(stationary(ELSEWHERE, time.time() + ahead_s), tmp_path / "catalog.csv")
    write_acl(tmp_path, "read")
    settings, clock = (
        ["allow_anonymous true", f"acl_file {tmp_path / 'acl'}"],
        FakeClock(tmp_path, ahead_s),
    )
    with (
        running_broker(tmp_path, settings=settings) as broker,
        DaemonProcess(
            write_config(tmp_path, broker.url, mqtt={"username": "gated"}), clock.env
        ) as run,
        opened(browser, run.url) as page,
    ):
        page.locator(".rules .warning", has_text="the screened beam is wider").wait_for()
        page.locator(".rules .warning", has_text="not proved that a hold").wait_for()
        page.locator("#problems .alarm", has_text="astropy-iers-data").wait_for()
        shows(page, "ON")
