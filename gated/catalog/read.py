"""Catalog files of any format."""

import hashlib
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from gated.base.errors import InputError
from gated.base.text import decode, excerpt, read_bytes
from gated.catalog.archive.names import retrieval_time_s
from gated.catalog.catalog import Catalog, Rejected
from gated.catalog.elements import Elements
from gated.catalog.formats.delimited import read_omm_csv
from gated.catalog.formats.detect import detect_format
from gated.catalog.formats.omm_json import read_omm_json
from gated.catalog.formats.omm_ndm import read_omm_kvn, read_omm_xml
from gated.catalog.formats.records import Collector
from gated.catalog.formats.tle import holds_tle, read_tle
from gated.catalog.merge import split_current
from gated.sky.arrays import Floats

_READERS = {
    "tle": read_tle,
    "csv": read_omm_csv,
    "json": read_omm_json,
    "xml": read_omm_xml,
    "kvn": read_omm_kvn,
}
_OTHER_KINDS = {
    "html": "it is a web page",
    "oem": "it is a CCSDS OEM ephemeris (see `gated catalog ephemeris`)",
    "cpf": "it is an ILRS CPF ephemeris (see `gated catalog ephemeris`)",
    "meme": "it is a SpaceX ephemeris (see `gated catalog ephemeris`)",
    "sp3": "it is an SP3 ephemeris (see `gated catalog ephemeris`)",
    "stk": "it is an STK ephemeris (see `gated catalog ephemeris`)",
    "pam": "it is a Laser Clearinghouse report (see `gated pam show`)",
    "satcat": "it is a SATCAT list, which holds no elements (see `gated catalog check --satcat`)",
}


@dataclass(frozen=True, eq=False)
class CatalogFile:
    elements: Elements
    """Every readable set, in the file's order."""
    rejected: tuple[Rejected, ...]
    sha256: str
    """Of the unpacked content, so a file and its compressed copy agree."""
    format: str
    created_s: Floats
    """Each set's CREATION_DATE, or NaN."""
    designators: Mapping[str, int]


def parse_elements(data: bytes, name: str) -> CatalogFile:
    """Like `read_elements`, for unpacked content, but every record may be a rejected one."""
    text = decode(data, name)
    kind = detect_format(text)
    collector = Collector()
    try:
        if kind not in _READERS:
            raise InputError(_OTHER_KINDS.get(kind or "") or _describe_unknown(text))
        if kind != "tle" and holds_tle(text[: 2**16]):
            raise InputError(f"it mixes TLE lines and {kind.upper()}: give each its own file")
        _READERS[kind](text, collector)
    except InputError as error:
        raise InputError(f"{name} is no usable catalog: {error}") from None
    elements = collector.elements()
    rejected = tuple(sorted(collector.rejected, key=lambda record: record.line))
    if not len(elements) and not rejected:
        raise InputError(f"{name} is no usable catalog: it holds no element sets")
    sha256 = hashlib.sha256(data).hexdigest()
    return CatalogFile(
        elements, rejected, sha256, kind, collector.created_s(), collector.designators
    )


def _describe_unknown(text: str) -> str:
    start = " ".join(text[:4096].split())
    if not start:
        return "it is empty"
    return f"it has no TLE lines and no OMM keywords, and starts {excerpt(start, 120)}"


def require_elements(file: CatalogFile, name: str) -> CatalogFile:
    if not len(file.elements):
        first = file.rejected[0]
        raise InputError(
            f"{name} is no usable catalog: no record is readable; line {first.line}: {first.reason}"
        )
    return file


def read_elements(path: Path | str) -> CatalogFile:
    """Raises `InputError` unless at least one set is readable."""
    return require_elements(parse_elements(read_bytes(path), str(path)), str(path))


def load_catalog(path: Path | str) -> Catalog:
    """The newest set of each object in one file, with its older sets as the history."""
    return as_catalog(read_elements(path), Path(path))


def as_catalog(file: CatalogFile, path: Path) -> Catalog:
    retrieved_s = retrieval_time_s(path)
    current, history = split_current(file.elements.distinct(), retrieved_s or time.time())
    return Catalog(
        current,
        history,
        rejected=file.rejected,
        retrieved_s=retrieved_s,
        sha256=file.sha256,
        designators=file.designators,
        twins=file.elements.twins(),
    )
