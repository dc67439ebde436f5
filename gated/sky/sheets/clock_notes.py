"""The time zone or scale that a table's titles and comments give it."""

import re
from collections.abc import Sequence

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.clocks import CLOCK, HOURS, UTC, Clock, clock_of, reworded

_OFFSET_IN_WORDS = re.compile(
    r"(?:(?:utc?|gmt|tz)[ _]?offset\w*|offset (?:from|to) (?:utc?|gmt))"
    rf"[^\d+-]{{0,9}}([-+]?){HOURS}(?!\d)",
    re.IGNORECASE,
)
# These name a clock that is not UTC, without telling which.
_UNCLEAR = re.compile(
    r"\b(?:[ABCGIL]ST|[AI]DT|L[MA]ST|GMST|LT|ET|PT|MT|TC[BG]|(?:UTC?|GMT) ?[-+] ?\d[\d.]*)\b"
    r"|(?i:\b(?:local|civil|standard|daylight|summer|sidereal|solar|ephemeris|pacific|mountain"
    r"|eastern|central|european|site|observatory|wall[- ]clock)[ _]time|ortszeit"
    r"|\blocale?\b(?! ?(?:horizon|frame|max|min|copy|file|coord|vertical|east|north)))"
    r"|\b(?!Start|End|Stop|Rise|Set|Exposure|The|Date|Run|Total|Light|Creation|Integration|Dwell"
    r"|Travel|Elapsed|Pass|Slew|Az|El|Sampl)[A-Z][a-z]+ (?:time\b(?! ?[:=])|Time\b(?! ?[:=\w]))"
    r"|\b[Tt]imes +[A-Z]{3,4}\b(?<!ISO)|^\W*[A-Z]{2,3}T\W*$|(?i:\bhora de\b)"
)
# These move the rows from UTC, in words that are not read.
_SHIFTED = re.compile(
    r"\b(?:time|utc?|gmt|clock)[ _]?offset|\btime ?[-+] ?[\d.:]+ ?h"
    r"|\b(?:add|subtract) [\d.:]+ ?(?:h|hrs?|hours?)\b",
    re.IGNORECASE,
)
_ABOUT_TIME = re.compile(
    r"(?<![a-z])(?:time\w*|zone|tz|clock|epochs?|dates?|scale|zeit\w*)(?![a-z])", re.IGNORECASE
)
_DECLARATION = re.compile(
    r"(?:\b(?:times?|timestamps|dates|epochs)(?: (?:are|given|in|is)\b|\s*[:=])++"
    r"|\b(?:time[ _-]?(?:zone|scale|sys(?:tem)?)|zone|tz)\b\s*(?:[:=]|is\b)"
    r"|\ball times |\b(?:time ?zone|tz) )\s*+"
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
_SAYS_UTC = re.compile(r"times?(?: are| in| is|:)+ (?:utc?|gmt)\b", re.IGNORECASE)


def clocks_in_notes(notes: Sequence[str], *, column_has_one: bool) -> frozenset[Clock]:
    """The clocks that titles and comments declare.

    A clock that is only mentioned, or not understood, refuses a table that states none itself.
    """
    declared: set[Clock] = set()
    doubts = []
    for note in notes:
        if re.search(r"\b[BH]JD(?![A-Z])", note):
            doubts.append(note)  # Light time to the Sun's place is up to 8 minutes.
            continue
        text = _SATELLITE.sub(" ", _STAMP.sub(" ", reworded(note)))
        # Beside a column with a clock of its own, an offset is that of the site.
        text = _OFFSET_IN_WORDS.sub(
            lambda offset: "" if column_has_one else f"time UTC{offset[1] or '+'}{offset[2]}", text
        )
        named = [found for found in CLOCK.finditer(text) if _means_a_clock(found)]
        own = {clock_of(found) for found in named if _is_declared(found)}
        doubts += [note for found in named if clock_of(found) not in {UTC, *own}]
        unclear = _UNCLEAR.search(CLOCK.sub("", text)) or _SHIFTED.search(text)
        if not named and (unclear or _DECLARATION.search(text)):
            doubts.append(note)
        elif unclear and own <= {UTC} and not _SAYS_UTC.search(text):
            doubts.append(note)  # As in `Times are local; UTC is ten hours on`.
        else:
            declared |= own
    if doubts and not declared and not column_has_one:
        raise InputError(
            f"{excerpt(doubts[0].strip(), 70)} leaves the time zone in doubt: state it in the "
            "heading, as in `time (UTC)`, `time (UTC-10)` or `time (Europe/Madrid)`"
        )
    return frozenset(declared)


def _around(found: re.Match[str]) -> tuple[str, str]:
    return found.string[: found.start()].rstrip(), found.string[found.end() :].lstrip()


def _means_a_clock(found: re.Match[str]) -> bool:
    """`WEST`, `tt` and `-1000` have other meanings too."""
    before, after = _around(found)
    about_time = bool(_ABOUT_TIME.search(found.string))
    if found[0][0] in "+-":
        return about_time or not (before.strip() or after)
    if not found["name"] or (found[0].isupper() and found[0] not in ("Z", "WEST", "ART")):
        return True
    is_value = about_time and not after and re.search(r"(?i)(?:[:=]|\bare|\bin)$", before[-5:])
    return bool(is_value) or (
        about_time and found[0].upper() not in ("Z", "WEST", "ART", "EST", "WET")
    )


def _is_declared(found: re.Match[str]) -> bool:
    before, after = _around(found)
    alone = not re.search(r"\w", before + after)
    bracketed = before.endswith(("(", "[")) and after.startswith((")", "]"))
    set_apart = alone or bracketed or re.search(r"(?i)\bin$", before[-4:])
    about_rows = set_apart or _ABOUT_TIME.search(found.string)
    return bool(about_rows) and not _ONLY_MENTIONS.search(before[-30:])
