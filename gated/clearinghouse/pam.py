"""Reads a PAM. It has no checksum and no end mark, so every redundancy in it is checked."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from gated.base.errors import InputError
from gated.base.spans import Span, clip
from gated.base.text import SMALL_FILE_BYTES, excerpt, iter_lines, read_text
from gated.base.times import format_time
from gated.clearinghouse.dates import DATE, parse_date_s
from gated.clearinghouse.report import Approval, FieldOfView, Report
from gated.sky.directions import AzEl, RaDec
from gated.sky.site import Site

_OPEN_WINDOWS = "authorized shoot (open) windows"
_NUMBER = r"([-+]?(?:\d{1,9}(?:[.,]\d*)?|[.,]\d+))"
_DEGREES = r" ?(?:degrees|°)"
_ROW = re.compile(rf"({DATE}) ({DATE}) (\d{{1,6}}):(\d\d)", re.ASCII)
# Other labels may belong to a mail's signature below the report.
_USED = re.compile("mission|report|type|number|method|lat|long|alt|right|decl|catalog|azim|elev")

Fields = dict[str, str]


@dataclass
class _Block:
    """A target's windows, which come first, and then its source and its geometry."""

    line: int
    rows: list[Span] = field(default_factory=list)
    source: Fields = field(default_factory=dict)
    target: Fields = field(default_factory=dict)


def read_pam(path: Path | str) -> Report:
    return parse_pam(read_text(path, SMALL_FILE_BYTES), str(path))


def parse_pam(text: str, name: str) -> Report:
    try:
        header, blocks = _sections(text)
        return _report(name, header, blocks)
    except InputError as error:
        raise InputError(f"{name} is refused: {error}") from None


def _sections(text: str) -> tuple[Fields, list[_Block]]:
    header: Fields = {}
    blocks: list[_Block] = []
    fields: Fields | None = None
    key = ""
    for at, raw in enumerate(iter_lines(text), 1):
        line = " ".join(raw.strip(' \t>",;').split())
        label, colon, value = line.partition(":")
        label = label.strip().lower().removesuffix("(utc)").strip()
        try:
            if label == "mission id" and not header:
                fields = header
            if line.upper().startswith("YYYY MMM DD"):
                # A heading that is repeated, as after a page break, starts no new target.
                if not blocks or blocks[-1].source or blocks[-1].target:
                    blocks.append(_Block(at))
                fields = None
            elif blocks and label in ("source geometry", "target geometry"):
                fields = blocks[-1].source if label.startswith("source") else blocks[-1].target
            elif blocks and (_ROW.match(line) or (fields is None and line[:1].isdigit())):
                if fields is not None:
                    raise InputError("a window stands outside a table of windows")
                blocks[-1].rows.append(_row(line))
            elif blocks and label == "mission id":
                raise InputError("a second report starts here: give each its own file")
            elif fields is not None and colon:
                key = label
                if fields.setdefault(key, value.strip()) != value.strip() and _USED.match(key):
                    raise InputError(f"{excerpt(label)} stands twice")
            elif fields is header and key == "comment" and len(header[key]) < 1000:
                header[key] = f"{header[key]} {line}".strip()
        except InputError as error:
            raise InputError(f"line {at}: {error}") from None
    return header, blocks


def _row(line: str) -> Span:
    row = _ROW.fullmatch(line)
    if row is None:
        raise InputError(f"the window {excerpt(line, 70)} is cut short or damaged")
    start_s, end_s = parse_date_s(row[1]), parse_date_s(row[2])
    stated_s = int(row[3]) * 60 + int(row[4])
    if end_s < start_s or abs(end_s - start_s - stated_s) > 1:
        raise InputError(f"the window lasts {end_s - start_s:g} s but says {stated_s} s")
    return start_s, end_s


