"""OMM in JSON, one record at a time: that gives each its line, and keeps memory small."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.catalog.formats.records import KEYS, Collector, Record, keyword

_LONGEST_RECORD = 2**14
_DEEPEST = 8
_SEPARATORS = re.compile(r"(?:[\s,]|//[^\n]*)*+")
_WRAPPER = re.compile(r'\{(?:(?!"(?i:MEAN_MOTION|EPOCH)")[^\[]){0,4096}?:\s*(?=\[\s*\{)')
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_keyword = lru_cache(maxsize=256)(keyword)


def read_omm_json(text: str, collector: Collector) -> None:
    """Takes a list of records, such a list inside one object, or records one after another."""
    collector.add_records(_records(text, collector))


def _records(text: str, collector: Collector) -> Iterator[Record]:
    opening = re.search(r"^[ \t]*(?=\[\s*[{\]]|\{)", text, re.MULTILINE)
    position = opening.end() if opening else 0
    wrapper = _WRAPPER.match(text, position)
    position = wrapper.end() if wrapper else position
    line, counted, depth = 1, 0, 0
    while (position := _skip_separators(text, position)) < len(text):
        if text[position] in "[]":
            depth += 1 if text[position] == "[" else -1
            position += 1
            if abs(depth) > _DEEPEST:
                raise InputError(f"the JSON's brackets do not match, from line {line} on")
            if wrapper and depth == 0:
                if "MEAN_MOTION" not in text[position:].upper():
                    return
                raise InputError("the JSON holds several lists of element sets: give it one")
            continue
        line, counted = line + text.count("\n", counted, position), position
        # An error costs time in proportion to the text it is given, hence the window.
        window = text[position : position + _LONGEST_RECORD]
        try:
            value, length = _DECODER.raw_decode(window)
        except (ValueError, RecursionError) as error:
            length = _reject_damaged(window, line, error, collector)
        else:
            if isinstance(value, dict):
                yield line, _as_text(value)
            else:
                collector.reject(line, f"{excerpt(window[:length])} is not a JSON object")
        position += length
    if depth > 0:
        raise InputError("the JSON is cut short: its list is never closed")


def _skip_separators(text: str, position: int) -> int:
    match = _SEPARATORS.match(text, position)
    return match.end() if match else position


def _reject_damaged(window: str, line: int, error: Exception, collector: Collector) -> int:
    """Returns the length of the damaged record."""
    end = re.search(r"\}|(?<=.)(?=\{)", window, re.DOTALL)
    if end is None:
        raise InputError(f"the JSON is cut short or damaged from line {line} on")
    number = re.search(r'"NORAD_CAT_ID"\s*:\s*"?(\w+)"?\s*[,}]', window[: end.end()])
    cause = error.msg if isinstance(error, json.JSONDecodeError) else "nested too deeply"
    collector.reject(line, f"the record is not valid JSON: {cause}", number[1] if number else "")
    return end.end()


def _as_text(record: dict[str, object]) -> dict[str, str]:
    return {
        key: str(value)
        for label, value in record.items()
        if (key := _keyword(label)) in KEYS and value is not None
    }
