"""The interlock against a real broker."""

import asyncio
import itertools
import json
import signal
import sys
import time
from contextlib import asynccontextmanager

import pytest

from gated.base.errors import InputError
from gated.interlock import Broker, Interlock, Source, client
from tests.support.broker import running_broker
from tests.support.commands import command_payload, publishing, until

TOPIC = "gated/main/command"
# A loaded machine must not make a command late.
PATIENT = {"max_age_s": 5.0}


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with running_broker(tmp_path_factory.mktemp("broker")) as running:
        yield Broker(running.url)


async def reaches(interlock, code):
    await until(lambda: interlock.permit.code == code, lambda: interlock.permit)


async def test_changes_follow_the_commands_and_end_with_off(broker):
    interlock, codes = Interlock(Source(broker), **PATIENT), []

    async def follow():
        async for permit in interlock.changes():
            codes.append(permit.code)

    async with interlock:
        follower = asyncio.create_task(follow())
        await until(lambda: "no_command" in codes)
        async with publishing(broker, TOPIC):
            await until(lambda: "on" in codes)
        await until(lambda: codes[-1] == "lease_ended")
    await follower
    assert codes[:3] + codes[-2:] == ["connecting", "no_command", "on", "lease_ended", "no_link"]


async def test_a_lease_ends_while_the_event_loop_is_stuck(broker):
    async with Interlock(Source(broker), **PATIENT) as interlock, publishing(broker, TOPIC):
        await reaches(interlock, "on")
        time.sleep(interlock.permit.remaining_s + 0.001)
        assert interlock.permit.code == "lease_ended"


async def test_a_retained_on_is_refused(broker):
    async with broker.client() as sender:
        payload = command_payload("ON", 1, time.time(), time.time() + 9)
        await sender.publish("gated/kept/command", payload, qos=1, retain=True)
    async with Interlock(Source(broker, "kept"), **PATIENT) as interlock:
        await reaches(interlock, "retained")


async def test_two_daemons_must_both_say_on(broker):
    sources = Source(broker), Source(broker, prefix="spare")
    async with Interlock(*sources, **PATIENT) as interlock, publishing(broker, TOPIC):
        await until(lambda: "spare/main/command" in interlock.permit.reason)
        assert not interlock.permit
        async with publishing(broker, "spare/main/command"):
            await reaches(interlock, "on")
    assert not interlock.permit


async def test_a_lost_broker_ends_the_lease_at_once_and_on_returns_with_it(tmp_path):
    with running_broker(tmp_path) as running:
        broker = Broker(running.url)
        async with Interlock(Source(broker), **PATIENT) as interlock:
            async with publishing(broker, TOPIC, lease_s=9):
                await reaches(interlock, "on")
            running.kill()
            await until(lambda: not interlock.permit)
            assert interlock.permit.code == "no_link"
            await asyncio.to_thread(running.start)
            async with publishing(broker, TOPIC):
                await reaches(interlock, "on")


@asynccontextmanager
async def slow_link(broker, delay_s):
    """A way to the broker on which all that the broker sends comes `delay_s` late."""
    loop, writers = asyncio.get_running_loop(), []

    async def carry(reader, writer, delay_s):
        while data := await reader.read(65536):
            loop.call_later(delay_s, lambda data=data: writer.is_closing() or writer.write(data))

    async def join(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(*broker.url[7:].split(":"))
        writers.extend([writer, far_writer])
        both = carry(reader, far_writer, 0), carry(far_reader, writer, delay_s)
        await asyncio.gather(*both, return_exceptions=True)

    async with await asyncio.start_server(join, "127.0.0.1", 0) as server:
        yield Broker(f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        for writer in writers:
            writer.close()


async def test_a_link_that_was_always_slow_is_seen_although_a_slow_clock_hides_it(
    broker, monkeypatch
):
    monkeypatch.setattr(client, "_now", lambda: client.Moment(time.monotonic(), time.time() - 0.6))
    async with (
        slow_link(broker, 0.6) as far_broker,
        Interlock(Source(far_broker)) as interlock,
        publishing(broker, TOPIC),
        asyncio.timeout(30),
    ):
        async for permit in interlock.changes():
            assert not permit.on
            if permit.code == "late":
                break
    assert "held up" in permit.reason


def test_an_interlock_without_a_source_is_refused():
    with pytest.raises(InputError, match="at least one source"):
        Interlock()


async def test_watch_prints_each_change_and_a_last_off_when_it_is_stopped(broker):
    arguments = ["-m", "gated", "watch", "--url", broker.url, "--format", "json", "--max-age", "5s"]
    watch = await asyncio.create_subprocess_exec(sys.executable, *arguments, stdout=-1)
    try:
        async with publishing(broker, TOPIC, lease_s=9), asyncio.timeout(60):
            lines = []
            while not lines or lines[-1]["state"] == "OFF":
                lines.append(json.loads(await watch.stdout.readline()))
            watch.send_signal(signal.SIGTERM)
            lines += [json.loads(line) async for line in watch.stdout]
            assert await watch.wait() == 0
    finally:
        if watch.returncode is None:
            watch.kill()
    states = [state for state, _ in itertools.groupby(line["state"] for line in lines)]
    assert states == ["OFF", "ON", "OFF"]
    assert lines[-2]["target"] == "mars"


def test_watch_refuses_a_wildcard_for_a_beam(cli, broker):
    outcome = cli("watch", "--url", broker.url, "--beam", "+")
    assert (outcome.code, outcome.stdout) == (2, "")
    assert "beam id" in outcome.stderr
