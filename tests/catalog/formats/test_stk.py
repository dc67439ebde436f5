import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time, parse_time
from tests.support.ephemerides import OFFSETS_S, START_S, as_stk, error_km, states

SPELLINGS = {
    "Fixed": lambda: as_stk(1000 * states("ITRF"), "Fixed"),
    "TEME": lambda: as_stk(1000 * states("TEME"), "TEMEOfDate"),
    "Inertial": lambda: as_stk(1000 * states(), "Inertial"),
    "true of date": lambda: as_stk(1000 * states("TOD"), "TrueOfDate"),
    "mean of an epoch": lambda: as_stk(
        1000 * states("MOD", frame_epoch_s=START_S - 365 * DAY_S),
        "MeanOfEpoch",
        "CoordinateSystemEpoch 10 Mar 2025 00:00:00.0",
    ),
    "kilometres": lambda: as_stk(states(), settings="DistanceUnit Kilometers"),
    "feet": lambda: as_stk(states() / 0.0003048, settings="distanceunit\tFEET"),
    "positions alone": lambda: as_stk(1000 * states()[:, :3]),
    "minutes": lambda: as_stk(settings="TimeFormat EpMin", times=OFFSETS_S / 60),
    "ISO dates": lambda: as_stk(
        settings="TimeFormat ISO-YMD", times=[format_time(START_S + at_s) for at_s in OFFSETS_S]
    ),
    "dates in TAI": lambda: as_stk(
        settings="TimeFormat TAIG", times=[f"10 Mar 2026 00:{k:02}:37.0" for k in range(12)]
    ),
    "boundaries": lambda: as_stk(
        settings="BEGIN SegmentBoundaryTimes\n0\n660\nEND SegmentBoundaryTimes"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_frames_units_and_times_are_honoured(read, spelling):
    [table] = read(SPELLINGS[spelling]())
    assert error_km(table) < 0.003


def test_seconds_since_the_epoch_count_a_leap_second(read):
    text = as_stk(times=OFFSETS_S + 3601).replace("10 Mar 2026 00", "31 Dec 2016 23")
    assert read(text)[0].times_s[0] == parse_time("2017-01-01")


@pytest.mark.parametrize(
    ("form", "triangle"), [("Lower", "1e6 5 4e6\n5 5 4e6"), ("Upper", "1e6 5 5 4e6 5 4e6")]
)
def test_a_covariance_widens_the_radius(read, form, triangle):
    after = f"CovarianceFormat {form}Triangular\nCovarianceTimePos\n660 {triangle}\n"
    assert read(as_stk(after=after))[0].uncertainty_km == pytest.approx(9)


FAULTS = {
    "END Ephemeris is missing": ("END Ephemeris", ""),
    "NumberOfEphemerisPoints is 13": ("Points 12", "Points 13"),
    "not Earth": ("Body Earth", "Body Moon"),
    "CoordinateSystem 'B1950'": ("J2000", "B1950"),
    "CoordinateSystem is missing": ("CoordinateSystem J2000", ""),
    "CoordinateSystemEpoch is missing": ("J2000", "TrueOfEpoch"),
    "DistanceUnit 'furlongs'": ("J2000", "J2000\nDistanceUnit Furlongs"),
    "'TimeScale TDB' is not read": ("J2000", "J2000\nTimeScale TDB"),
    "'EphemerisLLATimePosVel' is not read": ("EphemerisTime", "EphemerisLLATime"),
    "NORAD_CAT_ID = 25544": ("# NORAD_CAT_ID = 77", ""),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_doubtful_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(as_stk().replace(*FAULTS[cause]))
