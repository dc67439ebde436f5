"""Turns the keys into what the daemon runs on, opening every file that they name."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from gated.base.errors import InputError
from gated.base.text import read_password
from gated.catalog.retrieval.source import CatalogFiles, Source
from gated.config.aircraft import aircraft_settings
from gated.config.equipment import mount_settings, shutter_settings
from gated.config.read import read_config
from gated.config.schema import BeamSection, ConfigFile, InhibitSection, SiteSection
from gated.equipment.aircraft.settings import AircraftSettings
from gated.equipment.mounts.settings import MountSettings
from gated.equipment.shutter.settings import ShutterSettings
from gated.gate.inputs import Limits
from gated.orbits.policy import Policy
from gated.planning.following import is_mount
from gated.planning.resolve import check_target, look_up, target_from_config
from gated.planning.setup import BeamSetup, PamFolder, PlanSettings
from gated.protocol import Broker, Topics
from gated.protocol.wire import Mode
from gated.search.beam import Beam
from gated.search.profile import Profile
from gated.sky.refraction import Air
from gated.sky.site import Site


@dataclass(frozen=True)
class BeamConfig:
    id: str
    target: str
    """As the config spells it."""
    plan_settings: PlanSettings
    limits: Limits
    topics: Topics
    inhibits: tuple[InhibitSection, ...]
    mount: MountSettings | None = None
    shutter: ShutterSettings | None = None
    pointing_air: Air | None = None
    """Given if the elevations on the `pointing` topic are refracted."""
    aircraft: AircraftSettings | None = None
    """The same for every beam."""


@dataclass(frozen=True)
class Config:
    path: Path
    sha256: str
    mode: Mode
    settings: ConfigFile
    beams: tuple[BeamConfig, ...]
    broker: Broker
    catalog: CatalogFiles


def load_config(path: Path, mode: Mode = "live", *, credentials_hidden: bool = False) -> Config:
    """With `credentials_hidden`, systemd's credentials are taken to be there and not read."""
    settings, sha256 = read_config(path)
    path = path.absolute()
    with _naming(str(path)):
        _check_across_sections(settings)
        catalog = _catalog_files(settings, credentials_hidden)
        with _naming("site"):
            site = Site(
                settings.site.latitude_deg, settings.site.longitude_deg, settings.site.height_m
            )
        beams, aircraft = [], aircraft_settings(settings.aircraft, path.parent)
        for number, section in enumerate(settings.beams, 1):
            name = f"beam[{number}]"
            target = target_from_config(section.target, path.parent)
            with _naming(f"{name}.target"):
                if not is_mount(target):
                    check_target(look_up(target, settings.control.targets, time.time()))
            plan_settings = _plan_settings(name, section, settings, site, target, catalog)
            beam = replace(_beam_config(section, settings, plan_settings, mode), aircraft=aircraft)
            beams.append(_equipped(name, beam, section, settings.site))
        _check_inhibit_topics(settings, beams)
        broker = _broker(settings, credentials_hidden)
        return Config(path, sha256, mode, settings, tuple(beams), broker, catalog)


