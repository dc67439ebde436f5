"""One made-up flight, written in each format of ephemeris. Frames are turned by ERFA."""

import warnings
from datetime import UTC, datetime
from functools import cache

import erfa
import numpy as np

from gated.base.times import DAY_S, format_time, parse_time
from gated.sky.frames import fixed_to_teme
from gated.sky.rotation import ut1_minus_utc_s
from tests.support.flights import fly, state_of

START_S = parse_time("2026-03-10")
OFFSETS_S = np.arange(12) * 60.0
NUMBER = 77
MEME_NAME = "MEME_77_EXAMPLE_0690000_Operational_1457136000_UNCLASSIFIED.txt"
METADATA = {
    "OBJECT_NAME": "EXAMPLE",
    "OBJECT_ID": "77",
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "EME2000",
    "TIME_SYSTEM": "UTC",
}


def from_gcrf(frame, times_s):
    """Shape (times, 3, 3)."""
    days, seconds = np.divmod(times_s, DAY_S)
    tt = days + 2440587.5, (seconds + 69.184) / DAY_S
    ut1 = tt[0], (seconds + ut1_minus_utc_s(times_s)) / DAY_S
    with warnings.catch_warnings(action="ignore"):
        return {
            "GCRF": lambda: np.tile(np.eye(3), (len(times_s), 1, 1)),
            "MOD": lambda: erfa.pmat06(*tt),
            "TOD": lambda: erfa.pnm06a(*tt),
            "ITRF": lambda: erfa.c2t06a(*tt, *ut1, 0, 0),
            "TEME": lambda: erfa.rz(-erfa.gmst82(*ut1), erfa.c2t06a(*tt, *ut1, 0, 0)),
        }[frame]()


def states(frame="GCRF", offsets_s=OFFSETS_S, frame_epoch_s=None):
    """Rows of position and velocity, in km and km/s."""
    flown, times_s = _flown(tuple(offsets_s)), START_S + np.asarray(offsets_s)

    def turned(vectors, later_s):
        dates_s = times_s + later_s if frame_epoch_s is None else 0 * times_s + frame_epoch_s
        return np.einsum("nij,jn->ni", from_gcrf(frame, dates_s), vectors)

    turning = turned(flown[:3], 0.5) - turned(flown[:3], -0.5)
    return np.hstack([turned(flown[:3], 0), turned(flown[3:], 0) + turning])


@cache
def _flown(offsets_s):
    flown = fly(state_of(7000.0, 0.002), offsets_s)
    to_gcrf = from_gcrf("TOD", np.array([START_S]))[0].T
    return np.vstack([to_gcrf @ flown[:3], to_gcrf @ flown[3:]])


def error_km(table, offsets_s=OFFSETS_S[:-1] + 23):
    """The largest distance of a table's path from the flight, between the rows."""
    truth_km = fixed_to_teme(states("ITRF", offsets_s)[:, :3].T, START_S + offsets_s)
    return np.linalg.norm(
        table.trajectory.positions_km(START_S, offsets_s) - truth_km, axis=0
    ).max()


def _numbers(values, form=".9f"):
    return " ".join(f"{value:{form}}" for value in values)


def _moment(offset_s):
    return datetime.fromtimestamp(START_S + offset_s, UTC)


def as_kvn(rows=None, offsets_s=OFFSETS_S, ahead_s=0.0, covariance_s=None, **metadata):
    """`ahead_s` is how far the file's time system is ahead of UTC."""
    rows = states("GCRF", offsets_s) if rows is None else rows
    times = [format_time(START_S + offset_s + ahead_s) for offset_s in offsets_s]
    metadata = METADATA | {"START_TIME": times[0], "STOP_TIME": times[-1]} | metadata
    lines = ["CCSDS_OEM_VERS = 2.0", "CREATION_DATE = 2026-03-09T06:00:00", "META_START"]
    lines += [f"{key} = {value}" for key, value in metadata.items()]
    lines += ["META_STOP", "COMMENT made up"]
    lines += [f"{time} {_numbers(row)}" for time, row in zip(times, rows, strict=True)]
    if covariance_s is not None:
        epoch = format_time(START_S + covariance_s)
        lines += ["COVARIANCE_START", f"EPOCH = {epoch}", "COV_REF_FRAME = RTN"]
        lines += ["0.01", "0.5 0.04", "0.5 0.5 0.04", *("9 " * n for n in (4, 5, 6))]
        lines += ["COVARIANCE_STOP"]
    return "\n".join(lines) + "\n"


