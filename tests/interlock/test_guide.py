"""Runs the examples of docs/array-control.md."""

import asyncio
import re
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from gated.protocol import Broker, Pointing
from tests.support.broker import running_broker
from tests.support.commands import command_payload, publishing, until
from tests.support.needs import ROOT


@pytest.fixture(scope="module")
def guide():
    names, page = {}, (ROOT / "docs" / "array-control.md").read_text()
    for example in re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL):
        exec(example, names)
    return SimpleNamespace(**names)


@asynccontextmanager
async def in_the_background(work):
    task = asyncio.create_task(work)
    try:
        yield
    finally:
        while task.cancel():
            await asyncio.wait([task], timeout=0.5)


async def test_the_shutter_opens_under_a_lease_and_closes_after_it(guide, tmp_path):
    calls = []
    shutter = SimpleNamespace(
        target="mars", keep_open_for=calls.append, close=lambda: calls.append(0)
    )
    with running_broker(tmp_path) as running:
        broker = Broker(running.url)
        async with in_the_background(guide.follow(broker, shutter)):
            async with publishing(broker, "gated/main/command"):
                await until(lambda: any(calls))
            await until(lambda: calls[-1] == 0)
    assert (calls[0], max(calls)) == (0, 0.1)


async def test_the_mount_sends_a_valid_report(guide, tmp_path):
    mount = SimpleNamespace(read_encoders=lambda: (time.time(), 12.5, 60.0))
    with running_broker(tmp_path) as running:
        broker = Broker(running.url)
        async with broker.client() as client, in_the_background(guide.report(broker, mount)):
            await client.subscribe("gated/main/pointing")
            message = await asyncio.wait_for(anext(client.messages), 60)
    assert Pointing.decode(message.payload).azimuth_deg == 12.5


def test_the_receiver_works_without_asyncio(guide):
    assert not guide.beam_is_permitted()
    guide.on_message(command_payload("ON", 1, time.time() + 0.4, time.time() + 9), retained=False)
    assert guide.beam_is_permitted()


def test_the_subscribers_side_imports_no_astronomy():
    code = "import sys, gated.interlock; print({'numpy', 'sgp4', 'skyfield'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
