"""The routes. All are read-only, and all answer from the last snapshot."""

import asyncio
import time
from collections.abc import Callable
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from prometheus_client import CollectorRegistry, generate_latest

from gated.daemon.reporting.web.document import LARGE_PARTS, Document
from gated.daemon.reporting.web.views import Snapshot

STALLED_AFTER_S = 1.0
"""A snapshot this old means that the daemon's loop is not running."""

_REST_PER_WORK = 9.0
_LEAST_REST_S = 0.002
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_PAGE_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

Latest = Callable[[], tuple[Snapshot, float]]
"""The last snapshot and its age in seconds."""


def build_app(latest: Latest, registry: CollectorRegistry) -> web.Application:
    document = Document()

    async def status(request: web.Request) -> web.Response:
        omit = frozenset(filter(None, request.query.get("omit", "").split(",")))
        if not omit <= LARGE_PARTS:
            return web.Response(status=400, text="omit takes schedule, status and sky\n")
        snapshot, age_s = latest()
        if age_s > STALLED_AFTER_S:
            return web.Response(status=503, text=_stalled(age_s) + "\n")
        body = document.render(snapshot, age_s, omit)
        return web.Response(body=body, content_type="application/json")

    async def health(_: web.Request) -> web.Response:
        snapshot, age_s = latest()
        problems = [_stalled(age_s)] if age_s > STALLED_AFTER_S else snapshot.problems
        return web.Response(
            status=503 if problems else 200, text="\n".join(problems or ["ok"]) + "\n"
        )

    async def metrics(_: web.Request) -> web.Response:
        age_s = latest()[1]
        if age_s > STALLED_AFTER_S:
            # Gauges frozen at their last values would pass for a healthy daemon.
            return web.Response(status=503, text=_stalled(age_s) + "\n")
        return web.Response(body=generate_latest(registry), headers={"Content-Type": _METRICS_TYPE})

    app = web.Application(middlewares=[_pacer()], client_max_size=1024)
    app.router.add_get("/status.json", status)
    app.router.add_get("/healthz", health)
    app.router.add_get("/metrics", metrics)
    for entry in (files(__package__) / "page").iterdir():
        if content_type := _PAGE_TYPES.get(PurePath(entry.name).suffix):
            path = "/" if entry.name == "index.html" else f"/page/{entry.name}"
            app.router.add_get(path, _constant(entry.read_bytes(), content_type))
    app.on_response_prepare.append(_add_headers)
    return app


def _stalled(age_s: float) -> str:
    return f"the daemon's loop has not run for {age_s:.1f} s"


def _constant(body: bytes, content_type: str) -> Handler:
    async def handler(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=content_type, charset="utf-8")

    return handler


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _pacer() -> Middleware:
    """Serves one request at a time and rests in between.

    This thread shares the interpreter's lock with the command loop. Resting nine times as long as
    it worked leaves that lock free, however many viewers there are.
    """
    turn = asyncio.Lock()

    @web.middleware
    async def paced(request: web.Request, handler: Handler) -> web.StreamResponse:
        await turn.acquire()
        started_s = time.thread_time()
        try:
            return await handler(request)
        finally:
            rest_s = _REST_PER_WORK * (time.thread_time() - started_s)
            # The cap keeps one large schedule from looking like a lost daemon to other viewers.
            asyncio.get_running_loop().call_later(min(_LEAST_REST_S + rest_s, 0.1), turn.release)

    return paced
