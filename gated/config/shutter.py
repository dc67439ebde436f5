"""The part of a config that `gated shutter` reads.

The whole schema would load numpy, and a fault in a section that only the daemon uses must not
keep the shutter's driver from starting.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import ConfigDict, ValidationError

from gated.base.errors import InputError
from gated.base.text import read_password, read_toml
from gated.config.equipment import ShutterSection, shutter_settings
from gated.config.values import ONE_OR_MORE, Duration, Place, Section, key
from gated.equipment.shutter.settings import ShutterSettings
from gated.interlock import Broker, Source
from gated.protocol.topics import LIVE_PREFIX


class _Beam(Section):
    model_config = ConfigDict(extra="ignore")

    id: str
    lead_s: Duration = key("lead", "0.5s")
    lease_s: Duration = key("lease", "2s")
    shutter: ShutterSection | None = None


class _Mqtt(Section):
    """Strict, since a misspelt prefix would have the shutter obey another daemon."""

    url: str = Broker.url
    prefix: str = LIVE_PREFIX
    username: str | None = None
    password_file: Place | None = None
    ca_file: Place | None = None
    cert_file: Place | None = None
    key_file: Place | None = None


class _File(Section):
    model_config = ConfigDict(extra="ignore")

    beams: Annotated[list[_Beam], ONE_OR_MORE] = key("beam")
    mqtt: _Mqtt = key("mqtt", {})


@dataclass(frozen=True)
class ShutterConfig:
    beam_id: str
    settings: ShutterSettings
    section: ShutterSection
    mqtt: _Mqtt

    def source(self) -> tuple[Source, bool]:
        """Where the commands are, and whether the daemon's credentials had to be borrowed."""
        own, mqtt = self.section, self.mqtt
        password_file = own.password_file or _systemd_credential("mqtt-password")
        login = own.username, password_file, own.cert_file, own.key_file
        borrowed = False
        if not (own.username or own.password_file or own.cert_file or own.key_file):
            if mqtt.cert_file and (beside := mqtt.cert_file.with_name("shutter.crt")).exists():
                login = None, None, beside, beside.with_suffix(".key")
            else:
                password_file = password_file or mqtt.password_file
                login = mqtt.username, password_file, mqtt.cert_file, mqtt.key_file
                borrowed = any(login)
        username, password_file, cert_file, key_file = login
        password = read_password(password_file) if password_file else None
        broker = Broker(mqtt.url, username, password, mqtt.ca_file, cert_file, key_file)
        return Source(broker, self.beam_id, mqtt.prefix), borrowed


def _systemd_credential(name: str) -> Path | None:
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return Path(folder, name) if folder and Path(folder, name).exists() else None


def load_shutter_config(path: Path, beam_id: str | None = None) -> ShutterConfig:
    """Without `beam_id`, that of the only beam with a shutter."""
    try:
        file = _File.model_validate(read_toml(path), context={"folder": path.absolute().parent})
    except ValidationError as error:
        from gated.config.read import read_config

        # The whole schema has the words for what is wrong.
        read_config(path)
        raise InputError(f"{path}: {error}") from None
    fitted = [beam for beam in file.beams if beam.shutter]
    chosen = [beam for beam in fitted if beam_id in (None, beam.id)]
    ids = ", ".join(beam.id for beam in fitted)
    if not fitted:
        raise InputError(f"{path}: no beam has a [beam.shutter] table")
    if not chosen:
        raise InputError(f"{path}: no beam {beam_id!r} has a shutter; these have: {ids}")
    if len(chosen) > 1:
        raise InputError(f"{path}: several beams have a shutter ({ids}): choose one with --beam")
    (beam,) = chosen
    assert beam.shutter is not None
    try:
        settings = shutter_settings(beam.shutter, beam.lead_s, beam.lease_s)
    except InputError as error:
        raise InputError(f"{path}: beam {beam.id}: {error}") from None
    return ShutterConfig(beam.id, settings, beam.shutter, file.mqtt)
