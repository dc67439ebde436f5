"""Carries out operators' requests. They act at once, and the reply waits for the disk."""

import asyncio
import json
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from gated.base.errors import InputError
from gated.base.times import format_time
from gated.daemon.beam_state import NEW_TARGET, BeamState
from gated.daemon.commanding.messages import sendable
from gated.daemon.inputs.orders import OrderBook
from gated.daemon.inputs.site_messages import CONTROL_PER_S, MOST_BYTES, Sluice
from gated.daemon.reporting.logs import log
from gated.daemon.reporting.metrics import Metrics
from gated.planning.following import is_mount
from gated.planning.resolve import check_target
from gated.planning.setup import PlanSettings
from gated.protocol import BlanketClosure, ControlReply, ControlRequest, MessageError

_MOST_HOLDS = 20
_MOST_BLANKETS = 100
_MOST_UNDER_WAY = 100
_REMEMBERED = 1000
_MOST_SAVED_IDS = 100
_MOST_SALVAGED = 65536
_CLOSING = ("hold", "close")
_MAY_CLOSE = re.compile(rb'"(?:hold|close)"')


class Control:
    def __init__(
        self,
        beams: Mapping[str, BeamState],
        book: OrderBook,
        metrics: Metrics,
        *,
        changed: Callable[[], None],
        replan: Callable[[str], None],
        send: Callable[[str, ControlReply], None],
    ) -> None:
        self.tasks: set[asyncio.Task[None]] = set()
        self._beams = beams
        self._book = book
        self._changed, self._replan, self._send = changed, replan, send
        self._sluice = Sluice(CONTROL_PER_S, metrics)
        self._replies: dict[tuple[str, str], ControlReply | None] = {}
        self._retargeting = asyncio.Lock()

    def receive(self, topic: str, payload: bytes, retained: bool) -> None:
        beam = next((b for b in self._beams.values() if b.config.topics.control == topic), None)
        cause = self._sluice.refuses(topic, payload, retained)
        # No flood may push out an order that closes the gate.
        if beam is None or (cause == "rate" and not _MAY_CLOSE.search(payload[:_MOST_SALVAGED])):
            return
        try:
            if len(payload) > MOST_BYTES:
                raise InputError(f"the request is over {MOST_BYTES} bytes")
            request = ControlRequest.decode(payload)
        except InputError as error:
            self._refuse_malformed(beam, payload, error, retained)
            return
        if retained:
            self._reply(beam, request.id, False, "a retained request is ignored")
        elif request.action in _CLOSING:
            # It is obeyed however late, and whatever became of an earlier one with its id.
            self._begin(beam, request)
        elif (beam.id, request.id) in self._replies:
            # A repeated release must not undo a later hold.
            if reply := self._replies[beam.id, request.id]:
                self._send(beam.config.topics.control_reply, reply)
        elif request.id in beam.orders.carried_out:
            self._reply(beam, request.id, False, "a request with this id was carried out before")
        elif request.expires_at < time.time():
            expired = f"the request expired at {format_time(request.expires_at)}"
            self._reply(beam, request.id, False, expired)
        elif cause is None:
            self._begin(beam, request)

    def hold(self, beam: BeamState, text: str) -> None:
        """A hold that no one waits to hear about."""
        if text not in beam.orders.holds:
            log.warning("held", beam=beam.id, reason=text)
            _add_hold(beam, text)
            self._changed()
            self._book.save_soon()

    def note_proof(self, beam: BeamState) -> None:
        if not beam.orders.control_proved:
            beam.amend(control_proved=True)
            self._book.save_soon()
        self._changed()

    def _refuse_malformed(
        self, beam: BeamState, payload: bytes, error: InputError, retained: bool
    ) -> None:
        """An order that closes is obeyed if what matters in it can still be read."""
        text = str(error)
        if isinstance(error, MessageError):
            self._sluice.count("malformed")
            text = f"the request is malformed: {error}"
        action = "" if retained else _text_in(payload, "action").strip().lower()
        if action == "close":
            period = {key: _text_in(payload, key) for key in ("start", "end")}
            with suppress(InputError):
                bare = {"id": "malformed", "action": action, "expires_at": period["end"], **period}
                text += (
                    f"; {self._apply(beam, ControlRequest.decode(json.dumps(bare)))} all the same"
                )
                self._changed()
                self._book.save_soon()
        if action == "hold":
            text += "; the gate is held all the same"
            self.hold(beam, "held by a malformed request")
        self._reply(beam, _text_in(payload, "id")[:64] or None, False, text)

    def _begin(self, beam: BeamState, request: ControlRequest) -> None:
        self._replies[beam.id, request.id] = None
        if len(self._replies) > _REMEMBERED:
            del self._replies[next(iter(self._replies))]
        try:
            done = self._apply(beam, request)
        except InputError as error:
            self._finish(beam, request, False, str(error))
            return
        if request.action not in _CLOSING:
            beam.amend(carried_out=(*beam.orders.carried_out, request.id)[-_MOST_SAVED_IDS:])
        self._changed()
        if done is not None and len(self.tasks) >= _MOST_UNDER_WAY:
            self._book.save_soon()
            return
        slow = self._retarget(beam, request) if done is None else self._save(beam, request, done)
        task = asyncio.create_task(slow)
        self.tasks.add(task)
        task.add_done_callback(self.tasks.discard)

    def _apply(self, beam: BeamState, request: ControlRequest) -> str | None:
        """What was done, in words; None for a retarget, which has only begun."""
        time_s, orders = time.time(), beam.orders
        by = f" by {request.operator}" if request.operator else ""
        why = f": {request.reason}" if request.reason else ""
        blankets = [item for item in orders.blankets if item.end > time_s]
        if request.action == "retarget":
            if beam.retargets >= _MOST_UNDER_WAY:
                raise InputError("too many retargets are waiting")
            beam.retargets += 1
            return None
        if request.action == "hold":
            _add_hold(beam, f"held{by}{why}")
            return "held"
        if request.action == "release":
            beam.amend(holds=())
            return f"released: {'; '.join(orders.holds)}" if orders.holds else "there was no hold"
        if request.action == "cancel":
            kept = tuple(item for item in blankets if item.id != request.closure_id)
            if len(kept) == len(blankets):
                raise InputError(f"no blanket closure has the id {request.closure_id!r}")
            beam.amend(blankets=kept)
            return "cancelled"
        if request.start is None or request.end is None or request.end <= time_s:
            raise InputError("that period is over")
        reason = f"blanket closure{by}{why}"
        added = BlanketClosure(id=request.id, start=request.start, end=request.end, reason=reason)
        if added not in blankets and len(blankets) >= _MOST_BLANKETS:
            raise InputError(f"{_MOST_BLANKETS} blanket closures are scheduled already")
        beam.amend(blankets=tuple(dict.fromkeys([*blankets, added])))
        return f"closed from {format_time(added.start)} to {format_time(added.end)}, id {added.id}"

    async def _retarget(self, beam: BeamState, request: ControlRequest) -> None:
        target = (request.target or "").strip()
        try:
            async with self._retargeting:
                await asyncio.to_thread(_check, target, beam.config.plan_settings)
                beam.amend(target=target, replaces_target=beam.config.target)
                beam.drop_plan(NEW_TARGET)
                self._replan(beam.id)
                await self._save(beam, request, f"the target is {target}")
        except InputError as error:
            self._finish(beam, request, False, f"{error}; the target stays {beam.target}")
        except Exception as error:
            log.exception("the retarget failed", beam=beam.id)
            self._finish(beam, request, False, f"{error!r}; the target is {beam.target}")
        finally:
            beam.retargets -= 1
            self._changed()

    async def _save(self, beam: BeamState, request: ControlRequest, done: str) -> None:
        await self._book.save()
        self._changed()
        unsaved = self._book.unsaved
        self._finish(beam, request, True, f"{done}; but {unsaved}" if unsaved else done)

    def _finish(self, beam: BeamState, request: ControlRequest, ok: bool, message: str) -> None:
        log.info(
            "control request",
            beam=beam.id,
            action=request.action,
            operator=request.operator,
            reason=request.reason,
            ok=ok,
            reply=message,
        )
        reply = self._reply(beam, request.id, ok, message)
        if (beam.id, request.id) in self._replies:
            self._replies[beam.id, request.id] = reply

    def _reply(self, beam: BeamState, id: str | None, ok: bool, message: str) -> ControlReply:
        reply = ControlReply(id=id, ok=ok, message=sendable(message), issued_at=time.time())
        self._send(beam.config.topics.control_reply, reply)
        return reply


def _add_hold(beam: BeamState, text: str) -> None:
    beam.amend(holds=tuple(dict.fromkeys([*beam.orders.holds, text]))[-_MOST_HOLDS:])


def _check(target: str, plan_settings: PlanSettings) -> None:
    if not is_mount(target):
        check_target(plan_settings.setup_at(target, time.time()).target)


def _text_in(payload: bytes, key: str) -> str:
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        found = json.loads(payload[:_MOST_SALVAGED])[key]
        if isinstance(found, str) and found.isascii():
            return found
    return ""
