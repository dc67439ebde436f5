"""The kinds of value that a config holds."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from gated.base.units import (
    parse_address,
    parse_angle_deg,
    parse_duration_s,
    parse_length_km,
    parse_power_w,
)
from gated.orbits.policy import parse_uncertainty


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, validate_default=True
    )


def key(name: str, default: object = ...) -> Any:
    """A field whose key in the file differs from its name here, which carries the unit."""
    return Field(default, alias=name)


def _text(parse: Callable[[str], object]) -> BeforeValidator:
    # A bare number goes to the parser too, whose message then asks for a unit.
    return BeforeValidator(lambda value: parse(str(value)))


def lasting(shortest: str, longest: str) -> AfterValidator:
    def check(duration_s: float) -> float:
        if not parse_duration_s(shortest) <= duration_s <= parse_duration_s(longest):
            raise ValueError(f"must be from {shortest} to {longest}")
        return duration_s

    return AfterValidator(check)


def _path(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError("must be a path, in quotes")
    folder: Path = (info.context or {})["folder"]
    return folder / Path(value.strip()).expanduser()


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int | dict) else value


def _topic(text: str) -> str:
    if not 0 < len(text) <= 200 or not text.isprintable() or set(text) & {"+", "#"}:
        raise ValueError("must be one MQTT topic, without the wildcards + and #")
    return text


def _catalog_number(value: object) -> int:
    if not (str(value).isascii() and str(value).isdigit()):
        raise ValueError(f"{value!r} is not a catalog number")
    return int(str(value))


Length = Annotated[float, _text(parse_length_km)]
Duration = Annotated[float, _text(parse_duration_s)]
Angle = Annotated[float, _text(parse_angle_deg)]
SignedAngle = Annotated[float, _text(lambda text: parse_angle_deg(text, signed=True))]
Power = Annotated[float, _text(parse_power_w)]
Uncertainty = Annotated[float | None, _text(parse_uncertainty)]
Address = Annotated[tuple[str, int], _text(parse_address)]
Topic = Annotated[str, AfterValidator(_topic)]
CatalogNumber = Annotated[int, BeforeValidator(_catalog_number)]
Place = Annotated[Path, BeforeValidator(_path)]
"""A file or folder. A relative path starts at the config file."""
ONE_OR_MORE = BeforeValidator(_as_list)
