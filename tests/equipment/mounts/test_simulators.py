"""What is peculiar to INDI and to EPICS, against their real servers."""

import asyncio
import os
import signal
import time
from unittest.mock import patch

import psutil

from gated.equipment.mounts.watch import probe_mount
from gated.sky.site import Site
from tests.support.broker import wait_for
from tests.support.erfa_sky import apart_arcsec, observed_deg, sidereal_deg
from tests.support.mounts import Readings, settings_of
from tests.support.namespace import isolated
from tests.support.scenarios import Scenarios
from tests.support.simulators import Epics, Indi

scenario = Scenarios()


def probe(table):
    return asyncio.run(probe_mount(settings_of(table), Site(0, 0, 0)))


def direction(reading):
    return reading.azimuth_deg, reading.elevation_deg


def errors_arcsec(readings, place, count=8):
    """Of the next readings, from where ERFA has `place` at their own times."""
    first = readings.told.index(readings.good())

    def good():
        return [reading for reading in readings.told[first:] if not reading.problem]

    wait_for(lambda: len(good()) >= count, "readings")
    return [
        apart_arcsec(direction(reading), observed_deg(*place, (0, 0, 0), reading.measured_s)[:2])
        for reading in good()
    ]


def assert_steady(errors):
    # ERFA is given UTC for UT1, which is a constant error of up to 14 arcsec.
    assert max(errors) < 15 and max(errors) - min(errors) < 1


@scenario
@isolated
def test_indi(folder):
    place = (sidereal_deg(time.time()), 20.0)
    with Indi(folder) as mount, Readings(mount.table) as readings:
        readings.problem("does not answer")
        mount.start(place)
        readings.good()
        assert_steady(errors_arcsec(readings, mount.look()))

        mount.set("TELESCOPE_MOTION_NS", MOTION_NORTH="On")
        readings.next(lambda reading: reading.slewing, "the hand paddle")
        mount.set("TELESCOPE_MOTION_NS", MOTION_NORTH="Off")
        readings.good()

        mount.set("TELESCOPE_TRACK_STATE", TRACK_OFF="On")
        readings.good()
        stopped = [readings.good() for _ in range(4)]
        # Were it taken to track, it would move 15 arcsec in each second.
        gaps = [apart_arcsec(direction(stopped[0]), direction(each)) for each in stopped[1:]]
        assert min(gaps) < 3 and not any(each.problem for each in stopped)

        # The server lives on, and still accepts connections.
        (driver,) = psutil.Process(mount.process.pid).children()
        driver.send_signal(signal.SIGSTOP)
        wait_for(lambda: driver.status() == psutil.STATUS_STOPPED, "the freeze")
        frozen_s = time.time()
        readings.problem("does not answer")
        assert max(reading.measured_s for reading in readings.told) < frozen_s
        driver.send_signal(signal.SIGCONT)
        readings.good()

        mount.set("CONNECTION", DISCONNECT="On")
        readings.problem("not connected")
        assert "no device 'Other'" in probe({"url": "indi://127.0.0.1/Other"}).problem


@scenario
@isolated
def test_epics(folder):
    place = ((sidereal_deg(time.time()) + 30) % 360, 40.0)
    with Epics(folder) as mount:
        mount.start(place)
        url = {"url": mount.table["url"]}
        tube = url | {"azimuth_pv": "tcs:az", "elevation_pv": "tcs:el", "refracted": "elevation"}
        with Readings(mount.table) as readings:
            assert_steady(errors_arcsec(readings, place))
        with Readings(mount.table | {"frame": "of-date"}) as readings:
            readings.problem("disagree")
        with Readings(tube | {"slewing_pv": "tcs:nothing"}) as readings:
            readings.problem("no IOC answers for tcs:nothing")

        constant = url | {"ra_pv": "tcs:park_ra", "dec_pv": "tcs:park_dec", "ra_unit": "hours"}
        constant |= {"frame": "of-date"}
        with Readings(constant) as readings:
            readings.problem("needs mount.heartbeat_pv")
        with Readings(
            constant | {"heartbeat_pv": "tcs:tick", "slewing_pv": "tcs:tick"}
        ) as readings:
            readings.next(lambda reading: reading.slewing)
        with Readings(constant | {"heartbeat_pv": "tcs:tick"}) as readings:
            assert_steady(errors_arcsec(readings, (187.5, -0.5)))

        # With no host it searches as its environment says.
        addresses = {"EPICS_CA_ADDR_LIST": "127.0.0.1", "EPICS_CA_AUTO_ADDR_LIST": "NO"}
        with patch.dict(os.environ, addresses), Readings(tube | {"url": "epics://"}) as readings:
            readings.good()

        with Readings(tube) as readings:
            assert_steady(errors_arcsec(readings, place))
            mount.tell("stall")
            mount.look()
            stalled_s = time.time()
            readings.problem("old time stamp")
            assert max(reading.measured_s for reading in readings.told) < stalled_s
        with Readings(tube | {"heartbeat_pv": "tcs:tick"}) as readings:
            readings.problem("heartbeat tcs:tick has stopped")
            assert all(reading.problem for reading in readings.told)
