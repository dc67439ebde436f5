"""A certificate for a further client, or a renewed one, and that client's place in the ACL."""

import os
import re
from pathlib import Path

from gated.base.errors import InputError
from gated.base.files import write_atomically
from gated.commissioning.certificates import AUTHORITY, BROKER, first_host, make_certificates
from gated.commissioning.clients import read_address
from gated.commissioning.steps import PRIVATE, PUBLIC, Step, Write, carry_out

ACL_FILE = "gated.acl"


def acl_rights(acl: str) -> dict[str, list[str]]:
    """The `topic` lines of each user."""
    rights: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, acl.splitlines()):
        if user := re.fullmatch(r"user\s+(.+)", line):
            lines = rights.setdefault(user[1], [])
        elif line.startswith("topic"):
            lines.append(line)
    return rights


def issue(
    config: Path, name: str, *, like: str | None, renew: bool, host: str | None, keys: Path | None
) -> list[str]:
    """Returns what was done and what is left to do. `keys` is the folder of the authority's key."""
    authority = read_address(config).mqtt.ca_file
    if authority is None:
        raise InputError(f"{config} has no mqtt.ca_file, so the site has no authority of its own")
    if host and name != BROKER:
        raise InputError(f"--host goes with the certificate named {BROKER}")
    authority_key = (keys or authority.parent) / f"{AUTHORITY}.key"
    if not authority_key.exists():
        raise InputError(f"there is no {authority_key}: give its folder as --authority DIR")
    authority_key.open("rb").close()
    certificate, key = (authority.parent / f"{name}.{end}" for end in ("crt", "key"))
    if certificate.exists() != renew:
        advice = "does not exist" if renew else "exists already: give --renew to replace it"
        raise InputError(f"{certificate} {advice}")
    acl = config.with_name(ACL_FILE)
    grant = _grant(acl, name, like) if like else ""

    existing = {f"{AUTHORITY}.crt": authority, authority_key.name: authority_key}
    if key.exists():
        existing[key.name] = key
    if name == BROKER:
        made = make_certificates(host or first_host(certificate), [], existing)
    else:
        made = make_certificates("localhost", [name], existing)
    steps: list[Step] = [] if key.exists() else [Write(key, made[key.name].encode(), PRIVATE)]
    if renew:
        carry_out(steps)
        write_atomically(certificate, made[certificate.name].encode())
        os.chmod(certificate, PUBLIC)
        return [f"Renewed {certificate}. Hand it to its owner, and restart what uses it."]
    carry_out([*steps, Write(certificate, made[certificate.name].encode())])
    said = [f"Give the client {authority}, {certificate} and {key}."]
    if grant:
        with acl.open("a", encoding="utf-8") as file:
            file.write(grant)
        return [*said, f"{acl} gives it the rights of {like}. Reload Mosquitto to apply that."]
    return [*said, f"It has the rights of `user {name}` in the broker's ACL, and none without."]


def _grant(acl: Path, name: str, like: str) -> str:
    rights = acl_rights(acl.read_text(encoding="utf-8"))
    if like not in rights:
        raise InputError(f"{acl} has no user {like!r}: it has {', '.join(rights)}")
    if name in rights:
        raise InputError(f"{acl} has a user {name} already: leave out --like")
    return "\n".join(["", f"user {name}", *rights[like], ""])
