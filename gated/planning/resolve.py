"""From the spelling of a target to the target, and where a `table:FILE` may lie."""

import re
from pathlib import Path

from gated.base.errors import InputError
from gated.orbits.followed import Followed
from gated.orbits.orbits import Orbits
from gated.sky.directions import parse_target
from gated.sky.target import Target

_TABLE = re.compile(r"\s*table\s*:(.*)", re.IGNORECASE | re.DOTALL)
_PLAIN_NAME = re.compile(r"\w[\w .+-]*")
# Anything that is not a table has one of these forms, so no other spelling can reach a file.
_NOT_A_TABLE = re.compile(r"[^:/\\]*|\s*(azel|radec|satellite)\s*:[^/\\]*", re.IGNORECASE)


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


def table_path(target: str) -> Path | None:
    table = _TABLE.fullmatch(target)
    return Path(table[1].strip()) if table else None


def target_from_config(target: str, config_folder: Path) -> str:
    path = table_path(target)
    return target if path is None else f"table:{config_folder / path}"


def target_from_request(target: str, tables: Path | None) -> str:
    """A request comes over the network, so it can only name a file in the folder set aside."""
    if not target.isprintable():
        raise InputError("the target holds control characters")
    table = _TABLE.fullmatch(target)
    if table is None:
        if not _NOT_A_TABLE.fullmatch(target):
            raise InputError(
                f"{target!r} is not a target: name a body, or write azel:, radec:, satellite: "
                "or table:"
            )
        return target
    if tables is None:
        raise InputError("tables cannot be requested: control.tables names no folder for them")
    name = table[1].strip()
    if not _PLAIN_NAME.fullmatch(name):
        raise InputError("a table must be given by its bare name in the folder control.tables")
    path = tables / name
    if path.is_symlink() or not path.is_file():
        raise InputError(f"the folder control.tables holds no plain file named {name!r}")
    return f"table:{path}"
