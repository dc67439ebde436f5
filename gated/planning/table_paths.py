"""Where a `table:FILE` target may lie. Every other target is passed on as it is."""

import re
from pathlib import Path

from gated.base.errors import InputError

_TABLE = re.compile(r"\s*table\s*:(.*)", re.IGNORECASE | re.DOTALL)
_PLAIN_NAME = re.compile(r"\w[\w .+-]*")
# Anything that is not a table has one of these forms, so no other spelling can reach a file.
_NOT_A_TABLE = re.compile(r"[^:/\\]*|\s*(azel|radec|satellite)\s*:[^/\\]*", re.IGNORECASE)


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