def as_xml(unit="km"):
    def tags(values):
        return "".join(f"<{key}>{value}</{key}>\n" for key, value in values.items())

    vectors = ""
    for offset_s, row in zip(OFFSETS_S, states() * {"km": 1, "m": 1000}[unit], strict=True):
        vectors += f"<stateVector>\n<EPOCH>{format_time(START_S + offset_s)}</EPOCH>\n"
        for key, value in zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), row, strict=True):
            vectors += f'<{key} units="{unit}{"/s" * ("DOT" in key)}">{value:.9f}</{key}>\n'
        vectors += "</stateVector>\n"
    covariance = {"EPOCH": format_time(START_S + 660), "CX_X": 0.01, "CY_Y": 0.04, "CZ_Z": 0.04}
    return (
        '<?xml version="1.0"?>\n<oem id="CCSDS_OEM_VERS">\n<header>\n'
        "<CREATION_DATE>2026-03-09T06:00:00</CREATION_DATE>\n</header>\n<body>\n<segment>\n"
        f"<metadata>\n{tags(METADATA)}</metadata>\n<data>\n{vectors}<covarianceMatrix>\n"
        f"{tags(covariance)}</covarianceMatrix>\n</data>\n</segment>\n</body>\n</oem>\n"
    )


def as_cpf(frame="ITRF", offsets_s=OFFSETS_S, headers="", with_velocities=False):
    rows = ""
    for offset_s, row in zip(offsets_s, 1000 * states(frame, offsets_s), strict=True):
        day, second = divmod(offset_s, DAY_S)
        rows += f"10 0 {61109 + day:.0f} {second} 0 {_numbers(row[:3], '.3f')}\n"
        rows += f"20 0 {_numbers(row[3:], '.6f')}\n" * with_velocities
    code = ["ITRF", "TOD", "GCRF"].index(frame)
    return (
        "H1 CPF 2 ABC 2026 3 9 6 1 1 EXAMPLE\n"
        f"H2 1 2 77 2026 3 10 0 0 0 2026 3 10 0 11 0 60 1 1 {code} 0 0 1\n{headers}H9\n{rows}99\n"
    )


def as_meme(last_variance_km2=1e-6):
    text = (
        "created:2026-03-09 06:00:00 UTC\nephemeris_start:2026-03-10 00:00:00 UTC "
        "ephemeris_stop:2026-03-10 00:11:00 UTC step_size:60\nephemeris_source:blend\nUVW\n"
    )
    for offset_s, row in zip(OFFSETS_S, states(), strict=True):
        triangle = np.full(21, 1e-9)
        triangle[2] = last_variance_km2 * (offset_s / OFFSETS_S[-1]) ** 4
        text += f"{_moment(offset_s):%Y%j%H%M%S}.000 {_numbers(row)}\n"
        text += "".join(f"{_numbers(seven, '.10e')}\n" for seven in triangle.reshape(3, 7))
    return text


def as_sp3(system="GPS", ahead_s=18.0, numbers=None, with_velocities=True, exponent=4):
    """`numbers` are by code. Each further satellite is the first one mirrored in the centre."""
    numbers = numbers or {"G05": NUMBER}

    def date(offset_s):
        at = _moment(offset_s + ahead_s)
        second = at.second + at.microsecond / 1e6
        return f"{at.year} {at.month:2} {at.day:2} {at.hour:2} {at.minute:2} {second:11.8f}"

    lines = [
        f"#d{'PV'[with_velocities]}{date(0)} {len(OFFSETS_S):7} ORBIT IGS20 FIT  ABC",
        "## 2409 172800.00000000    60.00000000 61109 0.0000000000000",
        f"+  {len(numbers):3}   {''.join(numbers)}" + "  0" * (17 - len(numbers)),
        "++       " + f"{exponent:3}" * len(numbers) + "  0" * (17 - len(numbers)),
        f"%c G  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *(f"/* {code} NORAD_CAT_ID = {number}" for code, number in numbers.items()),
    ]
    for offset_s, row in zip(OFFSETS_S, states("ITRF"), strict=True):
        lines.append(f"*  {date(offset_s)}")
        for place, code in enumerate(numbers):
            for kind, values in [("P", row[:3]), ("V", 1e4 * row[3:])][: 1 + with_velocities]:
                cells = "".join(f"{value * (-1) ** place:14.6f}" for value in values)
                lines.append(f"{kind}{code}{cells} 999999.999999")
    return "\n".join([*lines, "EOF\n"])


def as_stk(rows=None, system="J2000", settings="", times=OFFSETS_S, after=""):
    rows = 1000 * states() if rows is None else rows
    table = "".join(
        f"{time} {_numbers(row, '.14e')}\n" for time, row in zip(times, rows, strict=True)
    )
    return (
        "stk.v.11.0\n# NORAD_CAT_ID = 77\nBEGIN Ephemeris\nNumberOfEphemerisPoints 12\n"
        "ScenarioEpoch 10 Mar 2026 00:00:00\nInterpolationMethod Lagrange\nCentralBody Earth\n"
        f"CoordinateSystem {system}\n{settings}\nEphemerisTimePos{'Vel' * (rows.shape[1] == 6)}\n\n"
        f"{table}\n{after}END Ephemeris\n"
    )


WRITERS = {
    "kvn": lambda: as_kvn(covariance_s=660),
    "xml": as_xml,
    "cpf": lambda: as_cpf(headers="H3 10 10 10 20 20 20 30 30 30\n"),
    "meme": as_meme,
    "sp3": as_sp3,
    "stk": as_stk,
}
