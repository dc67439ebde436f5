"""Every key of the config file, with its default. docs/configuration.md explains them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from gated.catalog.ephemerides import DEFAULT_UNCERTAINTY_KM
from gated.clearinghouse.windows import DEFAULT_BUFFER_S, DEFAULT_CONE_DEG
from gated.config.aircraft import AircraftSection
from gated.config.equipment import MountSection, ShutterSection
from gated.config.values import (
    ONE_OR_MORE,
    Address,
    Angle,
    CatalogNumber,
    Duration,
    Length,
    Place,
    Power,
    Section,
    SignedAngle,
    Topic,
    Uncertainty,
    key,
    lasting,
)
from gated.orbits.policy import DEFAULT_PROTECTION, PROTECTION_RANGE
from gated.protocol.outbound import LONGEST_LEASE_S
from gated.protocol.topics import LIVE_PREFIX, check_beam_id, check_prefix

_Guard = Annotated[Duration, lasting("0s", "10min")]
_MaxAge = Annotated[Duration, lasting("100ms", "1h")]
_Places = Annotated[list[Place], ONE_OR_MORE]
_Numbers = Annotated[list[CatalogNumber], ONE_OR_MORE]
_Names = Annotated[list[str], ONE_OR_MORE]
_Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


class SiteSection(Section):
    latitude_deg: float
    longitude_deg: float
    height_m: float
    horizon_mask_deg: list[_Pair] = Field([])
    pressure_hpa: float | None = Field(None, ge=200, le=1150)
    temperature_c: float | None = Field(None, ge=-90, le=60)


class BeamSection(Section):
    id: Annotated[str, AfterValidator(check_beam_id)]
    target: str
    diameter_km: Length = key("diameter")
    divergence_deg: SignedAngle = key("divergence", "0deg")
    satellite_size_km: Length = key("satellite_size", "0m")
    pointing_error_deg: Angle = key("pointing_error", "0deg")
    point_ahead_deg: Angle = key("point_ahead", "0deg")
    cone_deg: Angle = key("cone", "0deg")
    power_w: Power | None = key("power", None)
    wavelength_km: Length | None = key("wavelength", None)
    profile: Place | None = None
    flux_limit_w_m2: float | None = None

    sphere_diameter_km: Uncertainty = key("uncertainty", "calibrated")
    protection: float = Field(DEFAULT_PROTECTION, ge=PROTECTION_RANGE[0], le=PROTECTION_RANGE[1])
    include: _Numbers | None = None
    exclude: _Numbers = Field([])
    extra_margin_km: dict[CatalogNumber, Length] = key("extra_margin", {})

    min_elevation_deg: float = Field(30.0, ge=0, lt=90)
    max_elevation_deg: float = Field(90.0, gt=0, le=90)
    sun_avoidance_deg: Annotated[Angle, Field(lt=180)] = key("sun_avoidance", "0deg")
    lead_s: _Guard = key("lead", "0.5s")
    lag_s: _Guard = key("lag", "0.25s")
    lease_s: Annotated[Duration, lasting("1s", f"{LONGEST_LEASE_S:g}s")] = key("lease", "2s")
    shortest_on_s: _Guard = key("shortest_on", "0s")

    require_pointing: bool = False
    pointing_tolerance_deg: Annotated[Angle, Field(gt=0)] = key("pointing_tolerance", "0.01deg")
    pointing_max_age_s: _MaxAge = key("pointing_max_age", "2s")
    pointing_refracted: bool = False

    mount: MountSection | None = None
    shutter: ShutterSection | None = None


class CatalogSection(Section):
    source: Literal["celestrak", "spacetrack", "file", "folder"] = "celestrak"
    path: Place | None = None
    group: str = "active"
    base_url: str | None = None
    supplemental_base_url: str | None = None
    timeout_s: Annotated[Duration, lasting("1s", "1h")] = key("timeout", "120s")
    proxy: str | None = Field(None, repr=False)
    username: str | None = None
    password_file: Place | None = None
    refresh_s: Annotated[Duration, lasting("2h", "7d")] = key("refresh", "24h")
    max_age_s: Annotated[Duration, lasting("1h", "30d")] = key("max_age", "72h")
    max_unprotected_share: float = Field(0.02, ge=0, lt=1)
    min_objects: int = Field(0, ge=0)
    supplemental: _Names = Field([])
    supplemental_files: _Places = Field([])
    ephemeris_files: _Places = Field([])
    ephemeris_uncertainty_km: Length = key("ephemeris_uncertainty", f"{DEFAULT_UNCERTAINTY_KM:g}km")
    satcat: Place | None = None


class PlanningSection(Section):
    horizon_s: Annotated[Duration, lasting("20s", "48h")] = key("horizon", "6h")
    timeout_s: Annotated[Duration, lasting("1s", "1h")] = key("timeout", "120s")


class ClearinghouseSection(Section):
    required: bool = False
    folder: Place | None = None
    cone_deg: Annotated[Angle, Field(gt=0, le=10)] = key("cone", f"{DEFAULT_CONE_DEG * 60:g}arcmin")
    buffer_s: _Guard = key("buffer", f"{DEFAULT_BUFFER_S:g}s")


class ClockSection(Section):
    required: bool = False


class InhibitSection(Section):
    name: str = Field(min_length=1, max_length=64)
    topic: Topic
    max_age_s: _MaxAge = key("max_age", "5s")
    beams: Annotated[_Names, Field(min_length=1)] | None = None


class ControlSection(Section):
    tables: Place | None = None
    targets: Place | None = None


class MqttSection(Section):
    url: str = "mqtt://127.0.0.1:1883"
    prefix: Annotated[str, AfterValidator(check_prefix)] = LIVE_PREFIX
    username: str | None = None
    password_file: Place | None = None
    ca_file: Place | None = None
    cert_file: Place | None = None
    key_file: Place | None = None


class HttpSection(Section):
    listen: Address = key("listen", "127.0.0.1:9464")


class StorageSection(Section):
    directory: Place = key("directory", "state")
    record_retention_s: Annotated[Duration, lasting("1d", "100y")] = key("record_retention", "1y")
    archive_retention_s: Annotated[Duration, lasting("30d", "100y")] = key(
        "archive_retention", "90d"
    )


class ConfigFile(Section):
    site: SiteSection
    beams: Annotated[list[BeamSection], ONE_OR_MORE, Field(min_length=1)] = key("beam")
    catalog: CatalogSection = key("catalog", {})
    planning: PlanningSection = key("planning", {})
    clearinghouse: ClearinghouseSection = key("clearinghouse", {})
    aircraft: AircraftSection | None = None
    clock: ClockSection = key("clock", {})
    inhibits: Annotated[list[InhibitSection], ONE_OR_MORE] = key("inhibit", [])
    control: ControlSection = key("control", {})
    mqtt: MqttSection = key("mqtt", {})
    http: HttpSection = key("http", {})
    storage: StorageSection = key("storage", {})
