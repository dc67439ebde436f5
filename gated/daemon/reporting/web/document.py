"""The JSON behind the status page."""

import json

from pydantic import BaseModel

from gated import __version__
from gated.base.times import format_time
from gated.daemon.reporting.web.views import BeamView, Snapshot

LARGE_PARTS = frozenset({"schedule", "status", "sky"})


class Document:
    """Encodes each message once, however many viewers ask for it."""

    def __init__(self) -> None:
        self._encoded: dict[tuple[str, str], tuple[BaseModel, str]] = {}

    def render(self, snapshot: Snapshot, age_s: float, omit: frozenset[str]) -> bytes:
        """`age_s` is the time since the snapshot was taken."""
        time_s = snapshot.time_s + age_s * snapshot.speed
        present = {beam.id for beam in snapshot.beams} | {""}
        self._encoded = {key: kept for key, kept in self._encoded.items() if key[0] in present}
        head = {
            "schema": 1,
            "version": __version__,
            "time": format_time(time_s),
            "speed": snapshot.speed,
            "broker_connected": snapshot.broker_connected,
            "problems": snapshot.problems,
        }
        beams = ",".join(self._beam(beam, omit) for beam in snapshot.beams)
        parts = {"beams": f"[{beams}]"}
        if "sky" not in omit:
            parts["traffic"] = self._part("", "traffic", snapshot.traffic)
        return _joined(head, parts).encode()

    def _beam(self, beam: BeamView, omit: frozenset[str]) -> str:
        issued_at = format_time(beam.schedule.issued_at) if beam.schedule else None
        parts = {
            name: self._part(beam.id, name, getattr(beam, name))
            for name in ("command", "status", "schedule", "sky")
            if name not in omit
        }
        head: dict[str, object] = {"id": beam.id, "schedule_issued_at": issued_at}
        if beam.airspace is not None:
            head["aircraft_closures"] = [
                {
                    "start": format_time(closure.start_s),
                    "end": format_time(closure.end_s),
                    "reasons": [reason.text for reason in closure.reasons],
                }
                for closure in beam.airspace.closures
            ]
        return _joined(head, parts)

    def _part(self, beam_id: str, name: str, message: BaseModel | None) -> str:
        if message is None:
            return "null"
        kept = self._encoded.get((beam_id, name))
        if kept is None or kept[0] is not message:
            kept = self._encoded[beam_id, name] = (message, message.model_dump_json(by_alias=True))
        return kept[1]


def _joined(plain: dict[str, object], encoded: dict[str, str]) -> str:
    members = {key: json.dumps(value) for key, value in plain.items()} | encoded
    return "{" + ",".join(f'"{key}":{text}' for key, text in members.items()) + "}"
