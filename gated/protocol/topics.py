"""Topic names. Ids and prefixes are checked, so neither can smuggle in a wildcard or a level."""

import re
from dataclasses import dataclass

from gated.base.errors import InputError
from gated.protocol.wire import Mode

LIVE_PREFIX = "gated"
REPLAY_PREFIX = "gated-replay"

_LEVEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
_LEVEL_IN_WORDS = "1 to 64 letters, digits, '_', '.' or '-', starting with a letter or digit"


def check_beam_id(beam_id: str) -> str:
    if not _LEVEL.fullmatch(beam_id):
        raise InputError(f"beam id {beam_id!r} must be {_LEVEL_IN_WORDS}")
    return beam_id


def check_prefix(prefix: str, mode: Mode = "live") -> str:
    """A prefix may have several levels. Only a live daemon may use `gated` or what is under it."""
    levels = prefix.split("/")
    if not all(map(_LEVEL.fullmatch, levels)):
        raise InputError(f"each level of the topic prefix {prefix!r} must be {_LEVEL_IN_WORDS}")
    if mode != "live" and levels[0].lower() == LIVE_PREFIX:
        raise InputError(
            f"the topic prefix {prefix!r} is kept for live commands: "
            f"give {mode} another, such as {LIVE_PREFIX}-{mode}"
        )
    return prefix


@dataclass(frozen=True)
class Topics:
    """The topics of one beam."""

    beam_id: str
    prefix: str = LIVE_PREFIX
    mode: Mode = "live"

    def __post_init__(self) -> None:
        check_beam_id(self.beam_id)
        check_prefix(self.prefix, self.mode)

    @property
    def command(self) -> str:
        return self._named("command")

    @property
    def schedule(self) -> str:
        return self._named("schedule")

    @property
    def status(self) -> str:
        return self._named("status")

    @property
    def pointing(self) -> str:
        return self._named("pointing")

    @property
    def control(self) -> str:
        return self._named("control")

    @property
    def control_reply(self) -> str:
        return self._named("control/reply")

    def _named(self, name: str) -> str:
        return f"{self.prefix}/{self.beam_id}/{name}"
