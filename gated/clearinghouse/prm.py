"""Predictive Avoidance Request Messages (PRM), in the layout that Gemini used in 2015."""

import math
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import UTC, datetime
from pathlib import Path

from gated.base.errors import InputError
from gated.base.files import write_atomically
from gated.base.spans import Span
from gated.base.text import excerpt
from gated.base.times import DAY_S
from gated.clearinghouse.dates import MONTHS, format_date
from gated.sky.directions import AzEl, RaDec
from gated.sky.site import Site

DEFAULT_TARGETS_PER_FILE = 150
_LONGEST_S = 366 * DAY_S
_METHODS = {"RADEC": "Right Ascension and Declination", "AZEL": "Fixed Azimuth/Elevation"}

Lines = list[tuple[str, str]]


@dataclass(frozen=True)
class Requester:
    owner: str
    laser: str
    """The name under which the Clearinghouse has registered it."""
    contact: str
    phone: str
    email: str = ""
    emergency_phone: str = ""
    location: str = ""
    mission: str = ""
    remarks: str = ""

    def __post_init__(self) -> None:
        if not all(text.strip() for text in (self.owner, self.laser, self.contact, self.phone)):
            raise InputError("a request needs an owner, a laser, a contact and a phone number")
        for text in astuple(self):
            if not text.isprintable():
                raise InputError(f"{excerpt(text)} must be one line of plain text")


def format_requests(
    requester: Requester,
    site: Site,
    period: Span,
    targets: Sequence[tuple[str, RaDec | AzEl]],
    sent_s: float,
    targets_per_file: int = DEFAULT_TARGETS_PER_FILE,
) -> dict[str, str]:
    """Text by file name. A file holds one kind of target, and no target stands twice.

    The layout has no field for a target's name, so the names go in the remarks.
    """
    start_s, end_s = math.floor(period[0]), math.ceil(period[1])
    if not 0 < period[1] - period[0] <= _LONGEST_S or not 0 < start_s < 2**33:
        raise InputError("a request's period must be over zero and under a year, and after 1970")
    if targets_per_file < 1:
        raise InputError("a file must hold at least one target")
    sent, start = (datetime.fromtimestamp(time_s, UTC) for time_s in (sent_s, start_s))
    owner = re.sub(r"[^A-Za-z0-9]+", "_", requester.owner).strip("_")[:60] or "SITE"
    stem = f"PRM_{owner}_{sent:%d}{MONTHS[sent.month - 1]}{sent:%Y}_For_JDAY{start:%j}"
    files = {}
    for kind, of_kind in (("RADEC", RaDec), ("AZEL", AzEl)):
        names: dict[str, str] = {}
        for target_name, target in targets:
            if isinstance(target, of_kind):
                names[_block(target)] = names.get(_block(target)) or target_name
        blocks = list(names)
        for first in range(0, len(blocks), targets_per_file):
            part = f".{first // targets_per_file + 1}" if len(blocks) > targets_per_file else ""
            name = f"{stem}_{kind}{part}.txt"
            own = blocks[first : first + targets_per_file]
            sections = [
                _lines(_head(requester, name, sent_s) + _names([names[each] for each in own])),
                _titled("MISSION INFORMATION", _lines(_mission(requester, kind, start_s, end_s))),
                _titled("LASER INFORMATION", _lines([("Laser", requester.laser)])),
                _titled("SOURCE INFORMATION", _lines(_source(site))),
                _titled("TARGET INFORMATION", "\n".join(own)),
                "END OF FILE\n",
            ]
            files[name] = "\n".join(sections)
    return files


def save_requests(files: dict[str, str], folder: Path) -> list[Path]:
    """Writes all or none: a request of the same name may already have been sent."""
    paths = [folder / name for name in files]
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists: remove it, or write to another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        write_atomically(path, files[path.name].encode())
    return paths


def _lines(lines: Lines) -> str:
    return "".join(
        f"{label + ':' if label else '':<29} {value}".rstrip() + "\n" for label, value in lines
    )


def _titled(title: str, body: str) -> str:
    return f"{title}\n{'-' * 27}\n{body}"


def _head(requester: Requester, name: str, sent_s: float) -> Lines:
    return [
        ("Classification", "Unclassified"),
        ("File Name", name),
        ("Message Purpose", "Request for Predictive Avoidance Support"),
        ("Message Date/Time (UTC)", format_date(sent_s)),
        ("Type Windows Requested", "Open"),
        ("Point of Contact", requester.contact),
        ("", f"(Voice) {requester.phone}"),
        *([("", f"(E-mail) {requester.email}")] if requester.email else []),
        ("Emergency Phone # at Operations Site", requester.emergency_phone or requester.phone),
        ("Remarks", requester.remarks),
    ]


def _names(names: list[str]) -> Lines:
    """Lines that carry the remarks on. Without a colon, none can be taken for a field."""
    plain = (re.sub(r"[^\w .+*/()'-]", " ", name).strip() for name in names)
    return [("", f"Target {number} is {name}") for number, name in enumerate(plain, 1) if name]


def _mission(requester: Requester, kind: str, start_s: int, end_s: int) -> Lines:
    minutes, seconds = divmod(end_s - start_s, 60)
    return [
        ("Owner/Operator", requester.owner),
        ("Mission Name/Number", requester.mission or requester.laser),
        ("Target Type", _METHODS[kind]),
        ("Location", requester.location or requester.owner),
        ("Start Date/Time (UTC)", format_date(start_s)),
        ("End Date/Time (UTC)", format_date(end_s)),
        ("Duration (HH:MM:SS)", f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"),
    ]


def _source(site: Site) -> Lines:
    east_deg = (site.longitude_deg + 180) % 360 - 180
    return [
        ("Method", "Fixed Point"),
        ("Latitude", f"{abs(site.latitude_deg):.4f} degrees {'NS'[site.latitude_deg < 0]}"),
        ("Longitude", f"{abs(east_deg):.4f} degrees {'EW'[east_deg < 0]}"),
        ("Altitude", f"{site.height_m / 1000:.4f} km"),
    ]


def _block(target: RaDec | AzEl) -> str:
    if isinstance(target, RaDec):
        return _lines(
            [
                ("Method", _METHODS["RADEC"]),
                ("Catalog Date", "J2000"),
                ("Right Ascension", f"{round(target.ra_deg, 3) % 360:.3f}"),
                ("Declination", f"{target.dec_deg:z.3f}"),
            ]
        )
    return _lines(
        [
            ("Method", _METHODS["AZEL"]),
            ("Azimuth", f"{round(target.azimuth_deg, 3) % 360:.3f}"),
            ("Elevation", f"{target.elevation_deg:z.3f}"),
        ]
    )
