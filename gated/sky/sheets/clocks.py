"""Time zones and time scales: their names, where a file states them, and the way to UTC."""

import re
from collections.abc import Sequence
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
_HOURS = r"(\d\d?(?:[:.]\d\d?)?)"
_OFFSET_IN_WORDS = re.compile(
    rf"(?:(?:utc?|gmt|tz)[ _]?offset\w*|offset (?:from|to) (?:utc?|gmt))[^\d+-]{{0,9}}([-+]?){_HOURS}",
    re.IGNORECASE,
)
# Other ways to say the same, and words that say what the times are not.
_REWORDED = [
    (re.compile(words, re.IGNORECASE), meaning)
    for words, meaning in (
        *((rf"\b(?:{words}) time", f"{name} time") for words, name in _SPELT_OUT.items()),
        (r"\b(?:utc?|gmt) minus ", "UTC-"),
        (r"\b(?:utc?|gmt) plus ", "UTC+"),
        (rf"{_HOURS} ?h\w* behind (?:utc?|gmt)\b", r"UTC-\1"),
        (rf"{_HOURS} ?h\w* ahead of (?:utc?|gmt)\b", r"UTC+\1"),
        (r"((?:zone|\btz) ?[:=] ?)(?=[-+]\d)", r"\1UTC"),
        (r"\bconverted (?:from [\w/+-]+(?: time)? )?to (?=(?-i:[A-Z]{2}))", "times in "),
        (r"\bnot (?:in )?(?:local(?: time)?|(?-i:[A-Z]{2,4})\b)", ""),
        (r"(\bUTC?\b.{0,9})\b[A-Z]{3,4} ?= ?UTC? ?[-+] ?\d[\d:]*", r"\1"),
    )
]
_AREAS = "Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US"
_CLOCK = re.compile(
    rf"(?<![a-z])(?:(?P<zone>(?:{_AREAS}|Chile|Canada)(?:/[a-z_]+(?:-[a-z_]+)*(?:[-+]\d+)?)+)"
    r"|(?:(?:UTC?|GMT) ?|(?<![\w:.])(?=[-+]\d\d:?\d\d(?![\d:.])))(?P<sign>[-+]) ?(?P<hours>\d\d?)"
    r"(?::?(?P<minutes>\d\d)|(?P<share>\.\d+))?(?![\d.]*\s?s\b)(?: ?h(?:ours?|rs?)?)?"
    rf"|(?P<name>{'|'.join(sorted([*_HOURS_AHEAD, *_SCALES], key=len, reverse=True))})"
    r"(?! ?[-+] ?\d))(?![a-z\d])",
    re.IGNORECASE,
)
# These name a clock that is not UTC, without telling which.
_UNCLEAR = re.compile(
    r"\b(?:[ABCGIL]ST|[AI]DT|L[MA]ST|GMST|LT|ET|PT|MT|TC[BG]|(?:UTC?|GMT) ?[-+] ?\d[\d.]*)\b"
    r"|(?i:\b(?:local|civil|standard|daylight|summer|sidereal|solar|ephemeris|pacific|mountain"
    r"|eastern|central|european|site|observatory|wall[- ]clock)[ _]time|ortszeit"
    r"|\blocale?\b(?! ?(?:horizon|frame|max|min|copy|file|coord|vertical|east|north)))"
    r"|\b(?!Start|End|Stop|Rise|Set|Exposure|The|Date|Run|Total|Light|Creation)[A-Z][a-z]+ time\b"
    r"(?! ?[:=])"
)
_ABOUT_TIME = re.compile(
    r"(?<![a-z])(?:time\w*|zone|tz|clock|epochs?|dates?|scale|zeit\w*)(?![a-z])", re.IGNORECASE
)
_DECLARATION = re.compile(
    r"(?:\b(?:times?|timestamps|dates|epochs)(?: (?:are|given|in|is)\b|\s*[:=])++"
    r"|\b(?:time[ _-]?(?:zone|scale|sys(?:tem)?)|zone|tz)\b\s*(?:[:=]|is\b))\s*+"
    r"(?!\d|ISO|YYYY|the\b|approx|exact|second|minute|step|\w+ed\b)[a-z'\"]\S*",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r"\b(?:generated|created|written|exported|saved|printed|updated|modified|retrieved|made)\b"
    r"[^;]{0,80}?\d:\d\d[\d:.]*(?: ?[AP]M)? ?(?:[A-Z]{1,4}\b)?(?:[-+][\d:]+)?",
    re.IGNORECASE,
)
# HST and GPS are satellites too.
_SATELLITE = re.compile(
    r"\b(?:(?:of|target|satellite|object|tracking|name)\W{1,3}(?:HST|GPS)\b"
    r"|(?:HST|GPS)\W{1,2}(?:pass|track|satellite|PRN|SVN|B?II|receiver|\d+\b(?![-:]))\w*)",
    re.IGNORECASE,
)
# These give the zone of one instant or of the site, which need not be that of the rows.
_ONLY_MENTIONS = re.compile(
    r"(?:\d:\d\d[\d:.]*(?: ?[AP]M)?|(?:local|site) time ?(?:zone)? ?(?:is|=|:)) ?\(?$",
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


def _clock(found: re.Match[str]) -> Clock:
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
    return len(text) > 1 and bool(_CLOCK.fullmatch(text))


def take_clocks(text: str) -> tuple[list[Clock], str]:
    """The clocks that a heading or a cell names, and the rest of its text."""
    text = _abbreviated(text)
    return [_clock(found) for found in _CLOCK.finditer(text)], _CLOCK.sub(" ", text)


def _abbreviated(text: str) -> str:
    for words, meaning in _REWORDED:
        text = words.sub(meaning, text)
    return text


def clocks_in_notes(notes: Sequence[str], *, column_has_one: bool) -> frozenset[Clock]:
    """The clocks that titles and comments declare.

    A clock that is only mentioned, or not understood, refuses a table that states none itself.
    """
    declared: set[Clock] = set()
    doubts = []
    for note in notes:
        text = _SATELLITE.sub(" ", _STAMP.sub(" ", _abbreviated(note)))
        # Beside a column with a clock of its own, an offset is that of the site.
        text = _OFFSET_IN_WORDS.sub(
            lambda offset: "" if column_has_one else f"time UTC{offset[1] or '+'}{offset[2]}", text
        )
        about_time, named = _ABOUT_TIME.search(text), False
        for found in _CLOCK.finditer(text):
            before, after = text[: found.start()].rstrip(), text[found.end() :].lstrip()
            alone = not re.search(r"\w", before + after)
            bracketed = before.endswith(("(", "[")) and after.startswith((")", "]"))
            placed = alone or bracketed or re.search(r"(?i)\bin$", before[-4:])
            word = found["name"] and (not found[0].isupper() or found[0] in ("Z", "WEST", "ART"))
            value = not after and re.search(r"(?i)(?:[:=]|\bare|\bin)$", before[-5:])
            everyday = found[0].upper() in ("Z", "WEST", "ART", "EST", "WET")
            if word and not value and (everyday or not about_time):
                continue
            if found["sign"] and found[0][0] in "+-" and not (about_time or alone):
                continue
            named = True
            if (about_time or placed) and not _ONLY_MENTIONS.search(before[-30:]):
                declared.add(_clock(found))
            elif _clock(found) != UTC:
                doubts.append((note, found[0]))
        unclear = _UNCLEAR.search(_CLOCK.sub("", text)) or _DECLARATION.search(text)
        if unclear and not named:
            doubts.append((note, unclear[0]))
        elif declared == {UTC} and _UNCLEAR.search(_CLOCK.sub("", text)):
            # As in `Times are local; UTC is ten hours on`.
            if not re.search(r"(?i)times?(?: are| in| is|:)+ (?:utc?|gmt)\b", text):
                declared.clear()
                doubts.append((note, text.strip()))
    if doubts and not declared and not column_has_one:
        note, words = doubts[0]
        raise InputError(
            f"{excerpt(words)} in {excerpt(note.strip(), 60)} leaves the time zone in doubt: "
            "state it in the heading, as in `time (UTC)`, `time (UTC-10)` or `time (Europe/Madrid)`"
        )
    return frozenset(declared)
