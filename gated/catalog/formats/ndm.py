"""The two syntaxes of CCSDS messages, KVN and XML, as one stream of fields."""

import re
from collections.abc import Iterator

from gated.base.errors import InputError
from gated.base.text import iter_lines

Field = tuple[int, str, str]
"""Line, keyword in upper case, and value. A unit follows the value in brackets."""

XML_START = re.compile(r"^[ \t]*(?=<[?!A-Za-z])", re.MULTILINE)
_BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,32};)")
_DEEPEST = 64


def kvn_fields(text: str) -> Iterator[Field]:
    """A line without `=` has the keyword "" and is its own value. Comments are left out."""
    for at, raw in enumerate(iter_lines(text), 1):
        line = raw.strip()
        if line and not line.upper().startswith(("COMMENT", "#")):
            key, equals, value = line.partition("=")
            yield (at, key.strip().upper(), value.strip()) if equals else (at, "", line)


def xml_fields(text: str) -> Iterator[Field]:
    """Each element as it closes, with the line on which it opened. Namespaces are dropped."""
    from xml.parsers import expat

    opening = XML_START.search(text)
    start = opening.end() if opening else 0
    skipped_lines = text.count("\n", 0, start)
    parser = expat.ParserCreate("utf-8")
    fields: list[Field] = []
    opened: list[tuple[int, str]] = []
    content: list[str] = []

    def open_element(_name: str, attributes: dict[str, str]) -> None:
        opened.append((parser.CurrentLineNumber + skipped_lines, attributes.get("units", "")))
        content.clear()
        if len(opened) > _DEEPEST:
            raise InputError(f"the XML is nested over {_DEEPEST} deep")

    def close_element(name: str) -> None:
        line, unit = opened.pop()
        value = "".join(content).strip()
        content.clear()
        key = name.rpartition(":")[2].upper()
        fields.append((line, key, f"{value} [{unit}]" if unit and value else value))

    def refuse_declarations(*_: object) -> None:
        raise InputError("XML with a DOCTYPE or entities is not read")

    parser.buffer_text = True
    parser.StartElementHandler = open_element
    parser.EndElementHandler = close_element
    parser.CharacterDataHandler = content.append
    parser.StartDoctypeDeclHandler = refuse_declarations
    text = _BARE_AMPERSAND.sub("&amp;", text)
    try:
        for position in range(start, len(text), 2**20):
            parser.Parse(text[position : position + 2**20], position + 2**20 >= len(text))
            yield from fields
            fields.clear()
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is cut short or damaged at line {error.lineno + skipped_lines}: "
            f"{expat.ErrorString(error.code)}"
        ) from None
