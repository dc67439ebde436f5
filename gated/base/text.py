"""Files as people save them, turned into clean text or settings."""

import codecs
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from gated.base.errors import InputError

MAX_BYTES = 256 * 2**20
SMALL_FILE_BYTES = 32 * 2**20

_GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document: save it as CSV or plain text",
    b"%PDF-": "a PDF: save it as plain text",
    b"{\\rtf": "rich text: save it as plain text",
}
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']([\w-]+)")
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\u00ad", ""),
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
}
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_STRAIGHT_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')


def read_bytes(path: Path | str, limit_bytes: int = MAX_BYTES) -> bytes:
    """The file's content, unpacked if it is gzip."""
    try:
        with open(path, "rb") as file:
            if Path(path).stat().st_size > limit_bytes:
                raise _too_large(str(path), limit_bytes)
            data = read_limited(file, str(path), limit_bytes)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    return unpack(data, str(path), limit_bytes)


def read_limited(stream: BinaryIO | io.BufferedIOBase, name: str, limit_bytes: int) -> bytes:
    content = io.BytesIO()
    while block := stream.read(2**20):
        content.write(block)
        if content.tell() > limit_bytes:
            raise _too_large(name, limit_bytes)
    return content.getvalue()


def unpack(data: bytes, name: str, limit_bytes: int = MAX_BYTES) -> bytes:
    if not data.startswith(_GZIP_MAGIC):
        return data
    import gzip

    try:
        return read_limited(gzip.GzipFile(fileobj=io.BytesIO(data)), name, limit_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is cut short or damaged ({error})") from None


def _too_large(name: str, limit_bytes: int) -> InputError:
    return InputError(f"{name} is over the limit of {limit_bytes / 2**20:g} MB unpacked")


def read_text(path: Path | str, limit_bytes: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit_bytes), str(path))


def read_password(path: Path) -> str:
    if password := read_text(path).rstrip("\n"):
        return password
    raise InputError(f"{path} holds no password")


def decode(data: bytes, name: str) -> str:
    """Text with LF line ends, plain spaces and minus signs, and no marks left by pasting."""
    return _without_lookalikes(_characters(data, name))


def _characters(data: bytes, name: str) -> str:
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is cut short or damaged {encoding}: {error.reason}") from None
        text = _legacy_characters(data.removeprefix(codecs.BOM_UTF8))
    text = text.removeprefix("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{name} is not text: it holds NUL bytes")
    if "\r" in text:
        # CR CR LF is what Windows makes of a CRLF that is written in text mode.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _legacy_characters(data: bytes) -> str:
    """Code pages agree on digits and keywords, so a wrong guess can only misspell a name."""
    declared = _DECLARED_ENCODING.match(data)
    try:
        return data.decode(declared[1].decode() if declared else "utf-8")
    except (UnicodeError, LookupError):
        # UTF-8 where it is valid, and Windows-1252 for each other byte.
        return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def _without_lookalikes(text: str) -> str:
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    return _CODE_FENCE.sub("", text) if "```" in text else text


def iter_lines(text: str) -> Iterator[str]:
    """The lines without their ends, never all in memory at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**18)
        end = len(text) - text.endswith("\n") if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def excerpt(text: str, length: int = 40) -> str:
    """Outside text, quoted and made short and harmless enough for a message."""
    return repr(text if len(text) <= length else text[:length] + "...")


def read_toml(path: Path | str) -> dict[str, Any]:
    import tomllib

    exact = _characters(read_bytes(path, SMALL_FILE_BYTES), str(path))
    plain = _without_lookalikes(exact)
    # The exact text goes first, so that a valid file keeps every character of its strings.
    for text in (exact, plain, plain.translate(_STRAIGHT_QUOTES)):
        try:
            return tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            problem = str(error)
    if place := re.search(r"at line (\d+)", problem):
        line = plain.split("\n")[int(place[1]) - 1]
        if "\\" in line:
            problem += "; put a path with backslashes in single quotes"
        elif re.search(r"=\s*[-+]?\d+,\d", line):
            problem += "; write decimals with a point"
        elif re.search(r"=\s*[^\s\"'\[{]", line):
            problem += '; text and quantities need quotes, as in "10km"'
    raise InputError(f"{path} is not valid TOML: {problem}")
