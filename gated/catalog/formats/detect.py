"""Tells a file's format from its content."""

import re

from gated.catalog.formats.delimited import find_header
from gated.catalog.formats.sp3 import FIRST_LINE
from gated.catalog.formats.tle import holds_tle

_SIGNS = {
    "html": r"^[ \t]*<(?:!doctype html|html)\b",
    "oem": r"^[ \t]*CCSDS_OEM_VERS\b|<(?:\w+:)?oem[\s>]",
    "xml": r"^[ \t]*<(?:\?xml|!doctype|(?:\w+:)?(?:ndm|omm)\b)",
    "json": r'^[ \t]*(?:\[\s*[{\]]|\{\s*["}])',
    "kvn": r"^[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=",
    "cpf": r"^[ \t]*H1[ \t]+CPF\b",
    "meme": r"^[ \t]*ephemeris_start ?:",
    "sp3": rf"^[ \t]*{FIRST_LINE}",
    "stk": r"^[ \t]*(?:stk\.v\.\d|BEGIN[ \t]+Ephemeris\b)",
    "pam": r"^[ \t]*Type of Windows",
}


def detect_format(text: str) -> str | None:
    """`csv`, `tle`, `satcat` or a key of `_SIGNS`; None if the text is like none of them."""
    head = text[: 2**16]
    if find_header(head, "MEAN_MOTION") and not head.lstrip().startswith(("[", "{", "<")):
        return "csv"
    for name, sign in _SIGNS.items():
        if re.search(sign, head, re.MULTILINE | re.IGNORECASE):
            return name
    # CCSDS messages have a body too, so this comes after them.
    if re.search(r"^[ \t]*<(?:head|body)\b", head, re.MULTILINE | re.IGNORECASE):
        return "html"
    if holds_tle(head):
        return "tle"
    if find_header(head, "NORAD_CAT_ID"):
        return "csv" if find_header(head, "EPOCH") else "satcat"
    return None
