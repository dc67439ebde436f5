"""Scenarios, from the command line's words or from a file that lists many."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from gated.base.errors import InputError
from gated.base.text import excerpt, read_toml
from gated.study.request import Request, read_request

REQUIRED = ("target", "site", "start", "duration", "beam_diameter")
# Only those that move or widen the volume: a simulation counts crossings, not closures.
KEYS = (
    *REQUIRED,
    "uncertainty",
    "protection",
    "min_elevation",
    "divergence",
    "satellite_size",
    "pointing_error",
    "point_ahead",
    "cone",
    "power",
    "wavelength",
    "profile",
    "flux_limit",
    "include",
    "exclude",
    "extra_margin",
)
_LISTS = ("include", "exclude", "extra_margin")
_DEFAULTS = {"uncertainty": "6km"}
_MOST_SCENARIOS = 10_000

Words = Mapping[str, Any]


@dataclass(frozen=True)
class Scenario:
    request: Request
    settings: tuple[str, ...] = ()
    """What tells it from others with the same target and site, as in `beam_diameter 1km`."""

    def __post_init__(self) -> None:
        self.request.check_duration("50y", "a simulation")


def single_scenario(words: Words) -> Scenario:
    if missing := [f"--{key.replace('_', '-')}" for key in REQUIRED if key not in words]:
        raise InputError(f"give {', '.join(missing)}, or a file with --scenarios")
    return Scenario(read_request(**{**_DEFAULTS, **words}))


def read_scenarios(path: Path, overrides: Words) -> list[Scenario]:
    """Top-level keys hold for every [[scenario]], and a list gives one run for each value."""
    shared = read_toml(path)
    tables = shared.pop("scenario", [{}])
    tables = [tables] if isinstance(tables, dict) else tables
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise InputError(f"{path}: each scenario must be a table headed [[scenario]]")
    runs: dict[str, tuple[Words, Request]] = {}
    for number, table in enumerate(tables, 1):
        try:
            for words in _combinations({**shared, **table}, overrides, path.parent):
                runs[repr(words)] = words, read_request(**words)
                _check_count(len(runs))
        except InputError as error:
            raise InputError(f"{path}, scenario {number}: {error}") from None
    varied = _varied_keys([words for words, _ in runs.values()])
    return [
        Scenario(request, tuple(f"{key} {words[key]}" for key in varied if key in words))
        for words, request in runs.values()
    ]


def _combinations(table: Words, overrides: Words, folder: Path) -> list[Words]:
    choices: dict[str, list[Any]] = {key: [value] for key, value in _DEFAULTS.items()}
    for key, given in table.items():
        if key not in KEYS:
            near = difflib.get_close_matches(key.lower(), [*KEYS, "scenario"], 1)
            advice = f"did you mean {near[0]}?" if near else f"use {', '.join(KEYS)}"
            raise InputError(f"unknown key {excerpt(key)}: {advice}")
        values = given if isinstance(given, list) else [given]
        if not values or any(isinstance(value, bool | list | dict) for value in values):
            raise InputError(f"{key} needs text or a number, or a list of them that is not empty")
        texts = [_anchored(key, str(value), folder) for value in values]
        choices[key] = [texts] if key in _LISTS else texts
    choices |= {key: [value] for key, value in overrides.items()}
    if missing := [key for key in REQUIRED if key not in choices]:
        raise InputError(f"it has no {', '.join(missing)}")
    _check_count(math.prod(map(len, choices.values())))
    keys = [key for key in KEYS if key in choices]
    runs = product(*(choices[key] for key in keys))
    return [dict(zip(keys, values, strict=True)) for values in runs]


def _check_count(scenarios: int) -> None:
    if scenarios > _MOST_SCENARIOS:
        raise InputError(f"the lists make over {_MOST_SCENARIOS:,} scenarios")


def _anchored(key: str, text: str, folder: Path) -> str:
    """Paths count from the scenario file's folder."""
    if key == "profile":
        return str(folder / text)
    kind, _, file = text.partition(":")
    if key == "target" and kind.strip().lower() == "table" and file.strip():
        return f"table:{folder / file.strip()}"
    return text


def _varied_keys(runs: list[Words]) -> list[str]:
    seen: dict[tuple[str, str, str], set[str]] = {}
    for words, key in product(runs, KEYS):
        seen.setdefault((words["target"], words["site"], key), set()).add(repr(words.get(key)))
    varied = {key for (_, _, key), values in seen.items() if len(values) > 1}
    return [key for key in KEYS if key in varied]
