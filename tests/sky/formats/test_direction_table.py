import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.sky.directions import parse_target

START = datetime.fromisoformat("2026-07-14T23:58:00Z")
ROWS = [(START + timedelta(minutes=n), 100.5 + n, 40.25 + n) for n in range(4)]
ISO = "{t:%Y-%m-%dT%H:%M:%S.%f}"
PLAIN = ISO + ",{az},{el}"
HOUR = 3600


def table(top, row=PLAIN, ahead_s=0.0, per_deg=1.0, bottom=""):
    lines = [
        row.format(
            t=time + timedelta(seconds=ahead_s),
            utc=time,
            az=azimuth * per_deg,
            el=elevation * per_deg,
            south=(azimuth - 180) % 360,
            south_east=180 - azimuth,
            west=360 - azimuth,
            zd=90 - elevation,
            unix=time.timestamp(),
            mjd=(time.timestamp() + ahead_s) / 86400 + 40587,
            jd=(time.timestamp() + ahead_s) / 86400 + 2440587.5,
            n=n,
        )
        for n, (time, azimuth, elevation) in enumerate(ROWS)
    ]
    return "\n".join([top, *lines, bottom])


@pytest.fixture
def read(tmp_path):
    def save_and_read(text):
        (tmp_path / "pass.csv").write_text(text)
        return parse_target(f"table:{tmp_path / 'pass.csv'}")

    return save_and_read


