"""An offline question about one beam, read from the words that the command line and API share."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, TypeVar, Unpack

from gated.base.errors import InputError
from gated.base.spans import Span, merge
from gated.base.times import DAY_S, format_time, parse_time
from gated.base.units import parse_angle_deg, parse_duration_s, parse_length_km, parse_power_w
from gated.catalog.archive.known import Archive, sums_folder
from gated.catalog.catalog import Catalog
from gated.catalog.read import load_catalog
from gated.gate.inputs import Limits
from gated.orbits.policy import DEFAULT_PROTECTION, Policy, parse_uncertainty
from gated.planning.resolve import check_target
from gated.planning.setup import BeamSetup
from gated.search.beam import Beam
from gated.search.profile import Profile
from gated.sky.site import parse_site
from gated.sky.target import Target

if TYPE_CHECKING:
    from gated.catalog.extras import Extras

Approval = Callable[[Target, float, float], list[Span]]
"""Gives the Clearinghouse's open windows for a target, from a start to an end."""
_Value = TypeVar("_Value")
_FIRST_S, _LAST_S = parse_time("1957-01-01"), parse_time("2100-01-01")
_LONGEST_S = 36525 * DAY_S


class Options(TypedDict, total=False):
    """Each is the command-line option of the same name. None stands for its default."""

    uncertainty: str | None
    protection: float | None
    min_elevation: float | None
    max_elevation: float | None
    lead: str | None
    lag: str | None
    divergence: str | None
    satellite_size: str | None
    pointing_error: str | None
    point_ahead: str | None
    cone: str | None
    power: str | None
    wavelength: str | None
    profile: Path | str | None
    flux_limit: float | None
    sun_avoidance: str | None
    include: Iterable[int | str] | None
    exclude: Iterable[int | str] | None
    extra_margin: Iterable[str] | None
    max_unprotected_share: float | None
    min_objects: int | None
    supplemental: Sequence[Path | str] | None
    ephemeris: Sequence[Path | str] | None
    ephemeris_uncertainty: str | None
    satcat: Path | str | None
    pam: Sequence[Path | str] | None
    pam_cone: str | None
    pam_buffer: str | None
    refresh: str | None


@dataclass(frozen=True)
class Request:
    setup: BeamSetup
    policy: Policy
    start_s: float
    end_s: float
    options: Options
    max_unprotected_share: float = Limits.max_unprotected_share
    min_objects: int = 0
    refresh_s: float | None = None

    def check_duration(self, longest: str, command: str) -> None:
        if self.end_s - self.start_s > parse_duration_s(longest) + 1:
            raise InputError(f"the duration is over {longest}, which is the most for {command}")

    def complete(self, catalog: Catalog) -> Catalog:
        """The catalog with the request's further sources, narrowed by its SATCAT."""
        extras = self.extras()
        if extras is None:
            return catalog
        catalog = extras.added_to(catalog, self.start_s)
        if catalog.doubts:
            raise InputError(catalog.doubts[0])
        return catalog

    def extras(self) -> "Extras | None":
        """A reader of the further sources, if there are any."""
        supplemental, ephemerides = self._paths("supplemental"), self._paths("ephemeris")
        satcat = self.options.get("satcat")
        if not (supplemental or ephemerides or satcat):
            return None
        from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM
        from gated.catalog.ephemeris_files import EphemerisFiles
        from gated.catalog.extras import Extras
        from gated.catalog.supplemental import Supplemental

        radius_km = _parsed(
            self.options, "ephemeris_uncertainty", parse_length_km, DEFAULT_UNCERTAINTY_KM
        )
        return Extras(
            Supplemental(lambda: supplemental, self.refresh_s, sums_folder()),
            EphemerisFiles(ephemerides, radius_km),
            Path(satcat) if satcat else None,
        )

    def clearinghouse_windows(self, *, is_replay: bool = False) -> Approval | None:
        """None if no report was given. A replay knows each report only once it was issued."""
        if not self._paths("pam"):
            return None
        from gated.clearinghouse import windows

        site = self.setup.site
        reports, refusals = windows.read_reports(self._paths("pam"), site)
        if refusals:
            raise InputError(refusals[0].text)
        cone_deg = _parsed(self.options, "pam_cone", parse_angle_deg, windows.DEFAULT_CONE_DEG)
        buffer_s = _parsed(self.options, "pam_buffer", parse_duration_s, windows.DEFAULT_BUFFER_S)
        stray_deg = self.setup.allowing_for_ut1(self.end_s).stray_deg
        issued_s = sorted({report.issued_s for report in reports}) if is_replay else []

        def open_spans(target: Target, start_s: float, end_s: float) -> list[Span]:
            spans: list[Span] = []
            changes_s = (time_s for time_s in issued_s if start_s < time_s < end_s)
            for period in pairwise([start_s, *changes_s, end_s]):
                known = [each for each in reports if not is_replay or each.issued_s <= period[0]]
                spans += windows.open_spans(
                    known, site, target, *period, cone_deg, buffer_s, stray_deg
                )
            return merge(spans)

        return open_spans

    def _paths(self, name: str) -> list[Path]:
        return [Path(str(path)) for path in _listed(self.options.get(name))]


