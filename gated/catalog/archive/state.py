"""Small JSON files that carry a format version."""

import json
from pathlib import Path
from typing import Any

from gated.base.errors import InputError
from gated.base.files import write_atomically

VERSION = 1


def read_state(path: Path) -> dict[str, Any] | None:
    """None if the file is absent, and empty if it is damaged. Another version is an error."""
    try:
        state = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (ValueError, RecursionError):
        return {}
    if not isinstance(state, dict) or "version" not in state:
        return {}
    if state["version"] != VERSION:
        raise InputError(
            f"{path} has format version {state['version']!r}, and this release of gated knows "
            f"version {VERSION}: upgrade gated"
        )
    return state


def write_state(path: Path, **state: object) -> None:
    write_atomically(path, json.dumps({"version": VERSION, **state}).encode() + b"\n")
