"""Time zones and time scales: their names, and the way to UTC."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.arrays import Floats

_HOURS_AHEAD = {
    **dict.fromkeys(("UTC", "UT", "GMT", "Z", "ZULU", "UTCG", "WET"), 0.0),
    "HST": -10,
    "HAST": -10,
    "HDT": -9,
    "AKST": -9,
    "AKDT": -8,
    "PST": -8,
    "PDT": -7,
    "MST": -7,
    "MDT": -6,
    "CDT": -5,
    "EST": -5,
    "EDT": -4,
    "CLT": -4,
    "CLST": -3,
    "ART": -3,
    "BRT": -3,
    "WEST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "SAST": 2,
    "EEST": 3,
    "MSK": 3,
    "AWST": 8,
    "HKT": 8,
    "SGT": 8,
    "JST": 9,
    "KST": 9,
    "ACST": 9.5,
    "AEST": 10,
    "ACDT": 10.5,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
_SCALES = {"TDT": "TT", "GPST": "GPS"} | {name: name for name in ("TT", "TAI", "GPS", "TDB", "UT1")}
_SPELT_OUT = {
    r"(?:coordinated )?universal(?: coordinated)?|greenwich mean": "UTC",
    r"hawaii(?:an)?(?:[- ]aleutian)?(?: standard)?": "HST",
    **{rf"{zone} standard": f"{zone[0]}ST" for zone in ("Pacific", "Mountain", "Japan", "Korea")},
    **{rf"{zone} daylight": f"{zone[0]}DT" for zone in ("Pacific", "Mountain", "Central")},
    r"(?<!australian )eastern standard": "EST",
    r"(?<!australian )eastern daylight": "EDT",
    r"central european summer": "CEST",
    r"central european": "CET",
    r"terrestrial": "TT",
    r"(?:international )?atomic": "TAI",
}
HOURS = r"(\d\d?(?:[:.]\d\d?)?)"
# Other ways to say the same, and words that say what the times are not.
_REWORDED = [
    (re.compile(words, re.IGNORECASE), meaning)
    for words, meaning in (
        *((rf"\b(?:{words}) time", f"{name} time") for words, name in _SPELT_OUT.items()),
        (r"\b(?:utc?|gmt) minus ", "UTC-"),
        (r"\b(?:utc?|gmt) plus ", "UTC+"),
        (rf"{HOURS} ?h\w* (?:behind|earlier than) (?:utc?|gmt)\b", r"UTC-\1"),
        (rf"{HOURS} ?h\w* (?:ahead of|later than) (?:utc?|gmt)\b", r"UTC+\1"),
        (r"((?:zone|\btz) ?[:= ] ?)(?=[-+]\d)", r"\1UTC"),
        (r"\bconverted (?:from [\w/+-]+(?: time)? )?to (?=(?-i:[A-Z]{2}))", "times in "),
        (r"\bnot (?:in )?(?:utc?|gmt)\b", "local"),
        (r"\bnot (?:in )?(?:local(?: time)?|(?-i:[A-Z]{2,4})\b)", ""),
        (r"(\bUTC?\b.{0,9})\b[A-Z]{3,4} ?= ?UTC? ?[-+] ?\d[\d:]*", r"\1"),
    )
]
_AREAS = "Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US"
CLOCK = re.compile(
    rf"(?<![a-z])(?:(?P<zone>(?:{_AREAS}|Chile|Canada)(?:/[a-z_]+(?:-[a-z_]+)*(?:[-+]\d+)?)+)"
    r"|(?:(?:UTC?|GMT) ?|(?<![\w:.])(?=[-+]\d\d:?\d\d(?![\d:.])))(?P<sign>[-+]) ?(?P<hours>\d\d?)"
    r"(?::?(?P<minutes>\d\d)|(?P<share>\.\d+))?(?![\d.]*\s?s\b)(?: ?h(?:ours?|rs?)?)?"
    rf"|(?P<name>{'|'.join(sorted([*_HOURS_AHEAD, *_SCALES], key=len, reverse=True))})"
    r"(?! ?[-+] ?\d))(?![a-z\d])",
    re.IGNORECASE,
)
_QUARTER_HOUR_S = 900


@dataclass(frozen=True)
class Clock:
    name: str = field(compare=False)
    ahead_s: float = 0.0
    scale: str = "UTC"
    zone: str | None = None

    def to_utc_s(self, readings_s: Floats) -> Floats:
        """`readings_s` count the seconds since 1970 on this clock's calendar."""
        from gated.sky.time_systems import to_utc_s

        if self.zone is None:
            return to_utc_s(readings_s - self.ahead_s, self.scale)
        quarters, which = np.unique(readings_s // _QUARTER_HOUR_S, return_inverse=True)
        ahead_s = [_ahead_s(self.zone, each * _QUARTER_HOUR_S) for each in quarters.tolist()]
        utc_s: Floats = readings_s - np.array(ahead_s)[which]
        return utc_s


UTC = Clock("UTC")


def _ahead_s(zone: str, reading_s: float) -> float:
    from zoneinfo import ZoneInfo

    wall = datetime(1970, 1, 1, tzinfo=ZoneInfo(zone)) + timedelta(seconds=reading_s)
    ahead = wall.utcoffset()
    if ahead is None or ahead != wall.replace(fold=1).utcoffset():
        raise InputError(
            f"the clocks of {zone} change around {wall:%Y-%m-%d %H:%M}, so a time is skipped or "
            "comes twice: give UTC, or each time's offset"
        )
    return ahead.total_seconds()


def clock_of(found: re.Match[str]) -> Clock:
    if found["zone"]:
        from zoneinfo import available_timezones

        for zone in available_timezones():
            if zone.lower() == found["zone"].lower():
                return Clock(zone, zone=zone)
        raise InputError(f"{excerpt(found['zone'])} is no known time zone")
    if found["sign"]:
        hours = int(found["hours"]) + int(found["minutes"] or 0) / 60 + float(found["share"] or 0)
        if hours > 14 or hours * 4 % 1:
            raise InputError(f"{excerpt(found[0])} is no offset from UTC")
        return Clock(found[0], hours * 3600 * (-1 if found["sign"] == "-" else 1))
    name = found["name"].upper()
    if name in _SCALES:
        return Clock(name, scale=_SCALES[name])
    return Clock(name, _HOURS_AHEAD[name] * 3600)


def is_clock(text: str) -> bool:
    return len(text) > 1 and bool(CLOCK.fullmatch(text))


def take_clocks(text: str) -> tuple[list[Clock], str]:
    """The clocks that a heading or a cell names, and the rest of its text."""
    text = reworded(text)
    return [clock_of(found) for found in CLOCK.finditer(text)], CLOCK.sub(" ", text)


def reworded(text: str) -> str:
    for words, meaning in _REWORDED:
        text = words.sub(meaning, text)
    return text