def read_request(
    site: str,
    target: str,
    start: str,
    duration: str,
    beam_diameter: str,
    **options: Unpack[Options],
) -> Request:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option {min(unknown)!r}")
    check_target(target)
    start_s = _named("start", parse_time, start)
    duration_s = _named("duration", parse_duration_s, duration)
    if not 1e-3 <= duration_s <= _LONGEST_S:
        raise InputError("the duration must be from 1 ms to 100 years")
    if not _FIRST_S <= start_s <= _LAST_S:
        raise InputError(f"the start {start} must be between the years 1957 and 2100")
    setup = BeamSetup(
        parse_site(site),
        target,
        _read_beam(beam_diameter, options),
        min_elevation_deg=_parsed(options, "min_elevation", float, 0.0),
        max_elevation_deg=_parsed(options, "max_elevation", float, BeamSetup.max_elevation_deg),
        lead_s=_parsed(options, "lead", parse_duration_s, BeamSetup.lead_s),
        lag_s=_parsed(options, "lag", parse_duration_s, BeamSetup.lag_s),
        sun_avoidance_deg=_parsed(options, "sun_avoidance", parse_angle_deg, 0.0),
    )
    share = _parsed(options, "max_unprotected_share", float, Limits.max_unprotected_share)
    if not 0 <= share <= 1:
        raise InputError(f"max unprotected share: {share:g} must be from 0 to 1")
    least = _parsed(options, "min_objects", int, 0)
    if least < 0:
        raise InputError(f"min objects: {least} must not be negative")
    refresh_s = _parsed(options, "refresh", parse_duration_s, None)
    if refresh_s is not None and not 60 <= refresh_s <= 30 * DAY_S:
        raise InputError("refresh: it must be from 1min to 30d")
    period = start_s, start_s + duration_s
    return Request(setup, _read_policy(options), *period, options, share, least, refresh_s)


def _read_beam(diameter: str, options: Options) -> Beam:
    return Beam(
        _named("beam_diameter", parse_length_km, diameter),
        divergence_deg=_parsed(
            options, "divergence", lambda text: parse_angle_deg(text, signed=True), 0.0
        ),
        satellite_size_km=_parsed(options, "satellite_size", parse_length_km, 0.0),
        pointing_error_deg=_parsed(options, "pointing_error", parse_angle_deg, 0.0),
        point_ahead_deg=_parsed(options, "point_ahead", parse_angle_deg, 0.0),
        cone_deg=_parsed(options, "cone", parse_angle_deg, 0.0),
        power_w=_parsed(options, "power", parse_power_w, None),
        wavelength_km=_parsed(options, "wavelength", parse_length_km, None),
        profile=_parsed(options, "profile", lambda path: Profile.read(Path(path)), None),
        flux_limit_w_m2=_parsed(options, "flux_limit", float, None),
    )


def _read_policy(options: Options) -> Policy:
    margins_km = {}
    for entry in map(str, _listed(options.get("extra_margin"))):
        numbers, equals, length = entry.partition("=")
        if not equals:
            raise InputError(f"extra margin: {entry!r} is not NUMBER=LENGTH, as in 25544=50km")
        for number in _catalog_numbers("extra margin", numbers):
            margins_km[number] = _named("extra_margin", parse_length_km, length)
    include = options.get("include")
    return Policy(
        _parsed(options, "uncertainty", parse_uncertainty, None),
        _parsed(options, "protection", float, DEFAULT_PROTECTION),
        None if include is None else _catalog_numbers("include", include),
        _catalog_numbers("exclude", options.get("exclude")),
        margins_km,
    )


def _catalog_numbers(name: str, given: object) -> frozenset[int]:
    words = [word for entry in _listed(given) for word in re.split(r"[,\s]+", str(entry)) if word]
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word):
            raise InputError(f"{name}: {word!r} is not a catalog number")
    return frozenset(map(int, words))


def _listed(given: object) -> list[object]:
    """One value may stand for a list of one."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _parsed(options: Options, name: str, parse: Callable[[str], _Value], default: _Value) -> _Value:
    given = options.get(name)
    return default if given is None else _named(name, parse, str(given))


def _named(name: str, parse: Callable[[str], _Value], text: str) -> _Value:
    try:
        value = parse(text)
    except ValueError as error:
        label = name.replace("_", " ")
        raise InputError(
            str(error) if str(error).startswith(label) else f"{label}: {error}"
        ) from None
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{name.replace('_', ' ')}: {text} is not a finite number")
    return value


def catalog_at(
    path: Path, time_s: float, refresh_s: float | None = None
) -> tuple[Catalog, list[str]]:
    """A file's catalog, or what an archive knew at `time_s`; and what could not be read."""
    warnings = []
    if path.is_dir():
        archive = Archive(path, refresh_s)
        catalog = archive.known_at(time_s)
        warnings = [f"skipped {message}" for message in archive.skipped.values()]
        if catalog is None:
            problem = f"{path} holds no readable catalog retrieved before {format_time(time_s)}"
            raise InputError("; ".join([problem, *warnings[:1]]))
    elif refresh_s is not None:
        raise InputError(f"a refresh needs an archive, and {path} is one file")
    else:
        catalog = load_catalog(path)
    if catalog.rejected:
        warnings.append(
            f"{len(catalog.rejected):,} record(s) of the catalog were rejected: "
            "`gated catalog check` says why"
        )
    return catalog, warnings