RAD = math.radians(1)
ECSV = """# %ECSV 1.0
# ---
# datatype:
# - {name: when, datatype: string}
# - {name: time, datatype: string}
# - name: az
#   unit: rad
#   datatype: float64
# - {name: alt, unit: rad, datatype: float64}
# meta: !!omap
# - __serialized_columns__:
#     time:
#       __class__: astropy.time.core.Time
#       format: isot
#       in_subfmt: '*'
#       scale: tai
#       value: !astropy.table.SerializedColumn {name: time}
# schema: astropy-2.0
when time az alt"""
CLEAR = {
    "zone in heading": table("Time [JST],Az,El", ahead_s=9 * HOUR),
    "zone as suffix": table("time_cest,az,el", ahead_s=2 * HOUR),
    "zone as heading": table("HST,az,el", ahead_s=-10 * HOUR),
    "offset": table("time (UTC+05:30),az,el", ahead_s=5.5 * HOUR),
    "short offset": table("Local time (GMT-3),az,el", ahead_s=-3 * HOUR),
    "offset alone": table("time (-10:00),az,el", ahead_s=-10 * HOUR),
    "named zone": table("time (America/Los_Angeles),az,el", ahead_s=-7 * HOUR),
    "zone in comment": table("# timezone: Europe/Madrid\ntime,az,el", ahead_s=2 * HOUR),
    "zone twice": table("All times HST (UTC-10)\ntime,az,el", ahead_s=-10 * HOUR),
    "zone in words": table("Hawaii Standard Time\ntime,az,el", ahead_s=-10 * HOUR),
    "zone in lower case": table("# times in pdt\ntime,az,el", ahead_s=-7 * HOUR),
    "zone after header": table("time,az,el  # MST", ahead_s=-7 * HOUR),
    "zone under header": table("time,az,el\nAEST,deg,deg", ahead_s=10 * HOUR),
    "zone in commented units": table("time,az,el\n#CLT,deg,deg", ahead_s=-4 * HOUR),
    "zone in footer": table("time,az,el", ahead_s=-10 * HOUR, bottom="# Times are HST"),
    "zone without header": table("# times: EDT", ahead_s=-4 * HOUR),
    "zone in units alone": table("# HST,deg,deg", ahead_s=-10 * HOUR),
    "zone in cells": table("time,az,el", ISO + " HST,{az},{el}", -10 * HOUR),
    "zone in blank cells": table("time az el", "{t:%F %T} HST {az} {el}", -10 * HOUR),
    "offset in cells": table("time (local),az,el", ISO + "+0545,{az},{el}", 5.75 * HOUR),
    "zone column": table("time,tz,az,el", ISO + ",Asia/Tokyo,{az},{el}", 9 * HOUR),
    "offset column": table("time,utc_offset,az,el", ISO + ",-10,{az},{el}", -10 * HOUR),
    "unnamed zone column": table("time,,az,el", ISO + ",HST,{az},{el}", -10 * HOUR),
    "glued zone": table("TimeMST,az,el", ahead_s=-7 * HOUR),
    "offset as a key": table("# utc_offset_hours: -10\ntime,az,el", ahead_s=-10 * HOUR),
    "offset in words": table("# times are 2 hours ahead of UTC\ntime,az,el", ahead_s=2 * HOUR),
    "offset as a zone": table("# Time zone: -3\ntime,az,el", ahead_s=-3 * HOUR),
    "zone spelt out": table("Central European Summer Time\ntime,az,el", ahead_s=2 * HOUR),
    "zone spelt out in heading": table("time (Hawaii Standard Time),az,el", ahead_s=-10 * HOUR),
    "local time aside": table("# Times are UTC (local time is 10 h behind UTC)\ntime,az,el"),
    "the site's offset": table("# UTC offset: -10\ntime (UTC),az,el"),
    "what it is not": table("# Times are UTC, not HST\ntime,az,el"),
    "what it was": table("# converted from HST to UTC\ntime,az,el"),
    "what HST is": table("# times in UTC (HST = UTC-10)\ntime,az,el"),
    "other talk of times": table("# Times are interpolated; dates are YYYY-MM-DD\ntime,az,el"),
    "south by a note": table("# South = 0, West = 90\ntime,az,el", ISO + ",{south},{el}"),
    "TAI": table("time_tai,az,el", ahead_s=37),
    "GPS": table("GPS time,az,el", ahead_s=18),
    "TT in title": table("Time scale: TT\ntime,az,el", ahead_s=69.184),
    "TT explained": table("# Times are TT (UTC + 69.184 s)\ntime,az,el", ahead_s=69.184),
    "scale as a key": table("# TIME_SYSTEM = GPS\ntime,az,el", ahead_s=18),
    "scale column": table("time,scale,az,el", ISO + ",TAI,{az},{el}", 37),
    "MJD": table("MJD,az,el", "{mjd},{az},{el}"),
    "JD in TT": table("JD (TT),az,el", "{jd},{az},{el}", 69.184),
    "Unix": table("unix_time,az,el", "{unix},{az},{el}"),
    "date and time": table("Date,Time (HST),az,el", "{t:%F,%T},{az},{el}", -10 * HOUR),
    "zone on the date": table("Date (HST),Time,az,el", "{t:%F,%T},{az},{el}", -10 * HOUR),
    "date and UT": table("Date UT Az El", "{t:%Y/%m/%d %H:%M} {az} {el}"),
    "local beside UTC": table("local time,UTC,az,el", ISO + ",{utc:%FT%T},{az},{el}", HOUR),
    "STK": table('"Time (UTCG)","Azimuth (deg)","Elevation (deg)"', "{t:%d %b %Y %T},{az},{el}"),
    "German": table("Zeit (MESZ);Azimut;Elevation", "{t:%d.%m.%Y %T};{az};{el}", 2 * HOUR),
    "American": table("time,az,el", "{t:%m/%d/%Y %I:%M:%S %p},{az},{el}"),
    "day of year": table("time,az,el", "{t:%Y-%jT%T},{az},{el}"),
    "compact": table("time,az,el", "{t:%Y%m%dT%H%M%SZ},{az},{el}"),
    "format in heading": table("time (yyyy-mm-ddThh:mm:ss.sss),az,el"),
    "radians": table("time,az_rad,el_rad", per_deg=RAD),
    "microradians": table("time,az [µrad],el [µrad]", per_deg=RAD * 1e6),
    "arcseconds": table("time,AzArcsec,ElArcsec", per_deg=3600),
    "unit in title": table("Angles in milliradians\ntime,az,el", per_deg=RAD * 1e3),
    "unit by name": table("# az and el are in radians\ntime,az,el", per_deg=RAD),
    "unit without header": table("# units: rad", per_deg=RAD),
    "unit row": table("time az el\nUTC mrad mrad", ISO + " {az} {el}", per_deg=RAD * 1e3),
    "unit column": table("time,az,el,unit", PLAIN + ",rad", per_deg=RAD),
    "unit in cells": table("time,az,el", ISO + ",{az} mrad,{el} mrad", per_deg=RAD * 1e3),
    "brackets and blanks": table("time (UTC) el (deg) az (deg)", ISO + " {el} {az}"),
    "commented order": table("# time el az", ISO + ",{el},{az}"),
    "introduced order": table("# Columns: el, az, time", "{el},{az}," + ISO),
    "ECSV": table(ECSV, "now " + ISO + " {az} {el}", 37, RAD),
    "from south": table("time,az (from south through west),el", ISO + ",{south},{el}"),
    "south by numbers": table("time,az (S=0 W=90),el", ISO + ",{south},{el}"),
    "east of south": table("time,az (deg E of S),el", ISO + ",{south_east},{el}"),
    "south in title": table("Azimuth is westward from south\ntime,az,el", ISO + ",{south},{el}"),
    "anticlockwise": table("time,az (counterclockwise from north),el", ISO + ",{west},{el}"),
    "from north": table('time,"Azimuth (deg, N=0, E=90)",Elevation (airless)'),
    "north in comment": table("# Azimuth: 0 = North, 90 = East, 180 = South\ntime,az,el"),
    "north in words": table("# azimuth from north through east, no refraction\ntime,az,el"),
    "pass to the south": table("# Rises in the south, greatest azimuth rate 1 deg/s\ntime,az,el"),
    "pass from the south": table("# A pass from south to west, az in degrees\ntime,az,el"),
    "zenith distance": table("time,az,zenith distance", ISO + ",{az},{zd}"),
    "more columns": table("elapsed time,time,az_err,az,el,alt_km", "{n}," + ISO + ",0,{az},{el},5"),
    "more words": table("timestamp_utc,azimuth_angle_deg,Elev. (°)"),
    "Hubble": table("Pass of HST\ntime,az,el"),
    "a GPS satellite": table("# GPS PRN 05, 2026-07-14\ntime,az,el"),
    "stamp": table("# Generated 2026-07-14 10:00 HST by plan.py\ntime,az,el"),
    "aside": table("# sunset 19:10 HST\ntime (UTC),az,el"),
    "start time": table("# Start time: 2026-07-14 23:58, beam of 20 urad\ntime,az,el"),
    "Z and a title": table("Local time is UTC-10\ntime,az,el", ISO + "Z,{az},{el}"),
    "remarks": table("time,az,el", PLAIN + " # row {n}"),
    "markdown": table("| time | az | el |\n|---|---|---|", "| " + ISO + " | {az} | {el} |"),
    "the beam's unit": table("# Beam width in urad: 10\ntime,az,el"),
    "a tolerance's unit": table("# Az and El tolerance in arcsec\ntime,az,el"),
    "a table's aside": table("# Az/El table, beamwidth in mrad\ntime,az,el"),
    "a dwell time": table("# Dwell time 5 s\ntime,az,el"),
    "clock and unit": table("# Time in UTC and angles in radians\ntime,az,el", per_deg=RAD),
    "what the unit is not": table("# radians, not degrees\ntime,az,el", per_deg=RAD),
    "earlier": table("# Times are 10 hours earlier than UTC\ntime,az,el", ahead_s=-10 * HOUR),
    "zone without colon": table("# Time zone -10\ntime,az,el", ahead_s=-10 * HOUR),
    "another offset column": table("time,tz_offset,az,el", ISO + ",-10,{az},{el}", -10 * HOUR),
    "PM in a column": table("date,time,AM/PM,az,el", "{t:%F,%I:%M:%S,%p},{az},{el}"),
    "digits only": table("time,az,el", "{t:%Y%m%d%H%M%S},{az},{el}"),
    "south by letters": table("# S=0, W=90\ntime,az,el", ISO + ",{south},{el}"),
    "sense first": table("# counterclockwise azimuth\ntime,az,el", ISO + ",{west},{el}"),
    "apparent but airless": table("# apparent elevation, airless\ntime,az,el"),
}


