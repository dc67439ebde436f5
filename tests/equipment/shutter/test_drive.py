"""The driver against pymodbus and a real broker, with made-up commands."""

import asyncio
import time
from contextlib import asynccontextmanager

import pytest

from gated.config.equipment import ShutterSection, shutter_settings
from gated.equipment.shutter.drive import Driver
from gated.equipment.shutter.modbus import PlcFault, probe_plc
from gated.interlock import Broker, Source
from tests.support.broker import running_broker
from tests.support.commands import command_payload, publishing, until
from tests.support.plc import RESET, Plc

TOPIC = "gated/main/command"


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with running_broker(tmp_path_factory.mktemp("broker")) as running:
        yield Broker(running.url)


def settings_of(plc, **table):
    return shutter_settings(ShutterSection.model_validate(plc.table | table), 0.2, 2.0)


@asynccontextmanager
async def driving(plc, broker, **table):
    """Yields the reports so far."""
    reports = []
    driver = Driver(
        settings_of(plc, **table), Source(broker), lambda r, _: reports.append(r), lambda: None
    )
    task = asyncio.create_task(driver.run())
    try:
        await until(lambda: reports)
        yield reports
    finally:
        driver.stop()
        await task


async def cycles(plc, count=5):
    since = len(plc.writes)
    await until(lambda: len(plc.writes) >= since + count)
    return {high for _, high in plc.writes[since:]}


async def test_off_is_written_first_and_last(broker):
    with Plc() as plc:
        async with publishing(broker, TOPIC, 2.0), driving(plc, broker):
            await until(lambda: plc.high)
        assert [plc.writes[0][1], plc.writes[-1][1], plc.high] == [False, False, False]


async def test_after_a_stall_off_is_written_until_what_is_waiting_has_been_read(broker):
    with Plc() as plc:
        async with publishing(broker, TOPIC, 2.0), driving(plc, broker):
            await until(lambda: plc.high)
            time.sleep(0.4)
            since = len(plc.writes)
            await cycles(plc, 4)
            # One write may have been under way.
            assert [high for _, high in plc.writes[since + 1 : since + 3]] == [False, False]
            await until(lambda: plc.high)


async def test_no_on_is_written_whose_watchdog_would_outlast_the_lease(broker):
    with Plc() as plc:
        async with driving(plc, broker), broker.client() as client:
            seq = 0
            while not plc.high:
                seq, now_s = seq + 1, time.time()
                await client.publish(TOPIC, command_payload("ON", seq, now_s, now_s + 1.2))
                await asyncio.sleep(0.1)
            await until(lambda: time.time() > now_s + 1.3)
        assert max(time_s for time_s, high in plc.writes if high) + 0.3 < now_s + 1.2


@pytest.mark.parametrize("commands", [{"lease_s": 0.6}, {"lease_s": 2.0, "mode": "replay"}])
async def test_a_short_lease_or_a_replay_opens_nothing(broker, commands):
    with Plc() as plc:
        async with publishing(broker, TOPIC, **commands), driving(plc, broker):
            await cycles(plc, 12)
        assert plc.high_spans() == []


async def test_an_unanswered_on_is_followed_by_off_until_the_plc_is_prompt_again(broker):
    with Plc() as plc:
        async with publishing(broker, TOPIC, 2.0), driving(plc, broker) as reports:
            await until(lambda: plc.high)
            plc.answer_after_s, since = 0.4, len(plc.writes)
            await until(lambda: "too slowly" in str(reports[-1].fault))
            await cycles(plc, 3)
            assert sum(high for _, high in plc.writes[since:]) <= 1
            assert any(r.coil is None and "does not answer" in r.fault for r in reports)
            plc.answer_after_s = 0.0
            await until(lambda: reports[-1].coil and not reports[-1].fault)


async def test_refused_offs_do_not_keep_the_watchdog_fed(broker):
    with Plc(watchdog_s=0.9) as plc:
        table = {"watchdog": "900ms", "watchdog_reset": [RESET]}
        async with publishing(broker, TOPIC, 3.0), driving(plc, broker, **table):
            await until(lambda: plc.high)
            plc.is_busy = True
            await until(lambda: not plc.high)
            plc.is_busy = False
            await until(lambda: plc.high)


async def test_a_latched_watchdog_is_reset_only_as_configured(broker):
    with Plc(latches=True) as plc:
        async with driving(plc, broker):
            pass
        await asyncio.sleep(0.35)
        async with publishing(broker, TOPIC, 2.0):
            async with driving(plc, broker) as reports:
                assert "needs shutter.watchdog_reset" in reports[0].fault
            async with driving(plc, broker, watchdog_reset=[RESET]):
                await until(lambda: plc.high)


@pytest.mark.parametrize("switch", [{"shut_input": 0}, {"open_input": 1}])
async def test_a_stuck_shutter_stays_off_until_it_is_shut_and_the_beam_was_held(broker, switch):
    with Plc() as plc:
        plc.jammed = "open"
        async with driving(plc, broker, **switch) as reports:
            async with publishing(broker, TOPIC, 2.0):
                await until(lambda: reports[-1].stuck_open)
                plc.jammed = None
                await until(lambda: reports[-1].position == "shut")
                await cycles(plc)
                assert reports[-1].stuck_open and plc.high_spans() == []
            held = {"state": "OFF", "reason_codes": ["hold"], "reasons": ["held"]}
            async with broker.client() as client:
                while reports[-1].stuck_open:
                    await client.publish(TOPIC, command_payload(seq=0, issued_s=0, **held))
                    await asyncio.sleep(0.05)
            async with publishing(broker, TOPIC, 2.0):
                await until(lambda: (reports[-1].position, reports[-1].fault) == ("open", None))


async def test_a_switch_that_cannot_be_read_keeps_the_coil_low(broker):
    with Plc() as plc:
        async with publishing(broker, TOPIC, 2.0), driving(plc, broker, shut_input=99) as reports:
            assert await cycles(plc, 3) == {False}
            assert "refuses to read input 99: it has no such address" in reports[-1].fault


async def test_the_probe_writes_nothing():
    with Plc() as plc:
        assert await probe_plc(settings_of(plc, shut_input=0)) == (False, "shut")
        assert plc.writes == []
    with pytest.raises(PlcFault, match="does not answer"):
        await probe_plc(settings_of(plc))


@pytest.mark.parametrize(
    "answer",
    [
        "0002 0000 0004 01 01 0100",
        "0001 0000 0004 01 02 0100",
        "0001 0000 0003 01 01 01",
        "4854" * 9,
    ],
)
async def test_an_answer_to_something_else_is_a_fault(answer):
    async def serve(reader, writer):
        await reader.readexactly(12)
        writer.write(bytes.fromhex(answer))
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        url = f"modbus://127.0.0.1:{server.sockets[0].getsockname()[1]}/1"
        with pytest.raises(PlcFault, match="does not fit"):
            await probe_plc(settings_of(Plc(), url=url))
