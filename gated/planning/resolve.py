"""From the spelling of a target to the target, a satellite that is followed included."""

from gated.base.errors import InputError
from gated.orbits.followed import Followed
from gated.orbits.orbits import Orbits
from gated.sky.directions import parse_target
from gated.sky.target import Target


def check_target(text: str) -> None:
    """Refuses a target that is misspelt. Only `resolve_target` knows if a satellite exists."""
    if _followed_number(text) is None:
        parse_target(text)


def resolve_target(text: str, orbits: Orbits) -> Target:
    number = _followed_number(text)
    return parse_target(text) if number is None else Followed(orbits, number)


def _followed_number(text: str) -> int | None:
    kind, _, number = (part.strip() for part in text.partition(":"))
    if kind.lower() != "satellite":
        return None
    if not (number.isascii() and number.isdigit() and len(number) <= 9):
        raise InputError(f"target {text!r} needs a catalog number, as in satellite:25544")
    return int(number)
