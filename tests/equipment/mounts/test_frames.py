"""Every frame and kind of refraction, against ERFA."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gated.base.times import parse_time
from gated.equipment.mounts.frames import reading_of
from gated.equipment.mounts.reading import MountTrouble, Sample, parse_number
from gated.sky.refraction import Air
from gated.sky.rotation import ut1_minus_utc_s
from gated.sky.site import Site
from tests.support.erfa_sky import VACUUM, apart_arcsec, j2000_deg, observed_deg, sidereal_deg
from tests.support.mounts import settings_of

SETTINGS = settings_of({"url": "alpaca://127.0.0.1/0"})
SITES = [(20.71, -156.253, 3052), (-23.023, -67.755, 5050), (50.867, 0.336, 75), (-90, 0, 2800)]


class Star:
    def __init__(self, site, time_s, hour_angle_deg, dec_deg):
        self.site, self.time_s, self.air = site, time_s, Air.at(site[2])
        self.of_date = (sidereal_deg(time_s) + site[1] - hour_angle_deg) % 360, dec_deg
        ut1_s = float(ut1_minus_utc_s(np.array([time_s]))[0])
        self.airless, tube = (
            observed_deg(*self.of_date, site, time_s, air, ut1_s)
            for air in (VACUUM, (self.air.pressure_hpa, self.air.temperature_c, 0.3, 0.55))
        )
        self.airless, self.tube, self.tube_of_date = self.airless[:2], tube[:2], tube[2:]
        self.j2000 = j2000_deg(*self.of_date, time_s)

    def read(self, settings=SETTINGS, **sample):
        sample = Sample(self.time_s, self.time_s, **sample)
        return reading_of(sample, replace(settings, air=self.air), Site(*self.site))

    def error_arcsec(self, reading):
        return apart_arcsec((reading.azimuth_deg, reading.elevation_deg), self.airless)


def stars(count=120):
    random = np.random.default_rng(0)
    for index in range(count):
        time_s = parse_time("2017-01-02T00:00:00Z") + random.uniform(0, 9.5 * 365 * 86400)
        star = Star(SITES[index % 4], time_s, random.uniform(-90, 90), random.uniform(-90, 90))
        if star.airless[1] > 20:
            yield star


STAR = Star(SITES[2], parse_time("2026-08-18T01:00:00Z"), 10.0, -4.0)
"""At 35 degrees, where refraction is 80 arcsec."""

SPELLINGS = {
    "of date": lambda s: {"radec_deg": s.of_date, "frame": "of-date"},
    "J2000": lambda s: {"radec_deg": s.j2000, "frame": "j2000"},
    "airless": lambda s: {"azel_deg": s.airless, "refracted": "none"},
    "the tube": lambda s: {"azel_deg": s.tube, "refracted": "elevation"},
    "J2000 and the tube": lambda s: {"radec_deg": s.j2000, "frame": "j2000", "azel_deg": s.tube},
    "the same, at rest": lambda s: SPELLINGS["J2000 and the tube"](s) | {"tracking": False},
    "a mount that knows no refraction": lambda s: {
        "radec_deg": s.tube_of_date,
        "frame": "of-date",
        "azel_deg": s.tube,
        "refracted": "all",
    },
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_erfas_airless_direction_within_an_arcsecond(spelling):
    readings = [(star, star.read(**SPELLINGS[spelling](star))) for star in stars()]
    assert len(readings) > 40
    assert {reading.problem for _, reading in readings} == {None}
    assert max(star.error_arcsec(reading) for star, reading in readings) < 1


@pytest.mark.parametrize(
    "mistake",
    [
        {"radec_deg": STAR.j2000, "frame": "of-date", "azel_deg": STAR.airless},
        {"radec_deg": STAR.of_date, "frame": "j2000", "azel_deg": STAR.airless},
        {"radec_deg": STAR.of_date, "frame": "of-date", "azel_deg": STAR.tube, "refracted": "none"},
        {"radec_deg": STAR.of_date, "frame": "of-date", "azel_deg": STAR.tube, "refracted": "all"},
        {"radec_deg": STAR.tube_of_date, "frame": "of-date", "azel_deg": STAR.airless},
    ],
)
def test_a_mistaken_frame_makes_the_pairs_disagree_unless_it_slews(mistake):
    assert "disagree" in STAR.read(**mistake).problem
    assert STAR.read(**mistake, slewing=True).problem is None


def test_the_config_overrides_the_driver():
    settings = replace(SETTINGS, frame="j2000", refracted="none")
    reading = STAR.read(settings, radec_deg=STAR.j2000, frame="of-date", refracted="all")
    assert STAR.error_arcsec(reading) < 1


@pytest.mark.parametrize("tracking", [True, False])
def test_time_and_direction_agree_though_a_sample_is_dated_early(tracking):
    sample = Sample(STAR.time_s - 1, STAR.time_s, STAR.of_date, None, "of-date", tracking=tracking)
    reading = reading_of(sample, SETTINGS, Site(*STAR.site))
    earlier = Star(STAR.site, STAR.time_s - 1, 10.0 - 360 / 86164.1, -4.0)
    assert reading.measured_s == earlier.time_s
    assert (earlier if tracking else STAR).error_arcsec(reading) < 1


@pytest.mark.parametrize(
    "sample, words",
    [
        ({"radec_deg": STAR.of_date, "azel_deg": STAR.airless}, "set mount.frame"),
        ({"azel_deg": STAR.airless}, "set mount.refracted"),
        ({"azel_deg": (math.nan, 40), "refracted": "none"}, "not a number"),
        ({"radec_deg": (10, 91), "frame": "j2000"}, "out of range"),
        ({}, "no position"),
    ],
)
def test_doubt_gives_no_direction(sample, words):
    with pytest.raises(MountTrouble, match=words):
        STAR.read(**sample)


def test_numbers_may_be_sexagesimal():
    texts = ["-00:30:00", " 12 15 36.0", "+5:30", "1e1", "-7;30;0"]
    assert list(map(parse_number, texts)) == pytest.approx([-0.5, 12.26, 5.5, 10, -7.5])
