"""The site's certificates. The shipped script makes them, and OpenSSL reads them."""

import re
import shutil
import ssl
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from gated.base.errors import InputError
from gated.commissioning.shipped import SHIPPED

AUTHORITY, BROKER = "ca", "broker"


def make_certificates(
    host: str, users: Sequence[str], existing: Mapping[str, Path] | None = None
) -> dict[str, str]:
    """The text of each new file, by name. `existing` may name an authority, and keys to keep."""
    _need_openssl()
    with tempfile.TemporaryDirectory(prefix="gated-") as folder:
        for name, path in (existing or {}).items():
            Path(folder, name).symlink_to(path.absolute())
        _run(["sh", str(SHIPPED / "config/mosquitto/make-certificates"), folder, host, *users])
        made = (path for path in sorted(Path(folder).iterdir()) if not path.is_symlink())
        return {path.name: path.read_text() for path in made}


def validity_s(certificate: Path) -> tuple[float, float]:
    """The first and the last instant. Of a file with several certificates, those of the first."""
    dates = re.findall(r"^not\w+=(.*)$", _read(certificate, "-dates"), re.MULTILINE)
    start_s, end_s = map(ssl.cert_time_to_seconds, dates)
    return start_s, end_s


def first_host(certificate: Path) -> str:
    found = re.search(r"(?:DNS|IP Address):([^,\s]+)", _read(certificate, "-text"))
    return found[1] if found else "localhost"


def _read(certificate: Path, option: str) -> str:
    _need_openssl()
    certificate.open("rb").close()
    try:
        return _run(["openssl", "x509", "-noout", option, "-in", str(certificate.absolute())])
    except InputError:
        raise InputError(f"{certificate} holds no PEM certificate") from None


def _need_openssl() -> None:
    if shutil.which("openssl") is None:
        raise InputError("certificates need the program openssl, version 3: install it")


def _run(command: list[str]) -> str:
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    if done.returncode != 0:
        raise InputError(done.stderr.strip().partition("\n")[0] or f"{command[0]} failed")
    return done.stdout
