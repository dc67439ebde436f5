"""Against a stand-in that can misbehave. The real simulator is in ../test_nights.py."""

import math
import pickle
import time

import pytest

from gated.equipment.mounts.watch import probe_mount
from gated.sky.refraction import Air
from gated.sky.site import Site
from tests.support.broker import wait_for
from tests.support.erfa_sky import apart_arcsec, observed_deg
from tests.support.mounts import Readings, StandInAlpaca, settings_of
from tests.support.needs import free_port

# ERFA is given UTC for UT1 here, which may turn the sky this far. test_frames.py is exact.
UT1_ARCSEC = 14


async def probe(mount, **table):
    return await probe_mount(settings_of({"url": mount.url, **table}, 5.0), Site(0, 0, 0))


async def test_a_url_is_enough_and_only_get_is_used():
    with StandInAlpaca() as mount:
        reading = await probe(mount)
    expected = observed_deg(*mount.place, mount.site, reading.measured_s)[:2]
    assert apart_arcsec((reading.azimuth_deg, reading.elevation_deg), expected) < UT1_ARCSEC
    assert (reading.problem, reading.slewing, mount.methods) == (None, False, {"GET"})
    assert pickle.loads(pickle.dumps(reading)) == reading


async def test_a_driver_that_does_no_refraction_gives_the_tubes_direction():
    with StandInAlpaca(doesrefraction=False) as mount:
        bent, overridden = await probe(mount), await probe(mount, refracted="none")
    expected_deg = Air.at(0).airless_deg(overridden.elevation_deg)
    assert bent.elevation_deg == pytest.approx(expected_deg, abs=2 / 3600)


@pytest.mark.parametrize(
    "values, words",
    [
        ({"connected": False}, "not connected"),
        ({"connected": None}, "no telescope"),
        ({"atpark": True}, "parked"),
        ({"equatorialsystem": 0}, "frame is not stated"),
        ({"equatorialsystem": None}, "frame is not stated"),
        ({"equatorialsystem": 2}, "disagree"),
        ({"slewing": {"ErrorNumber": 0x500}}, "slewing with error 0x500"),
        ({"slewing": "no"}, "neither true nor false"),
        ({"declination": {"ErrorNumber": 0x407}}, "not connected"),
        ({"declination": "20"}, "not a pair of numbers"),
        ({"declination": math.nan}, "not a number"),
        ({"declination": {"ErrorNumber": 0}}, "cannot be read"),
        ({"declination": "9" * 100_000}, "too long"),
    ],
)
async def test_each_trouble_has_its_words(values, words):
    with StandInAlpaca(**values) as mount:
        assert words in (await probe(mount)).problem


async def test_the_config_can_state_the_frame_or_drop_a_useless_pair():
    with StandInAlpaca(equatorialsystem=0) as mount:
        assert (await probe(mount, frame="of-date")).problem is None
    with StandInAlpaca(azimuth=0, altitude=0) as mount:
        assert (await probe(mount, compare_pairs=False)).problem is None


async def test_a_closed_port_is_a_problem_with_no_direction():
    settings = settings_of({"url": f"alpaca://127.0.0.1:{free_port()}/0"})
    reading = await probe_mount(settings, Site(0, 0, 0))
    assert "does not answer" in reading.problem
    assert math.isnan(reading.elevation_deg) and reading.measured_s == 0


def test_a_driver_that_answers_with_an_old_position_refreshes_nothing():
    with StandInAlpaca() as mount, Readings({"url": mount.url}) as readings:
        readings.good()
        mount.values["slewing"] = True
        readings.next(lambda reading: reading.slewing)
        mount.values["slewing"], mount.frozen_s = False, time.time()
        frozen_by_s = time.time()
        readings.problem("stopped updating")
        assert sum(r.measured_s > frozen_by_s and not r.problem for r in readings.told) == 0
        mount.frozen_s = None
        readings.good()


def test_a_driver_with_one_pair_is_frozen_when_its_clock_is():
    with (
        StandInAlpaca(azimuth=None, altitude=None, utcdate="0") as mount,
        Readings({"url": mount.url}) as readings,
    ):
        readings.problem("clock has stopped")
        assert all(reading.problem for reading in readings.told)

        def ticks_and_is_believed():
            mount.values["utcdate"] = str(time.time())
            return not readings.told[-1].problem

        wait_for(ticks_and_is_believed, "a good reading")
        readings.problem("clock has stopped")


def test_a_flag_that_has_answered_is_not_taken_for_missing():
    with StandInAlpaca() as mount, Readings({"url": mount.url}) as readings:
        readings.good()
        mount.values["slewing"] = None
        readings.problem("answers slewing with error")
        mount.values["slewing"] = True
        readings.next(lambda reading: reading.slewing)
