"""Which receivers a site has."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import unquote, urlsplit

from gated.base.errors import InputError
from gated.planning.aircraft.limits import AircraftLimits

_SBS_PORT = 30003


@dataclass(frozen=True)
class Feed:
    kind: Literal["http", "sbs", "file"]
    name: str
    """Without any password, so that it may be shown."""
    location: str = field(repr=False)
    """The URL, the host or the path."""
    port: int = 0

    @classmethod
    def parse(cls, text: str, folder: Path) -> "Feed":
        """A relative path starts at `folder`."""
        text = text.strip()
        if not text or not text.isprintable():
            raise InputError("must be a URL or a path")
        if "://" not in text:
            path = str(folder / Path(text).expanduser())
            return cls("file", path, path)
        try:
            url = urlsplit(text)
            port = url.port
        except ValueError:
            raise InputError("has no valid host and port") from None
        name = f"{url.scheme}://{url.netloc.rpartition('@')[2]}"
        if url.scheme == "file" and url.netloc in ("", "localhost"):
            return cls("file", unquote(url.path), unquote(url.path))
        if url.scheme in ("http", "https") and url.hostname:
            return cls("http", name + url.path, text)
        if url.scheme == "sbs" and url.hostname:
            return cls("sbs", name, url.hostname, port or _SBS_PORT)
        raise InputError(
            f"{name} is no receiver: write http://HOST/data/aircraft.json, sbs://HOST:30003, "
            "or the path of an aircraft.json"
        )


@dataclass(frozen=True)
class AircraftSettings:
    feeds: tuple[Feed, ...]
    min_receivers: int
    limits: AircraftLimits