def config_warnings(config: Config) -> list[str]:
    """What a real site should require and this config does not, and settings that never open."""
    warnings = [
        f"POINTING IS NOT CHECKED for beam {beam.id}: set require_pointing"
        for beam in config.beams
        if not beam.limits.require_pointing
    ]
    warnings += [
        f"beam {beam.id} will stay OFF on a synchronised clock: a lead or lag of 0s leaves no "
        "room for the clock's error"
        for beam in config.beams
        if beam.limits.clock_guard_s == 0
    ]
    warnings += [
        f"beam {beam.id} will stay OFF for every Clearinghouse target but a field of view: {cause}"
        for beam in config.beams
        if (pam := beam.plan_settings.pam)
        and (cause := pam.too_narrow_for(beam.plan_settings.setup))
    ]
    if not config.settings.clock.required:
        warnings.append("a clock that is not synchronised is accepted: set clock.required")
    if not config.settings.clearinghouse.required:
        warnings.append("Clearinghouse windows are not enforced: set clearinghouse.required")
    return warnings


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _check_across_sections(settings: ConfigFile) -> None:
    ids = [beam.id for beam in settings.beams]
    for number, beam_id in enumerate(ids, 1):
        if ids.index(beam_id) + 1 != number:
            raise InputError(f"beam[{number}].id: {beam_id!r} is used twice")
    for number, inhibit in enumerate(settings.inhibits, 1):
        if unknown := set(inhibit.beams or ()) - set(ids):
            raise InputError(f"inhibit[{number}].beams: there is no beam {min(unknown)!r}")
    if settings.clearinghouse.required and settings.clearinghouse.folder is None:
        raise InputError("clearinghouse.folder: is needed when clearinghouse.required is true")
    folders = {
        "clearinghouse.folder": settings.clearinghouse.folder,
        "control.tables": settings.control.tables,
    }
    for name, folder in folders.items():
        if folder is not None and not folder.is_dir():
            raise InputError(f"{name}: {folder} is not a folder")
    if settings.control.targets and not settings.control.targets.is_file():
        raise InputError(f"control.targets: {settings.control.targets} is not a file")
    for azimuth_deg, elevation_deg in settings.site.horizon_mask_deg:
        if not (0 <= azimuth_deg <= 360 and 0 <= elevation_deg <= 90):
            raise InputError(
                f"site.horizon_mask_deg: [{azimuth_deg:g}, {elevation_deg:g}] is not an azimuth "
                "from 0 to 360 and an elevation from 0 to 90"
            )


def _check_inhibit_topics(settings: ConfigFile, beams: list[BeamConfig]) -> None:
    taken = {topic for beam in beams for topic in (beam.topics.pointing, beam.topics.control)}
    for number, inhibit in enumerate(settings.inhibits, 1):
        if inhibit.topic in taken:
            raise InputError(f"inhibit[{number}].topic: {inhibit.topic} already has another use")
        taken.add(inhibit.topic)


def _catalog_files(settings: ConfigFile, hidden: bool) -> CatalogFiles:
    section = settings.catalog
    if (section.source in ("file", "folder")) != (section.path is not None):
        # Otherwise a forgotten `source` would send a site with no internet to CelesTrak.
        raise InputError('catalog.path: goes with source = "file" or "folder", and is needed there')
    named: dict[str, Sequence[Path | None]] = {
        "path": [section.path],
        "satcat": [section.satcat],
        "supplemental_files": section.supplemental_files,
        "ephemeris_files": section.ephemeris_files,
    }
    for name, paths in named.items():
        for path in paths:
            if path is not None and not path.exists():
                raise InputError(f"catalog.{name}: {path} does not exist")
    password = _secret(
        "catalog.password_file", section.password_file, "spacetrack-password", hidden
    )
    with _naming("catalog"):
        source = Source(
            kind=section.source,
            path=section.path,
            group=section.group,
            supplemental=tuple(section.supplemental),
            base_url=section.base_url,
            supplemental_base_url=section.supplemental_base_url,
            proxy=section.proxy,
            username=section.username or "",
            password=password or ("hidden" if hidden else ""),
            timeout_s=section.timeout_s,
            keep_s=settings.storage.archive_retention_s,
        )
    return CatalogFiles(
        source,
        settings.storage.directory,
        tuple(section.supplemental_files),
        tuple(section.ephemeris_files),
        section.ephemeris_uncertainty_km,
        section.satcat,
    )


def _secret(name: str, path: Path | None, credential: str, hidden: bool) -> str | None:
    """From the file, or else from the systemd credential of that name."""
    if path is None and not hidden and (credentials := os.environ.get("CREDENTIALS_DIRECTORY")):
        path = Path(credentials, credential) if Path(credentials, credential).exists() else None
    if path is None:
        return None
    with _naming(name):
        return read_password(path)


def _broker(settings: ConfigFile, hidden: bool) -> Broker:
    mqtt = settings.mqtt
    password = _secret("mqtt.password_file", mqtt.password_file, "mqtt-password", hidden)
    with _naming("mqtt"):
        return Broker(
            mqtt.url, mqtt.username, password, mqtt.ca_file, mqtt.cert_file, mqtt.key_file
        )


