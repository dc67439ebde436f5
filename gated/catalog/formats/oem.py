"""CCSDS Orbit Ephemeris Messages, in KVN and in XML."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.catalog.formats.ndm import XML_START, Field, kvn_fields, xml_fields
from gated.catalog.formats.segment import Frame, Segment
from gated.catalog.formats.time_systems import to_utc_s
from gated.catalog.formats.values import parse_catalog_number, parse_epoch_s, parse_real

# EME2000 is 23 milliarcseconds from GCRF: 5 m at the geostationary orbit.
_FRAMES: dict[str, Frame] = {
    "TEME": "TEME",
    "GCRF": "GCRF",
    "ICRF": "GCRF",
    "EME2000": "GCRF",
    "J2000": "GCRF",
}
_SIGMAS = 3.0
_NUMBER_COMMENT = re.compile(r"\bNORAD[_ ]?(?:CAT[_ ]?)?ID[ \t]{0,40}[=:][ \t]{0,40}(\d+)", re.I)
_VARIANCES = ("CX_X", "CY_Y", "CZ_Z")


@dataclass
class _Draft:
    line: int
    created: str
    metadata: dict[str, str] = field(default_factory=dict)
    rows: "array[float]" = field(default_factory=lambda: array("d"))
    variance_km2: float = 0.0
    last_covariance_s: float = -math.inf

    def add_state(self, epoch: str, position: list[str]) -> None:
        self.rows.extend([parse_epoch_s(epoch), *(parse_real(part, "km") for part in position)])

    def add_covariance(self, epoch: str, variances: list[str]) -> None:
        """The trace is the same in every frame, and no axis has a larger variance."""
        trace_km2 = sum(abs(parse_real(variance, "km**2")) for variance in variances)
        self.variance_km2 = max(self.variance_km2, trace_km2)
        self.last_covariance_s = max(self.last_covariance_s, parse_epoch_s(epoch))

    def segment(self, commented_number: int | None) -> Segment:
        centre, frame, system = (
            self.metadata.get(key, "").upper()
            for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
        )
        if centre != "EARTH":
            raise InputError(f"CENTER_NAME is {excerpt(centre)}, not EARTH")
        if frame not in _FRAMES and not frame.startswith("ITRF"):
            raise InputError(f"REF_FRAME {excerpt(frame)} is not ITRF, {', '.join(_FRAMES)}")
        if frame == "TEME" and self.metadata.get("REF_FRAME_EPOCH"):
            raise InputError("TEME must be that of each position's date, without REF_FRAME_EPOCH")
        columns = np.array(self.rows).reshape(-1, 4).T
        if start := self.metadata.get("USEABLE_START_TIME"):
            columns = columns[:, columns[0] >= parse_epoch_s(start)]
        if stop := self.metadata.get("USEABLE_STOP_TIME"):
            columns = columns[:, columns[0] <= parse_epoch_s(stop)]
        object_id = self.metadata.get("OBJECT_ID", "")
        stated = self.metadata.get("NORAD_CAT_ID") or (object_id if object_id.isdigit() else "")
        last_tenth_s = float(np.quantile(columns[0], 0.9)) if columns.size else math.inf
        return Segment(
            self.line,
            parse_catalog_number(stated) if stated else commented_number,
            self.metadata.get("OBJECT_NAME", ""),
            object_id,
            _FRAMES.get(frame, "ITRF"),
            to_utc_s(columns[0], system),
            columns[1:],
            stated_km=_SIGMAS * math.sqrt(self.variance_km2),
            stated_to_end=self.variance_km2 > 0 and self.last_covariance_s >= last_tenth_s,
            created_s=parse_epoch_s(self.created.replace(" ", "T", 1))
            if self.created
            else math.nan,
        )


def read_oem(text: str) -> list[Segment]:
    is_xml = XML_START.search(text[: 2**12])
    drafts = list(_xml_drafts(xml_fields(text)) if is_xml else _kvn_drafts(kvn_fields(text)))
    # The standard has no field for the catalog number, so a comment may give it.
    numbers = {parse_catalog_number(number) for number in _NUMBER_COMMENT.findall(text)}
    objects = {
        (each.metadata.get("OBJECT_ID"), each.metadata.get("OBJECT_NAME")) for each in drafts
    }
    number = numbers.pop() if len(numbers) == len(objects) == 1 else None
    segments = []
    for draft in drafts:
        try:
            segments.append(draft.segment(number))
        except InputError as error:
            raise InputError(f"the segment at line {draft.line}: {error}") from None
    return segments


def _kvn_drafts(fields: Iterator[Field]) -> Iterator[_Draft]:
    draft = None
    section, epoch, created = "", "", ""
    variances: list[str] = []
    for line, key, value in fields:
        words = value.split()
        marker = value.upper() if not key else ""
        try:
            if marker == "META_START":
                yield from filter(None, [draft])
                draft, section = _Draft(line, created), marker
            elif key in ("CCSDS_OEM_VERS", "CREATION_DATE"):
                created = value if key == "CREATION_DATE" else ""
            elif marker in ("META_STOP", "COVARIANCE_START", "COVARIANCE_STOP"):
                section = marker
            elif draft is None:
                continue
            elif key == "EPOCH":
                epoch, variances = value, []
            elif key:
                draft.metadata.update({key: value} if section == "META_START" else {})
            elif section == "COVARIANCE_START":
                # The rows of a lower triangle, each of which ends on the diagonal.
                if len(words) != len(variances) + 1:
                    raise InputError("the covariance is not a lower triangle")
                variances.append(words[-1])
                if len(variances) == 3:
                    draft.add_covariance(epoch, variances)
            elif len(words) in (7, 10):
                draft.add_state(words[0], words[1:4])
            else:
                raise InputError(f"{excerpt(value)} is not a time, a position and a velocity")
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if section in ("META_START", "COVARIANCE_START"):
        raise InputError(f"it is cut short after {section}")
    yield from filter(None, [draft])


def _xml_drafts(fields: Iterator[Field]) -> Iterator[_Draft]:
    draft, created = None, ""
    values: dict[str, str] = {}
    for line, key, value in fields:
        try:
            if key == "METADATA":
                draft = _Draft(line, created, values)
            elif key == "HEADER":
                created = values.get("CREATION_DATE", "")
            elif key == "STATEVECTOR" and draft:
                draft.add_state(values.get("EPOCH", ""), [values.get(axis, "") for axis in "XYZ"])
            elif key == "COVARIANCEMATRIX" and draft:
                variances = [values.get(name, "") for name in _VARIANCES]
                draft.add_covariance(values.get("EPOCH", ""), variances)
            elif key == "SEGMENT" and draft:
                yield draft
                draft = None
            else:
                values[key] = value
                continue
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        values = {}
