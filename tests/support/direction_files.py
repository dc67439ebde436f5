"""One sound file of each kind that holds directions, and random damage to them."""

import random
import re
import warnings

import numpy as np

from gated.base.errors import InputError
from gated.clearinghouse.pam import read_pam
from gated.search.profile import Profile
from gated.sky.formats.direction_table import read_direction_table
from gated.sky.formats.target_list import read_target_list
from gated.sky.site import Site
from tests.support.pam import pam_text

START_S = 1_787_000_000


def _table(path):
    table = read_direction_table(path)
    assert np.isfinite([table.times_s, table.azimuth_deg, table.elevation_deg]).all()
    table.axis(table.site or Site(0, 0, 0), table.times_s[0], table.times_s[0] + 60)


def _list(path):
    for entry in read_target_list(path):
        assert not re.match(r"(radec|azel).*(nan|inf)", entry.spelling_at(START_S))


_HORIZONS = """Center body name: Earth (399)
Center geodetic : 289.26,-30.24,2.722 {E-lon(deg),Lat(deg),Alt(km)}
 Date__(UT)__HR:MN     Azi_(a-appr)_Elev  APmag
$$SOE
 2026-Aug-25 00:00 *m   90.7796  38.0196  -11.0
 2026-Aug-25 00:01  m   90.7819  38.2396  -11.0
 2026-Aug-25 00:02      90.7842  38.4597  -11.0
 2026-Aug-25 00:03      90.7866  38.6797  -11.0
$$EOE
"""
_ECSV = """# %ECSV 1.0
# ---
# datatype:
# - {name: name, datatype: string}
# - {name: ra, unit: hourangle, datatype: float64, description: Right ascension}
# - {name: dec, unit: deg, datatype: float64}
# meta: {frame: fk4, equinox: {jd1: 2433282.0, jd2: 0.42}}
name ra dec
"M 1" 5.525 21.98
"""
SAMPLES = {
    "table": (
        _table,
        "Times are HST (UTC-10)\n# azimuth from south through west\ndate,time,az (mrad),el\n"
        ",,mrad,deg\n2026-08-18,05:43:00.5,406.2,52.9\n2026-08-18,05:44:00,408.1,54:00:30\n",
    ),
    "table of blanks": (
        _table,
        "# time (Europe/Berlin) el az\n18 Aug 2026 05:43:00 40 1\n18 Aug 2026 05:44:00 41 2 # up\n",
    ),
    "table of days": (_table, "MJD (TT);az;zd\n61270,25;10;40\n61270,26;11;41\n"),
    "bare table": (_table, "2026-08-18T05:43:00Z,1,40\n2026-08-18T05:44:00+00:00,2,41\n"),
    "Horizons": (_table, _HORIZONS),
    "list": (
        _list,
        '# RA in hours\nName,RA,m,s,Dec,m,s,Equinox,pmra,pmdec (mas/yr)\n"M\n1",5,31,31.4,21,58,54,'
        "B1950,1,2\nB,1,2,3,-0,4,5,2000,,\n",
    ),
    "list of blanks": (_list, "name ra dec mag\nM 1 05 34 32 +22 00 52 8\nB 1h2m3s -4d5m6s 7\n"),
    "list of lines": (_list, "Vega radec:279.2,38.8\nazel:0,90 # up\nmoon\nsatellite:5\n"),
    "ECSV": (_list, _ECSV),
    "Keck": (
        _list,
        "ring neb        18 53 36.00 +33 02 00.00 2000.0 lgs=1\n"
        "HD 1            03 10 40.5  -00 35 12 1950 pmra=0.1139 pmdec=0.107 # fast\n",
    ),
    "profile": (Profile.read, "radius,dB\n0,0\n1,-17.5\n2,-24\n"),
    "PAM": (
        read_pam,
        pam_text(START_S, START_S + 900, [("radec:13.5,-26.5", [(START_S, START_S + 600)])]),
    ),
}
_INSERTS = [
    *"\0\n\r\t \"',;|.:-+=#()[]{}/*&!09eE°²٣",
    *("nan", "inf", "1e999", "1e308", "9" * 30, "9" * 5000, " " * 3000, "(" * 3000, "a " * 2000),
]
_PIECES = re.findall(r"\w+|\W", "".join(text for _, text in SAMPLES.values()))


def _damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        lines, start = text.split("\n"), chance.randrange(len(text) + 1)
        how = chance.random()
        if how < 0.15:
            lines.insert(chance.randrange(len(lines)), chance.choice(lines))
            del lines[chance.randrange(len(lines))]
            text = "\n".join(lines)
        else:
            insert = chance.choice(["", chance.choice(_INSERTS), chance.choice(_PIECES)])
            text = text[:start] + insert + text[start + chance.choice([0, 0, 1, 1, 4, 30, 9999]) :]
    return text


def fuzz(kind, path, seed, count):
    """Reads `count` damaged files. Yields each text, and whether it was accepted."""
    reader, text = SAMPLES[kind]
    chance = random.Random(f"{kind} {seed}")
    for _ in range(count):
        damaged = _damaged(text, chance)
        path.write_text(damaged)
        try:
            with warnings.catch_warnings(action="error"):
                reader(path)
        except InputError:
            yield damaged, False
        except Exception as error:
            error.add_note(f"reading {damaged[:2000]!r}")
            raise
        else:
            yield damaged, True
