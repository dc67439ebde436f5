"""The two syntaxes of CCSDS messages, KVN and XML, as one stream of fields."""

import re
from collections.abc import Iterator
from functools import lru_cache

from gated.base.errors import InputError
from gated.base.text import excerpt, iter_lines

Field = tuple[int, str, str]
"""Line, keyword in upper case, and value. A unit follows the value in brackets."""

XML_START = re.compile(r"^[ \t]*(?=<[?!A-Za-z])", re.MULTILINE)
_BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,32};)")
_DECLARATION = re.compile(r"<\?xml(?=\s)")
_DEEPEST = 64


def kvn_fields(text: str, *, comments: bool = False) -> Iterator[Field]:
    """A line without `=` has the keyword "" and is its own value. So is a wanted COMMENT."""
    for at, raw in enumerate(iter_lines(text), 1):
        line = raw.strip()
        if line[:7].upper().startswith(("COMMENT", "#")):
            if comments:
                yield at, "COMMENT", line
        elif line:
            key, equals, value = line.partition("=")
            yield (at, key.strip().upper(), value.strip()) if equals else (at, "", line)


@lru_cache(maxsize=256)
def _keyword(name: str) -> str:
    return name.rpartition(":")[2].upper()


def xml_fields(text: str) -> Iterator[Field]:
    """Each element as it closes, with the line on which it opened. Namespaces are dropped.

    Documents may follow one another, as they do in files that are joined end to end.
    """
    from xml.parsers import expat

    opening = XML_START.search(text)
    start = opening.end() if opening else 0
    skipped_lines = text.count("\n", 0, start)
    if "<!DOCTYPE" in text[: start + 2**16]:
        raise InputError("XML with a DOCTYPE or entities is not read")
    parser = expat.ParserCreate("utf-8")
    fields: list[Field] = []
    opened: list[tuple[int, str]] = []
    content: list[str] = []

    def check_between(stray: str) -> None:
        # What is left of a document that has lost its start must not pass unseen.
        if stray:
            line = parser.CurrentLineNumber + skipped_lines
            raise InputError(f"{excerpt(stray)} stands outside the XML, before line {line}")

    def open_element(_name: str, attributes: dict[str, str]) -> None:
        if not opened:
            check_between("".join(content).strip())
        opened.append((parser.CurrentLineNumber + skipped_lines, attributes.get("units", "")))
        content.clear()
        if len(opened) > _DEEPEST:
            raise InputError(f"the XML is nested over {_DEEPEST} deep")

    def close_element(name: str) -> None:
        value = "".join(content).strip()
        if not opened:
            check_between(value)
            return
        line, unit = opened.pop()
        content.clear()
        fields.append((line, _keyword(name), f"{value} [{unit}]" if unit and value else value))

    # One element around them all makes the documents one.
    parser.Parse("<documents>")
    parser.buffer_text = True
    parser.StartElementHandler = open_element
    parser.EndElementHandler = close_element
    parser.CharacterDataHandler = content.append
    text = _DECLARATION.sub("<?declaration", _BARE_AMPERSAND.sub("&amp;", text[start:]))
    try:
        for position in range(0, len(text), 2**20):
            parser.Parse(text[position : position + 2**20])
            yield from fields
            fields.clear()
        parser.Parse("</documents>", True)
        yield from fields
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is cut short or damaged at line {error.lineno + skipped_lines}: "
            f"{expat.ErrorString(error.code)}"
        ) from None
