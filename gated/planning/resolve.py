"""From the spelling of a target to the target, by way of a list or a table if it names one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gated.base.errors import InputError
from gated.orbits.followed import Followed
from gated.orbits.orbits import Orbits
from gated.sky.directions import parse_target
from gated.sky.target import Target

if TYPE_CHECKING:
    from gated.sky.formats.listed import Listed

_NAME = re.compile(r"\s*name\s*:(.*)", re.IGNORECASE | re.DOTALL)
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


def listed_name(target: str) -> str | None:
    """The NAME of `name:NAME`."""
    named = _NAME.fullmatch(target)
    return named[1].strip() if named else None


def look_up(target: str, target_list: Path | None, time_s: float) -> str:
    """The spelling that `name:NAME` has in the list at `time_s`. Any other target is unchanged.

    A name is only compared with those in the list, and cannot lead to another file.
    """
    name = listed_name(target)
    if name is None:
        return target
    if target_list is None:
        raise InputError("targets cannot be named: control.targets names no list")
    from gated.sky.formats.listed import find_listed
    from gated.sky.formats.target_list import read_target_list
    from gated.sky.sheets.cells import naming

    entries = read_target_list(target_list)
    with naming(f"the list {target_list.name}"):
        spelling = find_listed(entries, name).spelling_at(time_s)
        if table_path(spelling):
            raise InputError("a name cannot stand for a table")
    return spelling


def source_file(target: str, target_list: Path | None) -> Path | None:
    """The file whose change would change where the target points."""
    return table_path(target) if listed_name(target) is None else target_list


def choose_targets(typed: Sequence[str], target_list: Path | None) -> "list[Listed]":
    """The typed targets and those of the list; or, if any is `name:NAME`, the typed alone."""
    from gated.sky.formats.listed import Listed, find_listed
    from gated.sky.formats.target_list import read_target_list

    entries = read_target_list(target_list) if target_list else []
    names = [listed_name(text) if entries else None for text in typed]
    chosen = [
        Listed("", 0, text) if name is None else find_listed(entries, name)
        for text, name in zip(typed, names, strict=True)
    ]
    if not any(names):
        chosen += entries
    if not chosen:
        raise InputError("give a target, or a list with --targets")
    return list({(entry.name, entry.spelling): entry for entry in chosen}.values())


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
        if not (_NOT_A_TABLE.fullmatch(target) or _NAME.fullmatch(target)):
            raise InputError(
                f"{target!r} is not a target: name a body, or write azel:, radec:, satellite:, "
                "name: or table:"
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
