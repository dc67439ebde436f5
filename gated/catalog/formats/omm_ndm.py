"""OMM in KVN and in XML."""

import re
from collections.abc import Iterator

from gated.base.text import excerpt
from gated.catalog.formats.ndm import kvn_fields, xml_fields
from gated.catalog.formats.records import KEYS, Collector, Record

_SECTION_MARK = re.compile(r"[A-Z]+_(?:START|STOP)|[-*_]+")


def read_omm_kvn(text: str, collector: Collector) -> None:
    collector.add_records(_kvn_records(text, collector))


def read_omm_xml(text: str, collector: Collector) -> None:
    collector.add_records(_xml_records(text, collector))


def _kvn_records(text: str, collector: Collector) -> Iterator[Record]:
    values: dict[str, str] = {}
    start, key = 0, ""
    for line, key, value in kvn_fields(text):
        # Without its version line, a message shows its start by repeating a keyword.
        if values and (key == "CCSDS_OMM_VERS" or key in values):
            yield start, values
            values = {}
        if key in KEYS or key == "CCSDS_OMM_VERS":
            start = start if values else line
            values[key] = value
        elif values and not key and not _SECTION_MARK.fullmatch(value):
            collector.reject(line, f"{excerpt(value)} is not KEYWORD = value")
    if key == "BSTAR" and not text.endswith("\n"):
        collector.reject(start, "the message is cut short in BSTAR", values.get("NORAD_CAT_ID", ""))
    elif values:
        yield start, values


def _xml_records(text: str, collector: Collector) -> Iterator[Record]:
    values: dict[str, str] = {}
    doubled = ""
    for line, key, value in xml_fields(text):
        if key in KEYS:
            doubled = key if values.get(key, value) != value else doubled
            values[key] = value
        elif key in ("SEGMENT", "OMM") and (values or key == "SEGMENT"):
            if doubled:
                collector.reject(line, f"{doubled} stands twice", values.get("NORAD_CAT_ID", ""))
            else:
                yield line, values
            values, doubled = {}, ""