def _report(name: str, header: Fields, blocks: list[_Block]) -> Report:
    if not header:
        raise InputError("it is no Laser Clearinghouse report, having no Mission ID")
    # The subject and the first paragraph of a real report have said Closed of open windows.
    kind = _field(header, "type of windows in this report")
    count = _field(header, "number of targets")
    if kind.lower() != _OPEN_WINDOWS:
        raise InputError(f"its type of windows, {excerpt(kind)}, is unknown: only Open is read")
    if not re.fullmatch(r"[0-9]{1,9}", count):
        raise InputError(f"the number of targets, {excerpt(count)}, is not a number")
    if int(count) != len(blocks):
        fault = "truncated" if int(count) > len(blocks) else "damaged"
        raise InputError(f"it is {fault}: it announces {count} targets and holds {len(blocks)}")
    issued_s, start_s, end_s = (
        parse_date_s(_field(header, f"{moment} date/time"))
        for moment in ("report", "mission start", "mission stop")
    )
    if end_s <= start_s:
        raise InputError("its mission stops before it starts")
    approvals = []
    for block in blocks:
        try:
            if any(after[0] < before[1] for before, after in pairwise(block.rows)):
                raise InputError("its windows overlap or are out of order")
            for first_s, last_s in block.rows:
                # One that only reaches past an end is cut to it, which loses nothing.
                if (first_s < start_s and last_s <= start_s) or end_s <= first_s < last_s:
                    raise InputError(
                        f"its window from {format_time(first_s)} to {format_time(last_s)} is "
                        f"outside the mission, {format_time(start_s)} to {format_time(end_s)}"
                    )
            windows = tuple(clip(block.rows, start_s, end_s))
            approvals.append(Approval(_site(block.source), _target(block.target), windows))
        except InputError as error:
            raise InputError(f"the target at line {block.line}: {error}") from None
    mission = header.get("mission name") or header["mission id"]
    comment = header.get("comment", "")
    return Report(name, mission, issued_s, (start_s, end_s), comment, tuple(approvals))


def _field(fields: Fields, key: str) -> str:
    if key not in fields:
        raise InputError(f"it is truncated or damaged: {key!r} is missing")
    return fields[key]


def _match(fields: Fields, key: str, pattern: str) -> re.Match[str]:
    """The unit is required, since it shows that the number before it is whole."""
    match = re.fullmatch(pattern, _field(fields, key), re.IGNORECASE | re.ASCII)
    if match is None:
        raise InputError(f"it is truncated or damaged: the {key} is {excerpt(fields[key])}")
    return match


def _real(text: str) -> float:
    return float(text.replace(",", "."))


def _angle_deg(fields: Fields, key: str) -> float:
    return _real(_match(fields, key, _NUMBER + _DEGREES)[1])


def _signed_deg(fields: Fields, key: str, positive: str, negative: str) -> float:
    number, side = _match(
        fields, key, rf"(?!-){_NUMBER}{_DEGREES} ?([{positive}{negative}])"
    ).groups()
    return _real(number) * (1 if side.upper() == positive else -1)


def _range_deg(fields: Fields, key: str, least: float, greatest: float) -> tuple[float, float]:
    low, high = map(_real, _match(fields, key, f"{_NUMBER} to {_NUMBER}{_DEGREES}").groups())
    if not least <= low <= high <= greatest:
        raise InputError(f"the {key} must rise within {least:g} to {greatest:g} degrees")
    return low, high


def _site(fields: Fields) -> Site:
    if _field(fields, "method").lower() != "fixed point":
        raise InputError(f"its source is {excerpt(fields['method'])}, not a fixed point")
    return Site(
        _signed_deg(fields, "latitude", "N", "S"),
        _signed_deg(fields, "longitude", "E", "W"),
        round(_real(_match(fields, "altitude", f"{_NUMBER} ?km")[1]) * 1000, 3),
    )


def _target(fields: Fields) -> RaDec | AzEl | FieldOfView:
    method = _field(fields, "method").lower()
    if method == "right ascension and declination":
        if _field(fields, "catalog date").upper() not in ("J2000", "J2000.0"):
            raise InputError(f"its catalog date is {excerpt(fields['catalog date'])}, not J2000")
        return RaDec(_angle_deg(fields, "right ascension"), _angle_deg(fields, "declination"))
    if method == "fixed azimuth/elevation":
        return AzEl(_angle_deg(fields, "azimuth"), _angle_deg(fields, "elevation"))
    if method == "fixed field of view":
        return FieldOfView(
            _range_deg(fields, "azimuth range", 0, 360),
            _range_deg(fields, "elevation range", -90, 90),
        )
    raise InputError(f"its method, {excerpt(fields['method'])}, is unknown")
