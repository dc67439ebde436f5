"""Columns of azimuth and elevation: their units, their zero and sense, and refraction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.arrays import Floats
from gated.sky.sheets.angles import take_unit
from gated.sky.sheets.headings import Heading, plain_words
from gated.sky.sheets.sheet import Sheet, only, understood
from gated.sky.sheets.unit_notes import settle_units

_Angle = TypeVar("_Angle", float, Floats)

_POINTS_DEG = {"n": 0, "e": 90, "s": 180, "w": 270}
_POINT = r"(n|e|s|w)(?:orth|ast|outh|est)?"
_ZERO = re.compile(
    rf"\b(?:(?:from|of|zero at|zero is|0 deg|0|origin|origin at) (?:the |true |due )*{_POINT}"
    rf"|{_POINT} (?:is |at )?(?:0|zero|based|origin))\b"
)
_NUMBERED = re.compile(
    rf"\b(?:{_POINT} (?:is )?(0|90|180|270)|(0|90|180|270) (?:is |at )?{_POINT})\b"
)
_TOWARDS = re.compile(
    rf"\b(?:(?:through|thru|via|towards?|to|positive) (?:the )?{_POINT}(?:wards?)?"
    rf"|{_POINT}(?: ?wards?| positive|(?= of )))\b"
)
_ABOUT_AZIMUTH = re.compile(
    r"\b(?:(?:south |magnetic |(?:counter|anti) ?clockwise |ccw )?az|bearing|measured|reckoned"
    r"|counted|^angles(?=.*clockwise)|from (?:the )?south (?=through|via)|s 0 (?=[we] 90)"
    r"|south (?:based|(?:is )?(?:0|zero)\b)|(?<!\.)0 (?:deg )?(?:is )?south).*"
)
_OTHER_ZERO = re.compile(r"^(?:\w+ ){0,3}south\b|\b(?:zero|origin|reference)\b.* south|meeus")
_AS_SEEN = re.compile(
    r"\b(?:apparent|observed) (?:az\w* (?:and )?)?(?:el|elev\w*|alt|altitudes?)\b"
)
_TURNING = re.compile(r"\b(?:(counter ?clockwise|anti ?clockwise|ccw)|clockwise|cw)\b")
_AIRLESS = re.compile(
    r"\b(?:airless|unrefracted|geometric|vacuum|(?:no|not|without|non) (?:\w+ )?refract\w+"
    r"|refract\w+ (?:correction |is )?(?:no|none|off|false|not \w+|removed|excluded))\b"
)
_REFRACTED = re.compile(r"\brefract|\b(?:with|including|through) (?:the )?atmosphere")
_HARMLESS = (
    r"angles?|in|decimal|true|topo|topocentric|target|cmd|commanded|demand|demanded|predicted|pred"
    r"|pointing|beam|laser|mount|telescope|tel|pos|position|value|measured|actual|above|the|horizon"
    r"|from|to|and|is|0|90|180|360|sexagesimal|positive|increasing|sun|moon|sat|satellite"
)


@dataclass(frozen=True)
class Horizon:
    azimuth: Heading
    azimuth_unit: str | None
    zero_deg: int
    """Where the file's azimuth starts, from north through east."""
    sense: int
    """1 if the file's azimuth runs clockwise, else -1."""
    elevation: Heading
    """Or the zenith distance."""
    elevation_unit: str | None

    def describe(self) -> str:
        zero, towards = (
            ("north", "east", "south", "west")[angle_deg // 90 % 4]
            for angle_deg in (self.zero_deg, self.zero_deg + 90 * self.sense)
        )
        return (
            f"{self.azimuth.text!r} in {self.azimuth_unit or 'degrees'} from {zero} through "
            f"{towards}; {self.elevation.text!r} in {self.elevation_unit or 'degrees'}"
        )

    def turned(self, azimuth_deg: _Angle, elevation_deg: _Angle) -> tuple[_Angle, _Angle]:
        """From the file's angles to gated's."""
        if (self.zero_deg, self.sense) != (0, 1):
            azimuth_deg = self.zero_deg + self.sense * azimuth_deg
            # By one turn at most, so that a number far out of range is still refused.
            azimuth_deg = azimuth_deg + 360.0 * (azimuth_deg < 0) - 360.0 * (azimuth_deg >= 360)
        return azimuth_deg, 90 - elevation_deg if self.elevation.role == "zenith" else elevation_deg


def read_horizon(sheet: Sheet) -> Horizon:
    azimuth, azimuth_unit = only(understood(sheet.having("azimuth"), _unit))
    heights = understood(sheet.having("elevation") or sheet.having("zenith"), _unit)
    # Beside an elevation, an altitude is the satellite's height.
    elevations = [each for each in heights if not plain_words(each[0].text).startswith("alt")]
    elevation, elevation_unit = only(elevations or heights)
    pairs = sorted([(azimuth, azimuth_unit), (elevation, elevation_unit)], key=lambda p: p[0].place)
    stated = [
        f"{each.text}: {cell}"
        for each in sheet.having("unit")
        for cell in set(sheet.column(each))
        if cell
    ]

    def understand(notes: list[str]) -> Horizon:
        units = settle_units({str(each.role): unit for each, unit in pairs}, notes + stated)
        if not _AIRLESS.search(elevation.label):
            refuse_refraction(notes)
            words = ";".join(map(plain_words, notes))
            if (seen := _AS_SEEN.search(words)) and not _AIRLESS.search(words):
                raise InputError(f"{seen[0]!r} may include refraction: say so if it is airless")
        from_zenith = re.search(
            r"(?i)\b(?:el|alt)[\w ]{0,24} from (?:the )?zenith", ";".join(notes)
        )
        if from_zenith and elevation.role != "zenith":
            raise InputError("an angle from the zenith must be headed `zenith distance`")
        zero_deg, sense = _convention(azimuth, notes)
        return Horizon(
            azimuth, units["azimuth"], zero_deg, sense, elevation, units[str(elevation.role)]
        )

    return sheet.notes.settle(understand)


def refuse_refraction(texts: Sequence[str]) -> None:
    for text in texts:
        if re.search("(?i)refract|atmos", text) and _REFRACTED.search(
            _AIRLESS.sub("", plain_words(text))
        ):
            raise InputError(
                f"{excerpt(text.strip(), 60)} speaks of refraction, and gated takes directions "
                "without it: make the table airless"
            )


def _unit(heading: Heading) -> str | None:
    refuse_refraction([heading.text])
    label, airless = _AIRLESS.subn(" ", heading.label)
    if heading.role == "azimuth":
        label = (
            re.sub(r"\b(?:n|north)(?: e| east)?$", "from n", label) if "of" not in label else label
        )
        for phrase in (_NUMBERED, _TOWARDS, _ZERO, _TURNING):
            label = phrase.sub(" ", label.replace("0 deg", "0"))
        label += " deg" * ("0 deg" in heading.label)
    unit, rest = take_unit(heading, label)
    # To some an apparent elevation is refracted, and to others it is not.
    heading.check_rest(rest, _HARMLESS + "|apparent" * bool(airless or heading.role == "azimuth"))
    return unit


def _convention(azimuth: Heading, notes: Sequence[str]) -> tuple[int, int]:
    hint = re.compile(r"(?i)az|bearing|south|angles.*clockwise|\bs ?[=:] ?0")
    about = map(plain_words, filter(hint.search, notes))
    # What stands before the word is more likely about the pass: `from south to west`.
    found_in = (_ABOUT_AZIMUTH.search(text) for text in about)
    noted = [found[0] for found in found_in if found]
    texts = [azimuth.label, *noted]
    fitting = [(zero_deg, sense) for zero_deg in (0, 90, 180, 270) for sense in (1, -1)]
    for text in texts:
        if "magnetic" in text:
            raise InputError("the azimuth is magnetic: give it from true north")
        text = text.replace("0 deg", "0")
        for found in _NUMBERED.finditer(text):
            point_deg, reads_deg = _POINTS_DEG[found[1] or found[4]], int(found[2] or found[3])
            fitting = [(z, s) for z, s in fitting if (z + s * reads_deg) % 360 == point_deg]
        text = _NUMBERED.sub(" ", text)
        for found in _ZERO.finditer(text):
            fitting = [(z, s) for z, s in fitting if z == _POINTS_DEG[found[1] or found[2]]]
        for found in _TOWARDS.finditer(text):
            point_deg = _POINTS_DEG[found[1] or found[2]]
            fitting = [(z, s) for z, s in fitting if (z + 90 * s) % 360 == point_deg]
        for found in _TURNING.finditer(text):
            fitting = [(z, s) for z, s in fitting if s == (-1 if found[1] else 1)]
        if _OTHER_ZERO.search(text) and len(fitting) > 2:
            fitting = []
    if (0, 1) in fitting:
        return 0, 1
    of_the_pass = any(re.search(rf"from (?:the )?{_POINT} to ", text) for text in noted)
    if len(fitting) == 1 and not of_the_pass:
        return fitting[0]
    if len(fitting) == 4:
        return 0, -1
    raise InputError(
        "it is not clear where the azimuth starts and which way it runs: "
        "write both, as in `az (from south through west)`"
    )
