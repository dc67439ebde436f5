"""CCSDS Orbit Ephemeris Messages in KVN and in XML, sorted into messages and segments."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.catalog.formats.ndm import XML_START, Field, kvn_fields, xml_fields
from gated.catalog.formats.states import Rows, commented_numbers
from gated.catalog.formats.values import parse_epoch_s, parse_real, parse_reals

_STATE = {
    **dict.fromkeys(("X", "Y", "Z"), "km"),
    **dict.fromkeys(("X_DOT", "Y_DOT", "Z_DOT"), "km/s"),
}
_VARIANCES = ("CX_X", "CY_Y", "CZ_Z")
_MARKERS = {
    "META_START": ("", "META_STOP", "COVARIANCE_STOP"),
    "META_STOP": ("META_START",),
    "COVARIANCE_START": ("META_STOP", "COVARIANCE_STOP"),
    "COVARIANCE_STOP": ("COVARIANCE_START",),
}
"""Each with those that it may follow."""


@dataclass
class Draft:
    line: int
    metadata: dict[str, str] = field(default_factory=dict)
    numbers: set[int] = field(default_factory=set)
    rows: Rows = field(default_factory=Rows)
    covariances: list[tuple[float, float]] = field(default_factory=list)
    """The time of each, and the trace of its position part in km²."""

    @property
    def identity(self) -> tuple[str, str]:
        return self.metadata.get("OBJECT_ID", ""), self.metadata.get("OBJECT_NAME", "")

    def add_covariance(self, epoch: str, variances: list[str]) -> None:
        trace_km2 = sum(abs(_in_km(variance, "km**2")) for variance in variances)
        self.covariances.append((parse_epoch_s(epoch), trace_km2))


@dataclass
class Message:
    created: str = ""
    numbers: set[int] = field(default_factory=set)
    """The catalog numbers in the header's comments."""
    drafts: list[Draft] = field(default_factory=list)


def read_messages(text: str) -> Iterator[Message]:
    is_xml = XML_START.search(text[: 2**12])
    return _xml_messages(xml_fields(text)) if is_xml else _kvn_messages(text)


def _in_km(text: str, unit: str) -> float:
    """CCSDS allows only kilometres, but a file that says metres is clear."""
    if text.lower().endswith(f"[{unit[1:]}]"):
        return parse_real(text, unit[1:]) / (1e6 if unit.endswith("**2") else 1e3)
    return parse_real(text, unit)


def _set_once(values: dict[str, str], key: str, value: str) -> None:
    if values.setdefault(key, value) != value:
        raise InputError(f"{key} stands twice, as {excerpt(values[key])} and {excerpt(value)}")


def _kvn_messages(text: str) -> Iterator[Message]:
    reader = _KvnReader()
    for line, key, value in kvn_fields(text, comments=True):
        if key == "CCSDS_OEM_VERS" and reader.has_begun:
            yield reader.finish()
            reader = _KvnReader()
        try:
            reader.read(line, key, value)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    yield reader.finish()


class _KvnReader:
    def __init__(self) -> None:
        self.has_begun = False
        self._message = Message()
        self._section = self._epoch = ""
        self._variances: list[str] = []
        # Comments below a segment's rows belong to the next segment, if there is one.
        self._numbers_below: set[int] = set()

    def read(self, line: int, key: str, value: str) -> None:
        drafts = self._message.drafts
        if self._section == "META_STOP" and not key and value[0].isdigit():
            self._read_state(value)
        elif key == "COMMENT":
            self._read_comment(value)
        elif not key and value.upper() in _MARKERS:
            self._enter(line, value.upper())
        elif not drafts:
            self._read_header(key, value)
        elif self._section == "META_START" and key:
            _set_once(drafts[-1].metadata, key, value)
        elif self._section == "COVARIANCE_START":
            self._read_covariance(key, value)
        elif not key.startswith("USER_DEFINED_"):
            raise InputError(f"{excerpt(key or value)} does not belong after {self._section}")

    def finish(self) -> Message:
        if self._section in ("META_START", "COVARIANCE_START"):
            raise InputError(f"it is cut short after {self._section}")
        if self._message.drafts:
            self._message.drafts[-1].numbers |= self._numbers_below
        return self._message

    def _enter(self, line: int, marker: str) -> None:
        if self._section not in _MARKERS[marker]:
            raise InputError(f"{marker} does not belong after {self._section or 'the header'}")
        self._section, self.has_begun = marker, True
        if marker == "META_START":
            self._message.drafts.append(Draft(line, numbers=self._numbers_below))
            self._numbers_below = set()

    def _read_header(self, key: str, value: str) -> None:
        self.has_begun |= key == "CCSDS_OEM_VERS"
        if key == "CREATION_DATE":
            self._message.created = value
        elif key == "NORAD_CAT_ID":
            self._read_comment(f"{key} = {value}")

    def _read_comment(self, comment: str) -> None:
        numbers, drafts = commented_numbers(comment), self._message.drafts
        if not drafts:
            self._message.numbers |= numbers
        elif len(drafts[-1].rows):
            self._numbers_below |= numbers
        else:
            drafts[-1].numbers |= numbers

    def _read_state(self, row: str) -> None:
        words, draft = row.split(), self._message.drafts[-1]
        if len(words) not in (4, 7, 10):
            raise InputError(f"{excerpt(row)} is not a time, a position and a velocity")
        if len(words) == 4 and draft.rows.last_has_velocity():
            raise InputError(f"{excerpt(row)} is cut short: it has no velocity")
        draft.rows.add(parse_epoch_s(words[0]), parse_reals(words[1:7]))
        if self._numbers_below:
            draft.numbers |= self._numbers_below
            self._numbers_below = set()

    def _read_covariance(self, key: str, value: str) -> None:
        if key == "EPOCH":
            self._epoch, self._variances = value, []
        elif not key:
            # The rows of a lower triangle, each of which ends on the diagonal.
            words = value.split()
            if len(words) != len(self._variances) + 1:
                raise InputError("the covariance is not a lower triangle")
            self._variances.append(words[-1])
            if len(self._variances) == 3:
                self._message.drafts[-1].add_covariance(self._epoch, self._variances)


def _xml_messages(fields: Iterator[Field]) -> Iterator[Message]:
    message, draft = Message(), Draft(0)
    values: dict[str, str] = {}
    for line, key, value in fields:
        try:
            if key == "COMMENT":
                draft.numbers |= commented_numbers(value)
                continue
            if key == "HEADER":
                message = Message(values.get("CREATION_DATE", ""), draft.numbers, message.drafts)
                draft = Draft(0)
            elif key == "METADATA":
                if draft.line:
                    raise InputError("a segment has its metadata twice")
                draft.line, draft.metadata = line, values
            elif key == "STATEVECTOR":
                keys = list(_STATE)[: 6 if "Z_DOT" in values else 3]
                state = [_in_km(values.get(name, ""), _STATE[name]) for name in keys]
                draft.rows.add(parse_epoch_s(values.get("EPOCH", "")), state)
            elif key == "COVARIANCEMATRIX":
                variances = [values.get(name, "") for name in _VARIANCES]
                draft.add_covariance(values.get("EPOCH", ""), variances)
            elif key == "SEGMENT":
                message.drafts.append(draft)
                draft = Draft(0)
            elif key == "OEM":
                yield message
                message = Message()
            else:
                _set_once(values, key, value)
                continue
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        values = {}
    if message.drafts:
        raise InputError("it holds other messages besides OEM: give each its own file")
