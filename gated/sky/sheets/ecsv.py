"""Astropy's ECSV header, turned into the headings and notes that a person would have written."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from gated.base.errors import InputError

_J2000_JD = 2451545.0


def read_ecsv(comments: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """A heading for each of `names`, and the notes."""
    text = "\n".join(re.sub(r"^\s*# ?", "", line) for line in comments if line[:2] != "##")
    try:
        # This loader builds nothing but strings, lists and dicts, whatever the tags ask for.
        document = yaml.load(text, yaml.BaseLoader)
        columns = {column["name"]: column for column in document["datatype"]}
        entries = list(_entries(document.get("meta"), set()))
        objects = dict(entries).get("__serialized_columns__", {})
        headings = [_heading(columns[name], objects) for name in names]
        notes = [
            f"{name}: {columns[name]['description']}"
            for name in names
            if isinstance(columns[name].get("description"), str)
        ]
        return headings, notes + [note for entry in entries if (note := _note(*entry))]
    except (yaml.YAMLError, LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError("the ECSV header is damaged, or does not list these columns") from None


def _heading(column: dict[str, Any], objects: dict[str, Any]) -> str:
    """A `SkyCoord` named `place` is saved as `place.ra` and `place.dec`."""
    owner, _, part = column["name"].partition(".")
    saved = objects.get(owner, {})
    labels = [column.get("unit"), saved.get("scale", "").upper()]
    if saved.get("format") not in (None, "iso", "isot", "yday", "fits"):
        labels.append(saved["format"])
    label = " ".join(filter(None, labels))
    name = part if saved and part else column["name"]
    return f"{name} ({label})" if label else str(name)


def _entries(node: Any, seen: set[int]) -> Iterator[tuple[str, Any]]:
    if isinstance(node, str) or id(node) in seen:
        return
    seen.add(id(node))
    pairs = node.items() if isinstance(node, dict) else [("", each) for each in node or ()]
    for key, value in pairs:
        yield key, value
        if key not in ("equinox", "obstime"):
            yield from _entries(value, seen)


def _note(key: str, value: Any) -> str:
    if key == "equinox" and isinstance(value, dict):
        year = 2000 + (float(value["jd1"]) + float(value["jd2"]) - _J2000_JD) / 365.25
        return f"equinox {year:.2f}"
    if key == "pressure" and isinstance(value, dict) and float(value["value"]):
        return "refracted"
    of_one_column = key in ("unit", "scale", "format", "name", "__class__")
    return f"{key}: {value}".lstrip(": ") if isinstance(value, str) and not of_one_column else ""
