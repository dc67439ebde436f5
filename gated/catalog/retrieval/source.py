"""Where a catalog comes from, where it is kept, and how a refresh went."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from gated.base.errors import InputError
from gated.base.files import Signature, signature
from gated.base.times import DAY_S
from gated.catalog.archive.names import retrieval_time_s, series_name
from gated.catalog.archive.retrievals import archive_files

CELESTRAK_URL = "https://celestrak.org"
SPACETRACK_URL = "https://www.space-track.org"
_LIST_NAME = re.compile(r"[A-Za-z0-9][\w-]{0,63}", re.ASCII)

Outcome = Literal["updated", "unchanged", "too_soon", "failed"]


@dataclass(frozen=True)
class Source:
    kind: Literal["celestrak", "spacetrack", "file", "folder"] = "celestrak"
    path: Path | None = None
    group: str = "active"
    supplemental: tuple[str, ...] = ()
    """CelesTrak's SupGP lists to fetch as well, such as `starlink`."""
    base_url: str | None = None
    """A mirror that stands in for the provider."""
    supplemental_base_url: str | None = None
    proxy: str | None = field(default=None, repr=False)
    """If None, the environment's `https_proxy` and `no_proxy` hold."""
    username: str = ""
    password: str = field(default="", repr=False)
    timeout_s: float = 120.0
    keep_s: float = 90 * DAY_S
    """How long the archive keeps a retrieval; may be infinite."""

    def __post_init__(self) -> None:
        if self.kind not in ("celestrak", "spacetrack", "file", "folder"):
            raise InputError(
                f"the catalog source {self.kind!r} is not celestrak, spacetrack, file or folder"
            )
        if self.is_local and self.path is None:
            raise InputError(f"the catalog source {self.kind!r} needs a path")
        if self.kind == "spacetrack" and not (self.username and self.password):
            raise InputError("Space-Track needs a username and a password")
        for name in (self.group, *self.supplemental):
            if not _LIST_NAME.fullmatch(name):
                raise InputError(f"{name!r} is not a CelesTrak list, such as active or starlink")
        _check_url("base URL", self.base_url)
        _check_url("supplemental base URL", self.supplemental_base_url)
        _check_url("proxy", self.proxy, credentials=True)
        if not 0 < self.timeout_s < math.inf:
            raise InputError("the download timeout must be above zero and finite")
        if not self.keep_s > 0:
            raise InputError("the time for which the archive is kept must be above zero")

    @property
    def is_local(self) -> bool:
        return self.kind in ("file", "folder")

    @property
    def url(self) -> str:
        """Of the catalog for CelesTrak, and of the site for Space-Track."""
        if self.kind == "spacetrack":
            return (self.base_url or SPACETRACK_URL).rstrip("/") + "/"
        base = (self.base_url or CELESTRAK_URL).rstrip("/")
        return f"{base}/NORAD/elements/gp.php?GROUP={self.group}&FORMAT=csv"

    def supplemental_url(self, name: str) -> str:
        mirror = self.base_url if self.kind != "spacetrack" else None
        base = (self.supplemental_base_url or mirror or CELESTRAK_URL).rstrip("/")
        return f"{base}/NORAD/elements/supplemental/sup-gp.php?FILE={name}&FORMAT=csv"


def _check_url(what: str, url: str | None, *, credentials: bool = False) -> None:
    if url is None:
        return
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        valid = valid and not parts.query and (credentials or parts.username is None)
    except ValueError:
        valid = False
    # The URL is not quoted, since it may hold a password.
    if not valid or not re.fullmatch(r"[!-~]+", url):
        raise InputError(f"the {what} must have the form https://HOST[:PORT][/PREFIX]")


@dataclass(frozen=True)
class Refreshed:
    outcome: Outcome
    text: str
    next_try_s: float
    """A call before this instant sends no request."""
    alarm: str = ""
    """What a person should look into. It stands, also across restarts, until a refresh is good."""


def archive_path(storage: Path) -> Path:
    """The archive's folder, which is made if need be."""
    folder = storage / "archive"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def refused_path(storage: Path) -> Path:
    """The last download, if it was refused for being worse than the one before."""
    return storage / "refused.gz"


def supplemental_folder(storage: Path) -> Path:
    """An archive of the downloaded SupGP lists, each under its own name."""
    return storage / "supplemental"


def undated_list_path(storage: Path, name: str) -> Path:
    """Where release 0.1 kept the newest download of a list."""
    return supplemental_folder(storage) / f"{name}.gz"


def list_paths(storage: Path, name: str) -> list[Path]:
    """The downloads of one SupGP list, oldest first."""
    paths = supplemental_folder(storage).glob(f"{name}-*")
    own = (path for path in paths if series_name(path) == f"{name}-")
    return sorted(own, key=lambda path: retrieval_time_s(path) or 0.0)


@dataclass(frozen=True)
class CatalogFiles:
    source: Source
    storage: Path
    supplemental: tuple[Path, ...] = ()
    ephemerides: tuple[Path, ...] = ()
    ephemeris_uncertainty_km: float = 1.0
    satcat: Path | None = None

    def all_supplemental(self) -> list[Path]:
        names = dict.fromkeys(self.source.supplemental)
        undated = (undated_list_path(self.storage, name) for name in names)
        downloads = (path for name in names for path in list_paths(self.storage, name))
        return [*(path for path in undated if path.exists()), *downloads, *self.supplemental]

    def signature(self) -> Signature:
        """Changes with anything that can change the orbits."""
        folders = self.storage / "archive", supplemental_folder(self.storage)
        given = signature([*self.supplemental, *self.ephemerides, self.satcat])
        return (*map(archive_files, folders), *given)
