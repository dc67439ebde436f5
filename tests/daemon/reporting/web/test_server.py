import asyncio
import socket
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, asynccontextmanager
from urllib.parse import urlsplit

import aiohttp
import pytest
from prometheus_client import CollectorRegistry, Gauge

from gated.base.errors import InputError
from gated.daemon.reporting.web import routes, server
from gated.daemon.reporting.web.views import BeamView, Snapshot
from gated.protocol import Command, Schedule
from tests.support.commands import command_payload

T = 1_800_000_000.0
BEAM = BeamView(
    "main",
    Command.decode(command_payload("ON", 7, T, T + 2)),
    Schedule(mode="live", issued_at=T, target="mars", valid_until=T + 60),
)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A loaded machine must not pass for a stalled loop."""
    monkeypatch.setattr(routes, "STALLED_AFTER_S", 60.0)


@asynccontextmanager
async def visiting(snapshot=lambda: Snapshot(T, (BEAM,))):
    registry = CollectorRegistry()
    Gauge("gated_example", "An example.", registry=registry).set(3)
    async with (
        server.serving("127.0.0.1", 0, snapshot, registry) as url,
        aiohttp.ClientSession(url) as session,
    ):
        yield session, url


async def test_the_json_route_holds_the_messages_as_they_are_sent():
    async with visiting() as (session, _):
        whole = await (await session.get("/status.json")).json()
        brief = await (await session.get("/status.json?omit=schedule,sky")).json()
        assert (await session.get("/status.json?omit=command")).status == 400
    [beam] = whole["beams"]
    assert (beam["command"]["schema"], beam["command"]["seq"], beam["status"]) == (1, 7, None)
    assert beam["schedule"]["issued_at"] == brief["beams"][0]["schedule_issued_at"]
    assert set(beam) - set(brief["beams"][0]) == {"schedule", "sky"}


async def test_metrics_are_those_of_the_registry():
    async with visiting() as (session, _):
        assert "gated_example 3.0" in await (await session.get("/metrics")).text()


@pytest.mark.parametrize(
    ("problems", "answer"), [((), (200, "ok\n")), (("no broker",), (503, "no broker\n"))]
)
async def test_health_names_each_problem(problems, answer):
    async with visiting(lambda: Snapshot(T, (BEAM,), problems=problems)) as (session, _):
        response = await session.get("/healthz")
        assert (response.status, await response.text()) == answer


@pytest.mark.parametrize("path", ["healthz", "status.json", "metrics"])
async def test_a_stalled_loop_is_reported_and_its_last_on_is_not_served(path, monkeypatch):
    monkeypatch.setattr(routes, "STALLED_AFTER_S", 0.05)
    async with visiting() as (_, url):
        time.sleep(0.06)
        with pytest.raises(urllib.error.HTTPError) as refusal:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url + path)
    with refusal.value as response:
        assert (response.status, b"has not run" in response.read()) == (503, True)


async def test_nothing_can_be_written_and_only_the_pages_own_files_can_be_read():
    async with visiting() as (session, _):
        page = await session.get("/")
        assert "default-src 'self'" in page.headers["Content-Security-Policy"]
        assert (await session.get("/page/main.js")).content_type == "text/javascript"
        assert (await session.get("/page/routes.py")).status == 404
        for method in ("POST", "PUT", "DELETE"):
            assert (await session.request(method, "/status.json")).status == 405


async def test_viewers_add_no_work_to_the_daemons_loop():
    calls = []

    def snapshot():
        calls.append(asyncio.get_running_loop())
        return Snapshot(T, (BEAM,))

    async with visiting(snapshot) as (_, url):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        # This loop is blocked throughout, and the viewers are served all the same.
        statuses = {opener.open(url + "status.json").status for _ in range(20)}
        assert (statuses, calls) == ({200}, [asyncio.get_running_loop()])


async def test_idle_connections_are_bounded_and_lock_nobody_out(monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 4)
    async with visiting() as (session, url):
        with ExitStack() as stack:
            address = ("127.0.0.1", urlsplit(url).port)
            idle = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(10)]
            assert (await session.get("/healthz")).status == 200
            assert [connection.recv(1) for connection in idle[:6]] == [b""] * 6


async def test_a_port_in_use_is_named():
    async with visiting() as (_, url):
        port = urlsplit(url).port
        with pytest.raises(InputError, match=f"127.0.0.1:{port}: Address already in use"):
            async with server.serving("127.0.0.1", port, lambda: Snapshot(T, ()), None):
                pass
