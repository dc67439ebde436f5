import json
from datetime import UTC, datetime

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.sky.directions import parse_target
from gated.sky.frames import separation_deg
from gated.sky.site import Site

SITE = Site(-30.24, -70.74, 2722)
START_S = parse_time("2026-08-25T00:00Z")
HEAD = """Center body name: Earth (399)                     {source: DE441}
Start time      : A.D. 2026-Aug-24 20:00:00.0000 UT-04:00
Center geodetic : 289.26, -30.24, 2.722           {E-lon(deg),Lat(deg),Alt(km)}
"""
FIXED = (
    " Date__(UT)__HR:MN     R.A._____(ICRF)_____DEC  Azi____(a-app)___Elev    APmag",
    " {t:%Y-%b-%d %H:%M} {flags}  01 02 03.45 +06 07 08.9  {az:10.6f} {el:10.6f}  -11.000",
)
COMMAS = (
    " Date__(TT)__HR:MN:SC.fff, , , Azi_(a-app), Elev_(a-app), APmag,",
    " {t:%Y-%b-%d %H:%M:%S.%f}, ,m, {az:.6f}, {el:.6f}, n.a.,",
)
JULIAN = (
    "Date_________JDUT     Azi_(a-appr)_Elev",
    "{jd:17.9f} {flags}  {az:8.4f} {el:8.4f}",
)
ZONE = (FIXED[0].replace("__(UT)__", "_(ZONE)_"), FIXED[1])


def observer_table(layout=FIXED, step_s=600, ahead_s=0.0, skipped=()):
    times_s = START_S + step_s * np.arange(8.0)
    rows = [
        layout[1].format(
            t=datetime.fromtimestamp(time_s + ahead_s, UTC),
            jd=time_s / 86400 + 2440587.5,
            flags=("  ", "*m", " m", "C ")[row % 4],
            az=az,
            el=el,
        )
        if row not in skipped
        else ">..... Elevation Cut-off Requested .....<"
        for row, (time_s, az, el) in enumerate(
            zip(times_s, *parse_target("moon").azel_deg(SITE, times_s), strict=True)
        )
    ]
    return "\n".join([HEAD + layout[0], "*" * 70, "$$SOE", *rows, "$$EOE", "Azi_(r-app) means"])


@pytest.fixture
def read(tmp_path):
    def save_and_read(text):
        (tmp_path / "horizons.txt").write_text(text)
        return parse_target(f"table:{tmp_path / 'horizons.txt'}")

    return save_and_read


@pytest.mark.parametrize(
    ("layout", "step_s", "ahead_s"),
    [(FIXED, 60, 0), (FIXED, 3600, 0), (COMMAS, 600, 69.184), (JULIAN, 600, 0), (ZONE, 60, -14400)],
)
def test_the_body_is_followed_between_the_rows_too(read, layout, step_s, ahead_s):
    times_s = START_S + np.linspace(0.01, 6.99, 50) * step_s
    found = read(observer_table(layout, step_s, ahead_s)).azel_deg(SITE, times_s)
    assert separation_deg(*found, *parse_target("moon").azel_deg(SITE, times_s)).max() < 5e-4


def test_an_answer_of_the_api_is_read(read):
    assert read(json.dumps({"result": observer_table()})).spans == [(START_S, START_S + 4200)]


def test_there_is_no_direction_where_rows_were_skipped(read):
    table = read(observer_table(skipped=[4]))
    known = [(START_S, START_S + 1800), (START_S + 3000, START_S + 4200)]
    assert table.axis(SITE, START_S, START_S + 9000).known == known
    elevations_deg = table.azel_deg(SITE, START_S + np.array([1800, 2400, 3000]))[1]
    assert list(np.isnan(elevations_deg)) == [False, True, False]


def test_a_table_for_another_site_is_refused(read):
    with pytest.raises(InputError, match=r"made for the site -30\.24,289\.26,2722"):
        read(observer_table()).axis(Site(-30.25, -70.74, 2722), START_S, START_S + 60)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("$$EOE", "", "cut short"),
        ("(a-app)", "(r-app)", "refraction"),
        ("Azi____(a-app)___Elev", "dRA*cosD d(DEC)/dt   ", "quantity 4"),
        ("Earth (399)", "Moon (301)", "observer on"),
        ("(UT)", "(XY)", "'XY'"),
        ("01 02 03.45", "1 2 3.45", "line 7: the row does not line up"),
    ],
)
def test_a_table_that_cannot_be_followed_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(observer_table().replace(old, new))


def test_a_row_a_day_is_too_few(read):
    with pytest.raises(InputError, match="shorter step"):
        read(observer_table(step_s=86400))