@pytest.mark.parametrize("kind", CLEAR)
def test_what_a_table_states_is_honoured(read, kind):
    found = read(CLEAR[kind])
    assert found.times_s == pytest.approx([row[0].timestamp() for row in ROWS], abs=1e-4, rel=0)
    assert found.azimuth_deg == pytest.approx([row[1] for row in ROWS])
    assert found.elevation_deg == pytest.approx([row[2] for row in ROWS])


UNCLEAR = [
    (table("time (XYZ),az,el"), "'xyz' is not understood"),
    (table("time (CST),az,el"), "'cst' is not understood"),
    (table("time (SST),az,el"), "'sst' is not understood"),
    (table("# Times are local; UTC is later\ntime,az,el"), "in doubt"),
    (table("# Hora local\ntime,az,el"), "in doubt"),
    (table("# elevation measured from zenith\ntime,az,el"), "zenith distance"),
    (table("local time,az,el"), "which zone"),
    (table("time (Mars/Olympus),az,el"), "not understood"),
    (table("time (Europe/Atlantis),az,el"), "no known time zone"),
    (table("Times are local\ntime,az,el"), "in doubt"),
    (table("# Time zone: Hawaii\ntime,az,el"), "in doubt"),
    (table("# all in Chile time\ntime,az,el"), "in doubt"),
    (table("# IST\ntime,az,el"), "in doubt"),
    (table("Pass at 19:43 HST\ntime,az,el"), "in doubt"),
    (table("Times are HST\ntime (UTC),az,el"), "both HST and UTC"),
    (table("time (HST),az,el", ISO + "Z,{az},{el}"), "both HST and Z"),
    (table("time,az,el", ISO + " XST,{az},{el}"), "line 2: 'XST'"),
    (table("time,az,el", bottom="# times are HST now\n2026-07-15T01:00,1,40"), "line 6: it is not"),
    (table("time,mjd,az,el", "{utc:%FT%T},{mjd},{az},{el}", HOUR), "different times"),
    (table("time,az,el", "{t:%T},{az},{el}"), "not a clear date"),
    (table("time,az,el", "{unix},{az},{el}"), "not a clear date"),
    (table("time,az,el", "{t:%FT%H:%M}.5,{az},{el}"), "23:58.5"),
    ("time (Europe/Berlin),az,el\n2026-10-25T02:30,1,40\n2026-10-25T02:31,1,40", "comes twice"),
    (table("time,az (from south),el"), "which way it runs"),
    (table("# azimuth measured from the south\ntime,az,el"), "which way it runs"),
    (table("# azimuth goes from south to west\ntime,az,el"), "which way it runs"),
    (table("time,az (W of S),el", ISO + ",4060,{el}"), "line 2: .* out of range"),
    (table("time,az (magnetic),el"), "magnetic"),
    (table("time,az,el (refracted)"), "refraction"),
    (table("# elevations include refraction\ntime,az,el"), "refraction"),
    (table("time,az,apparent elevation"), "'apparent' is not understood"),
    (table("time,az (mils),el (mils)"), "'mils'"),
    (table("# Angles in mils\ntime,az,el"), "no known unit"),
    (table("# Angles in radians\ntime,az (deg),el (deg)"), "said to be in degrees"),
    (table("time,az,elongation"), "one column each"),
    (table("time,az,alt (km)"), "'km'"),
    (table("time,az_cmd,az_actual,el", PLAIN + ",1"), "whether to use"),
    (table("# time,ra,dec"), "one column each"),
    (table("# 1: time\n# 2: elevation\n# 3: azimuth"), "other columns"),
    ('time,az (mrad),el (mrad)\n2026-10-25,"1,200",900\n2026-10-26,"1,300",900', "thousands"),
    *(
        (table(f"# {note}\ntime,az,el"), "in doubt")
        for note in (
            "Time offset: -10 h",
            "UTC = time + 10 h",
            "add 10 hours for UTC",
            "utc_offset_min: -600",
            "Times are not UTC",
            "Timezone Honolulu",
            "Moscow Time",
            "Times WIB",
            "Times in BJD_TDB",
        )
    ),
    (table("time,utc_offset_min,az,el", ISO + ",-600,{az},{el}"), "'min' is not understood"),
    (table("time,az (rad),el", per_deg=RAD), "state both"),
    (table("# Times in UTC, everything else in radians\ntime,az,el", per_deg=RAD), "leaves open"),
    (table("# South-based azimuth\ntime,az,el"), "which way it runs"),
    (table("# Azimuth zero point is due south\ntime,az,el"), "which way it runs"),
    (table("# magnetic azimuth\ntime,az,el"), "magnetic"),
    (table("# observed altitude\ntime,az,el"), "may include refraction"),
    (table("time,az,el")[:-5], "line 5: it seems to be cut"),
]


@pytest.mark.parametrize(("text", "cause"), UNCLEAR, ids=range(len(UNCLEAR)))
def test_what_is_not_understood_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_named_zone_follows_its_summer_time(read):
    found = read("time (Europe/Berlin),az,el\n2026-03-29T01:59,1,40\n2026-03-29T03:01,1,40")
    assert list(found.times_s) == [parse_time("2026-03-29T00:59Z"), parse_time("2026-03-29T01:01Z")]


def test_a_file_that_changes_is_read_again(read):
    before, after = (read(table(f"time ({zone}),az,el")).times_s for zone in ("UTC", "HST"))
    np.testing.assert_array_equal(after - before, 10 * HOUR)


def test_an_endless_path_is_refused(read):
    rows = (f"{60000 + n / 1e4},{n % 2 * 89},0" for n in range(6000))
    with pytest.raises(InputError, match="limit of 500,000 degrees"):
        read("mjd,az,el\n" + "\n".join(rows))
