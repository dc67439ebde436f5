"""The frame, equinox and epoch of a star's place: where a file states them, and the way to ICRS."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.sky.sheets.headings import plain_words

_YEAR = r"((?:1[89]|2[01])\d\d(?:\.\d+)?)"
_STATEMENT = re.compile(
    rf"\b(?:(equinox|equ?|epoch|ep)(?: (?:and|of|is|epoch|equinox))* ?)?([jb] ?)?{_YEAR}(?!\S)"
    r"|\b(icr[sf]\d?|fk ?[45]|j2k|eme ?2000)\b"
)
_OF_DATE = re.compile(
    r"\b(?:(?:equinox|equator|mean|true|epoch) of (?:the )?date|(?<!out )of date(?! x)"
    r"|precessed to (?:the )?(?:date|night|today|now)|eod (?:coord|pos)\w*|geocentric apparent"
    r"|j ?now|(?:apparent|topocentric) (?:places?|positions?|coord\w*|ra|right)"
    r"|(?:ra|dec|places?|positions?|coord\w*) (?:are |is )?apparent"
    r"|(?:galactic|ecliptic) coord\w*|current (?:epoch|equinox)|cirs|tete|teme|fk4noeterms"
    r"|(?:frame|system|coord\w*) (?:is |are )?(?:galactic|ecliptic))\b|^apparent$"
)
_DECLARATION = re.compile(r"\b(?:equinox|frame|radesys)\s*(?:[:=]|is\b)(?!\s*altaz)", re.IGNORECASE)
_ABOUT_PLACES = re.compile(r"\b(?:coord\w*|positions?|places?|ra|dec|equator\w*|precessed)\b")
# A pulsar's name, or a date.
_NOT_A_YEAR = re.compile(r"[JB]?\d{4}(?:\.\d+)?[-+/]\d+|\d\d?[-/.]\d\d?[-/.]\d{4}")
# Hipparcos and Gaia give ICRS places at these epochs.
_SURVEY_EPOCHS = (1991.25, 2015.0, 2015.5, 2016.0)
_LAST_FK4_YEAR = 1950.0

Facts = frozenset[tuple[str, float | str]]
"""Each is a `system`, an `equinox`, an `epoch`, or a `year` that may be either."""


@dataclass(frozen=True)
class Frame:
    fk4: bool = False
    equinox: float = 2000.0
    epoch: float = 2000.0
    """The year at which the star stood at this place."""

    def __str__(self) -> str:
        name = f"{'FK4 B' if self.fk4 else 'FK5 J'}{self.equinox:g}"
        return "ICRS" if (self.fk4, self.equinox) == (False, 2000) else name

    def to_icrs_deg(self, ra_deg: float, dec_deg: float) -> tuple[float, float]:
        """FK5 at J2000 is taken as ICRS: they are 0.03 arcsec apart."""
        if not self.fk4 and self.equinox == 2000:
            return ra_deg, dec_deg
        import erfa

        date = erfa.epb2jd if self.fk4 else erfa.epj2jd
        # FK4's own precession differs from this one by 1 arcsec a century.
        turn = erfa.pmat76(*date(1950 if self.fk4 else 2000)) @ erfa.pmat76(*date(self.equinox)).T
        ra, dec = erfa.c2s(turn @ erfa.s2c(math.radians(ra_deg), math.radians(dec_deg)))
        if self.fk4:
            ra, dec = erfa.fk45z(ra, dec, self.epoch)
        return math.degrees(ra) % 360, math.degrees(dec)


def take_facts(words: str, bare: str = "equinox") -> tuple[Facts, str]:
    """What plain words state, and the rest of them. `bare` is what a year alone stands for."""
    facts: set[tuple[str, float | str]] = set()
    for found in _STATEMENT.finditer(words):
        kind, letter, year, system = found.groups(default="")
        if system:
            facts.add(("system", "fk4" if "4" in system else "fk5" if "5" in system else "icrs"))
            continue
        kind = "epoch" if kind.startswith("ep") else "equinox" if kind else bare
        facts.add(("equinox" if "equinox" in found[0] else kind, float(year)))
        if letter.startswith("b") and kind != "epoch":
            facts.add(("system", "fk4"))
        elif letter and kind != "epoch" and float(year) <= _LAST_FK4_YEAR:
            facts.add(("system", "fk5"))
    return frozenset(facts), _STATEMENT.sub(" ", words)


def facts_in_cell(cell: str, role: str) -> Facts:
    facts, rest = take_facts(plain_words(cell.replace(",", ".")), role)
    if rest.strip():
        raise InputError(f"the {role} {excerpt(cell)} is not one such as ICRS, J2000 or B1950")
    return facts


def facts_in_notes(notes: Iterable[str]) -> Facts:
    facts: set[tuple[str, float | str]] = set()
    for note in notes:
        words = plain_words(_NOT_A_YEAR.sub(" x ", note))
        words = re.sub(r"\b(?:from|not) (?:[jb]?1[89]\d\d(?:\.0)?|fk4)\b(?= to |$)", "", words)
        words = re.sub(r"\bprecessed +to (?=\d)", "equinox ", words)
        if found := _OF_DATE.search(words):
            raise InputError(
                f"{excerpt(note.strip(), 60)} says {found[0]!r}: give mean equatorial places, "
                "such as ICRS, J2000 or B1950"
            )
        about_places, stated = _ABOUT_PLACES.search(words), False
        for found in _STATEMENT.finditer(words):
            bare = found[3] and not (found[1] or found[2])
            # Any other number alone is more likely the year of the observing run.
            usual = bare and float(found[3]) in (1855, 1875, 1900, 1950, 1975, 2000)
            set_apart = about_places or f"({found[0]})" in note or found[0] == words
            if not bare or (usual and (set_apart or "." in found[0])):
                facts |= take_facts(found[0], "year")[0]
                stated = True
            elif about_places and re.fullmatch(r"\d+\.\d", found[0]):
                facts.add(("epoch", float(found[0])))
            elif found[0] == "1950":
                raise InputError(f"if 1950 in {excerpt(note.strip(), 60)} is the equinox, say so")
        if not stated and _DECLARATION.search(note):
            raise InputError(f"the frame or equinox in {excerpt(note.strip(), 60)} is not known")
    return frozenset(facts)


def settle_frame(facts: Facts) -> Frame:
    systems = {str(value) for kind, value in facts if kind == "system"}
    equinoxes, epochs, years = (
        {float(value) for kind, value in facts if kind == wanted}
        for wanted in ("equinox", "epoch", "year")
    )
    for year in years:
        (epochs if year in _SURVEY_EPOCHS else equinoxes).add(year)
    if not equinoxes and "icrs" not in systems:
        # Old lists say epoch for equinox, and new ones mean the date of the place.
        equinoxes = {year for year in epochs if year <= _LAST_FK4_YEAR or "fk4" in systems}
        unclear = epochs - equinoxes - {2000.0, *_SURVEY_EPOCHS}
        if unclear and not systems:
            raise InputError(f"the epoch {min(unclear):g} may be the equinox too: state the frame")
    if "icrs" in systems:
        epochs |= equinoxes & set(_SURVEY_EPOCHS)
        equinoxes = equinoxes - set(_SURVEY_EPOCHS) | {2000.0}
    if len(equinoxes) > 1 or len(epochs) > 1 or ("fk4" in systems and len(systems) > 1):
        said = sorted({f"{v:g}" if isinstance(v, float) else v.upper() for _, v in facts})
        raise InputError(f"its frames or equinoxes disagree: {', '.join(said)}")
    equinox = min(equinoxes, default=1950.0 if "fk4" in systems else 2000.0)
    fk4 = "fk4" in systems or (equinox <= _LAST_FK4_YEAR and not systems)
    return Frame(fk4, equinox, min(epochs, default=equinox))
