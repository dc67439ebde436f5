"""What the installer has asked for."""

from dataclasses import dataclass
from pathlib import Path

from gated.base.errors import InputError
from gated.base.units import parse_address, parse_length_km
from gated.planning.following import is_mount
from gated.planning.resolve import check_target
from gated.sky.site import Site

LOCAL_HOST = "localhost"


def check_first_target(target: str) -> None:
    if target.strip().lower().startswith(("table:", "name:")):
        raise InputError(f"{target!r} needs a file: set it in gated.toml afterwards")
    if not is_mount(target):
        check_target(target)


@dataclass(frozen=True)
class Wishes:
    folder: Path
    """Absolute, and as the running site will see it."""
    storage: Path
    site: Site
    target: str
    diameter: str
    catalog: Path | None
    """None selects CelesTrak."""
    trial: bool
    host: str
    """The name by which clients reach the broker."""
    port: int
    listen: str
    """The address of the status page."""

    def __post_init__(self) -> None:
        if not str(self.folder).isprintable() or set(str(self.folder)) & set("\"'\\%$"):
            raise InputError(
                f"Mosquitto or systemd would misread the name {str(self.folder)!r}: choose a "
                "folder without quotes, backslashes, % and $"
            )
        check_first_target(self.target)
        if parse_length_km(self.diameter) == 0:
            raise InputError("the beam diameter must be above zero")
        if not 0 < self.port < 65536:
            raise InputError(f"the port {self.port} must be from 1 to 65535")
        if parse_address(self.listen)[1] == self.port:
            raise InputError(f"the broker and the status page cannot share port {self.port}")
