"""Reads a config file's keys. Each problem is reported with the key that has it."""

import difflib
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from gated.base.errors import InputError
from gated.base.text import read_toml
from gated.config.schema import ConfigFile
from gated.config.values import Section

_MOST_PROBLEMS = 10


def read_config(path: Path) -> tuple[ConfigFile, str]:
    """The settings, and a hash of them that comments and layout do not change.

    No other file is opened, so this needs no right to the daemon's secrets.
    """
    document = read_toml(path)
    try:
        settings = ConfigFile.model_validate(document, context={"folder": path.absolute().parent})
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better clue.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(
            f"{path}: " + "; ".join(map(_describe, problems[:_MOST_PROBLEMS]))
        ) from None
    return settings, hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def all_keys(
    section: type[Section] = ConfigFile, place: str = ""
) -> Iterator[tuple[str, str, FieldInfo]]:
    """Section, key and field of every setting. A section within another is `beam.mount`."""
    for name, field in section.model_fields.items():
        inner = (get_args(field.annotation) or (field.annotation,))[0]
        if isinstance(inner, type) and issubclass(inner, Section):
            yield from all_keys(inner, f"{place}.{field.alias or name}".lstrip("."))
        else:
            yield place, field.alias or name, field


def _describe(problem: Any) -> str:
    place = problem["loc"]
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    name = "".join(character if character.isprintable() else "?" for character in name)
    if problem["type"] == "missing":
        return f"{name}: is missing"
    if problem["type"] == "extra_forbidden":
        return f"{name}: unknown key{_suggestion(place)}"
    if problem["type"] == "model_type":
        return f"{name}: must be a section, as in [{_section(place)}]"
    cause = str(problem["msg"]).removeprefix("Value error, ").replace("Input should", "must")
    quoted = isinstance(problem["input"], str) and problem["type"] in ("float_type", "bool_type")
    return f"{name}: {cause}" + ", without quotes" * quoted


def _section(place: tuple[Any, ...]) -> str:
    return ".".join(part for part in place if isinstance(part, str))


def _suggestion(place: tuple[Any, ...]) -> str:
    wrong, keys = str(place[-1]).lower(), [(section, name) for section, name, _ in all_keys()]
    if "password" in wrong:
        return " (a password goes in a file of its own, named by password_file)"
    here, sections = _section(place[:-1]), dict.fromkeys(section for section, _ in keys)
    near = [name for section, name in keys if section == here]
    for section in sections:
        outer, _, name = section.rpartition(".")
        if outer == here:
            near.append(name)
        elif name == wrong:
            return f" (write [{section}])"
    if homes := [section for section, name in keys if name == wrong and name not in near]:
        return f" (it belongs in [{'] or ['.join(homes)}])"
    close = difflib.get_close_matches(wrong, near, n=1)
    return f" (did you mean {close[0]}?)" if close else ""
