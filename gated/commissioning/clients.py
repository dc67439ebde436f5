"""How the site's own programs reach its broker."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from gated.base.errors import InputError
from gated.base.text import read_text, read_toml
from gated.config.schema import MqttSection
from gated.protocol import Broker

OPERATOR = "operator"


@dataclass(frozen=True)
class Address:
    """The part of a config that a client of the broker needs."""

    mqtt: MqttSection
    beam_ids: tuple[str, ...]


def read_address(config: Path) -> Address:
    """The rest of the config is not judged: a slip there must not stand in the way of a hold."""
    document = read_toml(config)
    try:
        mqtt = MqttSection.model_validate(
            document.get("mqtt", {}), context={"folder": config.absolute().parent}
        )
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(["mqtt", *map(str, problem["loc"])])
        raise InputError(f"{config}: {key}: {problem['msg']}") from None
    # The unit hands the daemon this file as a credential.
    credential = config.with_name("mqtt-password")
    if mqtt.username and mqtt.password_file is None and credential.exists():
        mqtt = mqtt.model_copy(update={"password_file": credential})
    beams = document.get("beam")
    tables = beams if isinstance(beams, list) else [beams]
    ids = (table.get("id") for table in tables if isinstance(table, dict))
    return Address(mqtt, tuple(each for each in ids if isinstance(each, str)))


def as_user(mqtt: MqttSection, user: str) -> MqttSection:
    """With that user's certificate and key, where both lie beside the daemon's."""
    if mqtt.cert_file is None:
        return mqtt
    certificate, key = (mqtt.cert_file.with_name(f"{user}.{end}") for end in ("crt", "key"))
    if not (certificate.exists() and key.exists()):
        return mqtt
    return mqtt.model_copy(update={"cert_file": certificate, "key_file": key})


def broker_of(mqtt: MqttSection) -> Broker:
    password = read_text(mqtt.password_file).rstrip("\r\n") if mqtt.password_file else None
    return Broker(mqtt.url, mqtt.username, password, mqtt.ca_file, mqtt.cert_file, mqtt.key_file)
