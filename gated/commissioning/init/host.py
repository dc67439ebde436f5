"""What turns a site's folder into running services on a systemd host."""

import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gated.commissioning.init.site_files import BROKER_FILE, program
from gated.commissioning.init.wishes import Wishes
from gated.commissioning.steps import Link, Run, Step, Write

OPERATORS = "gated-operators"
"""The group whose members may use the operator's key."""

_HIDDEN_FROM_UNITS = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_BROKER_CONFIGS = Path("/etc/mosquitto/conf.d")
_UNITS = Path("/etc/systemd/system")
_GRAFANA = Path("/etc/grafana/provisioning")
_KEY_GROUPS = {"broker": "mosquitto", "gated": "gated", "shutter": "gated", "operator": OPERATORS}


@dataclass(frozen=True)
class Host:
    root: Path = Path("/")
    """Under any other, such as a machine's image, the services are enabled and not started."""
    monitoring: bool = False

    @property
    def is_running(self) -> bool:
        return self.root == Path("/")

    def at(self, path: Path | str) -> Path:
        return self.root / Path(path).relative_to("/")


def obstacles(host: Host, wishes: Wishes) -> list[str]:
    """Why the installation would not work, each with its remedy."""
    found = []
    if not host.at(_BROKER_CONFIGS).is_dir():
        found.append(f"there is no {host.at(_BROKER_CONFIGS)}: install the package mosquitto")
    if host.monitoring and not host.at("/usr/bin/prometheus").exists():
        found.append("--monitoring needs Prometheus: install the package prometheus")
    tools = ("systemctl", "systemd-sysusers", "systemd-tmpfiles")
    if not all(map(shutil.which, tools)) or (
        host.is_running and not Path("/run/systemd/system").is_dir()
    ):
        found.append("this host does not run systemd: leave out --install")
    if os.geteuid() != 0:
        found.append("--install needs root")
    needed = [wishes.folder]
    if host.is_running:
        needed += [program(), Path(sys.executable).resolve()]
    found += [
        f"a service cannot see {path}: keep the site in /etc/gated, and install gated in "
        "/opt/gated with the system's Python"
        for path in needed
        if any(map(path.is_relative_to, _HIDDEN_FROM_UNITS))
    ][:1]
    return found


def install_steps(host: Host, wishes: Wishes, files: Sequence[Write]) -> list[Step]:
    """`files` are those of the site's folder."""
    users = f'u gated - "gated" {wishes.storage}\ng {OPERATORS} -\n'
    steps: list[Step] = [
        Write(host.at("/etc/sysusers.d/gated.conf"), users.encode()),
        Write(host.at("/etc/tmpfiles.d/gated.conf"), _ownership(wishes).encode()),
        Link(host.at(_BROKER_CONFIGS / "gated.conf"), wishes.folder / BROKER_FILE),
    ]
    steps += [
        Write(host.at(_UNITS / file.path.relative_to("systemd")), file.data)
        for file in files
        if file.path.is_relative_to("systemd")
    ]
    command = host.at("/usr/local/bin/gated")
    if not os.path.lexists(command):
        steps.append(Link(command, program()))
    services = ["mosquitto", "gated"]
    if host.monitoring:
        steps += _monitoring(host, wishes.folder)
        services += ["prometheus"] + ["grafana-server"] * host.at(_GRAFANA).is_dir()
    root = () if host.is_running else (f"--root={host.root}",)
    steps += [
        Run(("systemd-sysusers", *root, str(host.at("/etc/sysusers.d/gated.conf")))),
        Run(("systemd-tmpfiles", *root, "--create", str(host.at("/etc/tmpfiles.d/gated.conf")))),
        Run(("systemctl", *root, "enable", *services)),
    ]
    if host.is_running:
        steps += [Run(("systemctl", "daemon-reload")), Run(("systemctl", "restart", *services))]
    return steps


def _ownership(wishes: Wishes) -> str:
    lines = [f'd "{path}" 0750 gated gated' for path in (wishes.storage, wishes.storage / "pam")]
    lines += [
        f'z "{wishes.folder}/tls/{user}.key" 0640 root {group}'
        for user, group in _KEY_GROUPS.items()
    ]
    return "\n".join(lines) + "\n"


def _monitoring(host: Host, folder: Path) -> list[Step]:
    prometheus = (
        "[Service]\nExecStart=\nExecStart=/usr/bin/prometheus "
        f'"--config.file={folder}/prometheus/prometheus.yml" --web.listen-address=127.0.0.1:9090\n'
    )
    steps: list[Step] = [
        Write(host.at(_UNITS / "prometheus.service.d/gated.conf"), prometheus.encode())
    ]
    if host.at(_GRAFANA).is_dir():
        links = {
            _GRAFANA / "datasources/gated.yml": "datasource.yml",
            _GRAFANA / "dashboards/gated.yml": "dashboards.yml",
            Path("/var/lib/grafana/dashboards/gated/gated.json"): "gated.json",
        }
        steps += [Link(host.at(path), folder / "grafana" / name) for path, name in links.items()]
    return steps