def _checks_pointing(section: BeamSection) -> bool:
    """Naming a mount asks for the check, unless the config says otherwise."""
    by_default = section.mount is not None and "require_pointing" not in section.model_fields_set
    return section.require_pointing or by_default or is_mount(section.target)


def _plan_settings(
    name: str,
    section: BeamSection,
    settings: ConfigFile,
    site: Site,
    target: str,
    catalog: CatalogFiles,
) -> PlanSettings:
    slack_deg = section.pointing_tolerance_deg if _checks_pointing(section) else 0.0
    with _naming(f"{name}.profile"):
        profile = Profile.read(section.profile) if section.profile else None
    with _naming(name):
        beam = Beam(
            diameter_km=section.diameter_km,
            divergence_deg=section.divergence_deg,
            satellite_size_km=section.satellite_size_km,
            pointing_error_deg=section.pointing_error_deg + slack_deg,
            point_ahead_deg=section.point_ahead_deg,
            cone_deg=section.cone_deg,
            power_w=section.power_w,
            wavelength_km=section.wavelength_km,
            profile=profile,
            flux_limit_w_m2=section.flux_limit_w_m2,
        )
        policy = Policy(
            section.sphere_diameter_km,
            section.protection,
            None if section.include is None else frozenset(section.include),
            frozenset(section.exclude),
            section.extra_margin_km,
        )
        setup = BeamSetup(
            site,
            target,
            beam,
            section.min_elevation_deg,
            section.lead_s,
            section.lag_s,
            section.sun_avoidance_deg,
            tuple((azimuth, elevation) for azimuth, elevation in settings.site.horizon_mask_deg),
            section.max_elevation_deg,
        )
    plan_settings = PlanSettings(
        catalog,
        setup,
        policy,
        section.pointing_tolerance_deg,
        settings.control.tables,
        slack_deg=slack_deg,
        target_list=settings.control.targets,
    )
    approval = settings.clearinghouse
    if approval.folder is None:
        return plan_settings
    if slack_deg >= approval.cone_deg:
        raise InputError(f"{name}.pointing_tolerance: must be less than clearinghouse.cone")
    return replace(
        plan_settings, pam=PamFolder(approval.folder, approval.cone_deg, approval.buffer_s)
    )


def _beam_config(
    section: BeamSection, settings: ConfigFile, plan_settings: PlanSettings, mode: Mode
) -> BeamConfig:
    limits = Limits(
        lease_s=section.lease_s,
        max_catalog_age_s=settings.catalog.max_age_s,
        max_unprotected_share=settings.catalog.max_unprotected_share,
        min_objects=settings.catalog.min_objects,
        shortest_on_s=section.shortest_on_s,
        require_pointing=_checks_pointing(section),
        pointing_max_age_s=section.pointing_max_age_s,
        pointing_tolerance_deg=section.pointing_tolerance_deg,
        require_synchronised_clock=settings.clock.required,
        clock_guard_s=min(section.lead_s, section.lag_s),
        require_clearinghouse=settings.clearinghouse.required,
    )
    inhibits = tuple(
        item for item in settings.inhibits if section.id in (item.beams or [section.id])
    )
    topics = Topics(section.id, settings.mqtt.prefix, mode)
    return BeamConfig(section.id, section.target.strip(), plan_settings, limits, topics, inhibits)


def _equipped(name: str, beam: BeamConfig, section: BeamSection, site: SiteSection) -> BeamConfig:
    air = Air.at(site.height_m, site.pressure_hpa, site.temperature_c, section.wavelength_km)
    mount = shutter = None
    if section.mount:
        if section.pointing_refracted:
            raise InputError(f"{name}.pointing_refracted: is for the topic; set mount.refracted")
        with _naming(f"{name}.mount"):
            mount = mount_settings(
                section.mount, air, section.pointing_tolerance_deg, section.pointing_max_age_s
            )
    if section.shutter:
        with _naming(f"{name}.shutter"):
            shutter = shutter_settings(section.shutter, section.lead_s, section.lease_s)
    pointing_air = air if section.pointing_refracted else None
    return replace(beam, mount=mount, shutter=shutter, pointing_air=pointing_air)
