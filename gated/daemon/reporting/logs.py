"""JSON logs on stderr, written by a thread so that a blocked pipe cannot hold up a command."""

import logging
import os
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import structlog

from gated.base.times import format_time

log: structlog.stdlib.BoundLogger = structlog.get_logger("gated")

_STDERR = 2
_MOST_WAITING_LINES = 10_000


class _Lines(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.waiting: queue.Queue[str | None] = queue.Queue(_MOST_WAITING_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self.waiting.put_nowait(self.format(record))

    def write_all(self) -> None:
        while (line := self.waiting.get()) is not None:
            with suppress(OSError):
                os.write(_STDERR, f"{line}\n".encode())


def _add_time(logger: Any, method: str, event: Any) -> Any:
    return {"time": format_time(time.time()), **event}


@contextmanager
def json_logs(level: int = logging.INFO) -> Iterator[None]:
    """Libraries' logs take the same form, from warnings up."""
    shared: list[Any] = [structlog.stdlib.add_log_level, _add_time]
    handler = _Lines()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared,
            processors=[
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                structlog.processors.format_exc_info,
                structlog.processors.JSONRenderer(),
            ],
        )
    )
    structlog.configure(
        processors=[*shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    logging.getLogger("gated").setLevel(level)
    # aiomqtt and paho would add a line for each message of a flood and each failed connection.
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)
    logging.getLogger().addHandler(handler)
    writer = threading.Thread(target=handler.write_all, name="log", daemon=True)
    writer.start()
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        with suppress(queue.Full):
            handler.waiting.put_nowait(None)
        writer.join(timeout=2.0)
