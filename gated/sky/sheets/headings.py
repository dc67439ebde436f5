"""What a column holds, by whole words of its heading, and the label that is left over."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.clocks import is_clock

_RA = r"(?:objct)?ra|raj|right ?ascension|alpha|α"  # noqa: RUF001
_DEC = r"dec?|decj|objctdec|decl|declination|δ"
_OFFSET = r"^(?:utc?|gmt|tz|(?:time ?)?zone) ?offset"
# The first that matches gives the role.
_ROLES = {
    role: re.compile(rf"(?<!\S)(?:{names})(?!\S)")
    for role, names in {
        "unit": r"^(?:(?:angle|coord|ra|dec|az|el) )?units?$|^ra format$",
        "pm_ra": rf"(?:pm|mu|μ|proper motion(?: in)?) ?(?:{_RA})|(?:{_RA}) ?(?:pm|proper motion)"
        r"|pmracosdec?|^pma$",
        "pm_dec": rf"(?:pm|mu|μ|proper motion(?: in)?) ?(?:{_DEC}|delta)"
        rf"|(?:{_DEC}) ?(?:pm|proper motion)|^pmd$",
        "ra": _RA,
        "dec": rf"{_DEC}|^delta",
        "azimuth": r"az|azi|azim|azm|azimuth?|acimut",
        "elevation": r"el|ele|elv|elev|elevation|elevacion|alt|altitude",
        "zenith": r"zd|za|zenith(?: dist(?:ance)?)?",
        "zone": r"^(?:time ?)?zone$|^tz$|^time ?(?:scale|sys(?:tem)?)$|^scale$"
        rf"|{_OFFSET}",
        "equinox": r"equinox|^(?:equ?|equin|eqn?x|frame"
        r"|(?:coord(?:inate)? ?|radec?|ref )?sys(?:tem)?"
        r"|(?:ref|reference|coord|coordinate) frame)(?: year| yr)?$",
        "epoch": r"^(?:ref |pm ?|coord |pos )?(?:epoch|ep)(?: year| yr| of (?:coord|pos)\w*)?$",
        "time": r"(?:date ?|utc?|gps|local)?time(?: ?stamp)?(?:s|[a-z]{1,3}[ct]|tai|gps)?|epoch"
        r"|zeit|uhrzeit|^t(?=$| (?:utc?|tt|tai|gps|tdb)\b)",
        "date": r"date|datum",
        "radius": r"radius|radii|^r$",
        "level": r"level|^db",
        "name": r"^(?:(?:target|object|star|source|main|sat|satellite) ?)?(?:name|id)$"
        r"|^(?:target|object|obj|star|source|designation|identifier|label|sat|satellite|body)$",
    }.items()
}
# A column such as `az_rate` is about a coordinate, and is not that coordinate.
_OTHER_QUANTITY = re.compile(
    r"\b(?:rate|dot|vel|velocity|speed|acc|accel|acceleration|err|error|sigma|std|rms|unc"
    r"|uncertainty|corr|residual|diff|step|elapsed|exposure|exp|light|since|duration|sun|moon"
    r"|site|limit)\b|^e |^d |^offset | off(?:set)?\b"
)
_GLUED = re.compile(
    r"\b(?!rad\b)(ra|dec|de|az|azimuth|el|elev|elevation|alt)(?=(?:[jb]?\d{4}|icrs|deg|[mu]?rad|hms|dms|hrs?|hours?"
    r"|[hdms])+\b)"
)
_GLUED_LABELS = re.compile(r"(?<=\d{4})(?=[a-z])|(?<=deg)(?=[jb]?\d{4})")
_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]?")
_SYMBOLS = {"°": " deg ", "º": " deg ", "\u2033": '"', "\u2032": "'", "\u00b5r": "ur", "μr": "ur"}


@dataclass(frozen=True)
class Heading:
    place: int
    text: str
    role: str | None
    label: str
    """The heading's plain words without the column's name: its unit, zone, equinox and so on."""

    def not_understood(self, words: str) -> InputError:
        return InputError(
            f"in the heading {excerpt(self.text, 60)}, {excerpt(words)} is not understood"
        )

    def check_rest(self, rest: str, harmless: str) -> None:
        """Refuses whatever is left of the label, but for words that match `harmless`."""
        words = [word for word in rest.split() if not re.fullmatch(harmless, word)]
        if words:
            raise self.not_understood(" ".join(words))


def plain_words(text: str) -> str:
    """Lower case, without accents, and with blanks for punctuation."""
    for symbol, word in _SYMBOLS.items():
        text = text.replace(symbol, word)
    text = re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z])", " ", text)
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()
    text = re.sub(r"""(?<=\w)["']+|["']+(?=\w)""", " ", text)
    text = re.sub(r"\br\. ?a(?![a-z])", "ra", text)
    text = re.sub(r"(?<!\d)\.|\.(?!\d)|[^\w.'\"]|_", " ", text)
    return " ".join(_GLUED_LABELS.sub(" ", _GLUED.sub(r"\1 ", text)).split())


@lru_cache(maxsize=1024)
def read_heading(place: int, text: str) -> Heading:
    name = plain_words(_BRACKETS.sub(" ", text)).strip("\"' ")
    bracketed = plain_words(" ".join(_BRACKETS.findall(text)))
    if not _OTHER_QUANTITY.search(name) or re.match(_OFFSET, name):
        for role, names in _ROLES.items():
            if found := names.search(name):
                label = f"{name[: found.start()]} {name[found.end() :]} {bracketed}"
                return Heading(place, text, role, " ".join(label.split()))
        if re.match(r"(?:utcg?|ut1?|gmt|m?jd|unix|posix|local)\b", name) or is_clock(text):
            return Heading(place, text, "time", f"{name} {bracketed}".strip())
    return Heading(place, text, None, f"{name} {bracketed}".strip())
