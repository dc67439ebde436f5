"""The site's ACL as it is written, for the users whose keys have gone to their owners."""

from collections.abc import Iterator
from pathlib import Path

from paho.mqtt.client import topic_matches_sub

from gated.base.errors import InputError
from gated.base.text import read_text
from gated.commissioning.doctor.finding import Finding
from gated.config.build import BeamConfig
from gated.protocol import Broker

_MEND = "take that right out of {}, and reload Mosquitto"
_GIVE_NO_ORDERS = ("array", "shutter", "mount", "spotter", "viewer")
_ONLY_READ = ("array", "viewer")
_EVERYONE = "every client"


def check_acl_file(path: Path, daemon: Broker, beam: BeamConfig) -> Iterator[Finding]:
    """Nothing where the site keeps no ACL beside its config."""
    try:
        rights = _rights(read_text(path))
    except InputError:
        return

    def may(user: str, access: str, topic: str) -> bool:
        kinds = {kind for kind, wanted in rights.get(user, ()) if topic_matches_sub(wanted, topic)}
        return "deny" not in kinds and bool(kinds & {access, "readwrite"})

    own = "gated" if daemon.cert_file else daemon.username
    inputs = (beam.topics.pointing, *(inhibit.topic for inhibit in beam.inhibits))
    for user in rights.keys() - {own, Path(daemon.cert_file or "").stem}:
        forbidden = [beam.topics.command]
        forbidden += [beam.topics.control] * (user in (*_GIVE_NO_ORDERS, _EVERYONE))
        forbidden += inputs * (user in (*_ONLY_READ, _EVERYONE))
        if topic := next((each for each in forbidden if may(user, "write", each)), None):
            found = f"{path.name} lets {user} write {topic}, and so open the gate"
            yield Finding("acl", "failed", found, _MEND.format(path))
    if "array" in rights and not may("array", "read", beam.topics.command):
        found = f"{path.name} does not let array read {beam.topics.command}, so it stays OFF"
        yield Finding("acl", "warning", found, "give it that right, and reload Mosquitto")


def _rights(text: str) -> dict[str, list[tuple[str, str]]]:
    """By user: each kind of access with its topic filter."""
    rights: dict[str, list[tuple[str, str]]] = {}
    user = "a nameless client"
    for keyword, *words in filter(None, map(str.split, text.splitlines())):
        if keyword == "user":
            rights.setdefault(user := " ".join(words), [])
        elif keyword in ("topic", "pattern") and words:
            kind = words[0] if len(words) > 1 else "readwrite"
            rights.setdefault(user if keyword == "topic" else _EVERYONE, []).append(
                (kind, words[-1])
            )
    return rights
