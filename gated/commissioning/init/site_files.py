"""The files in a site's folder."""

import os
import pwd
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from gated.base.errors import InputError
from gated.base.units import parse_address
from gated.commissioning.certificates import make_certificates
from gated.commissioning.init.config_text import config_text
from gated.commissioning.init.wishes import LOCAL_HOST, Wishes
from gated.commissioning.issue import ACL_FILE, acl_rights
from gated.commissioning.shipped import shipped_files
from gated.commissioning.steps import PRIVATE, PUBLIC, Write

CONFIG_FILE, BROKER_FILE = "gated.toml", "mosquitto.conf"
SERVICE_STORAGE = Path("/var/lib/gated")


def site_files(wishes: Wishes, objects: int | None, *, installed: bool) -> list[Write]:
    """Their paths are relative to the folder. A shipped file that is not named here is copied."""
    texts = shipped_files("config")
    del texts["mosquitto/make-certificates"], texts["mosquitto/trial.conf"]
    texts = {
        CONFIG_FILE: config_text(texts.pop("gated.example.toml"), wishes, objects),
        BROKER_FILE: _broker_text(texts.pop("mosquitto/gated.conf"), wishes, installed),
        ACL_FILE: texts.pop("mosquitto/gated.acl"),
        **{name: _for_page(text, wishes.listen) for name, text in texts.items()},
    }
    for name, text in shipped_files("systemd").items():
        texts[f"systemd/{name}"] = _unit_text(text, wishes)
    for name, text in make_certificates(wishes.host, list(acl_rights(texts[ACL_FILE]))).items():
        texts[f"tls/{name}"] = text
    return [
        Write(Path(name), text.encode(), PRIVATE if name.endswith(".key") else PUBLIC)
        for name, text in texts.items()
    ]


def program() -> Path:
    """The `gated` command of this installation."""
    for found in (sys.argv[0], Path(sys.executable).with_name("gated"), shutil.which("gated")):
        if found and Path(found).name == "gated" and Path(found).is_file():
            return Path(found).resolve()
    raise InputError("the gated command is not installed, so no unit can name it: use pip install")


def _broker_text(text: str, wishes: Wishes, installed: bool) -> str:
    address = " 127.0.0.1" if wishes.host == LOCAL_HOST else ""
    text = text.replace("listener 8883 127.0.0.1", f"listener {wishes.port}{address}")
    text = text.replace("/etc/mosquitto/gated.acl", str(wishes.folder / ACL_FILE))
    text = text.replace("/etc/mosquitto/certs", str(wishes.folder / "tls"))
    # A user without a name cannot be changed to, nor does Mosquitto try unless it is root.
    with suppress(KeyError):
        if not installed:
            text += (
                "\n# Started as root, Mosquitto would change to a user who cannot read its key.\n"
            )
            text += f"user {pwd.getpwuid(os.geteuid()).pw_name}\n"
    return text


def _for_page(text: str, listen: str) -> str:
    host, port = parse_address(listen)
    reachable = {"0.0.0.0": "127.0.0.1", "[::]": "[::1]", "::": "[::1]"}.get(host, host)
    return text.replace("127.0.0.1:9464", f"{reachable}:{port}")


def _unit_text(text: str, wishes: Wishes) -> str:
    def word(path: Path) -> str:
        return f'"{path}"' if " " in str(path) else str(path)

    lines = []
    for line in text.splitlines(keepends=True):
        if line.startswith("Exec"):
            line = line.replace("/etc/gated/gated.toml", word(wishes.folder / CONFIG_FILE))
            line = line.replace("/opt/gated/bin/gated", word(program()))
        elif line == "StateDirectory=gated\n" and wishes.storage != SERVICE_STORAGE:
            line = f"ReadWritePaths={word(wishes.storage)}\n"
        else:
            line = line.replace("/etc/gated", str(wishes.folder))
        lines.append(line)
    return "".join(lines)
