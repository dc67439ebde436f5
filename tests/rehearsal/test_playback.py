import asyncio
import itertools
import json
import time

import aiohttp
import pytest

from gated.base.errors import InputError
from gated.base.times import parse_time
from gated.gate.plan import Closure, Plan, Reason
from gated.interlock import Moment, Receiver
from gated.protocol import Broker, Command, Schedule
from gated.rehearsal.playback import check_playback, play
from tests.support.broker import running_broker
from tests.support.commands import until
from tests.support.needs import free_port

T = parse_time("2026-08-18T00:00:00Z")
SHUT = [(T + 10.0004, T + 10.1004), (T + 29.5, T + 30)]


def plan_of(start_s, end_s, shut=()):
    reasons = (Reason("satellite", "a satellite crosses"),)
    closures = tuple(Closure(*span, reasons) for span in shut)
    return Plan(start_s, end_s, "mars", closures, objects=5, median_epoch_s=T)


PLANS = [plan_of(T, T + 30, SHUT), plan_of(T + 30, T + 40), plan_of(T + 50, T + 60)]


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    # amqtt does not keep the order of a burst.
    with running_broker(tmp_path_factory.mktemp("broker"), mosquitto_only=True) as running:
        yield Broker(running.url)


async def heard_while_playing(broker, prefix, plans, **options):
    async with broker.client(queue_limit=0) as client, asyncio.timeout(60):
        await client.subscribe(f"{prefix}/#")
        playing = asyncio.create_task(
            asyncio.to_thread(play, plans, broker, prefix=prefix, **options)
        )
        messages = []
        while not messages or b"the replay has ended" not in messages[-1].payload:
            messages.append(await anext(client.messages))
    return messages, playing


def commands_in(messages):
    return [Command.decode(one.payload) for one in messages if one.topic.matches("+/main/command")]


@pytest.mark.parametrize("speed", [200, 1e6])
async def test_every_change_is_sent_at_its_own_time_and_no_lease_touches_a_closure(broker, speed):
    started_s = time.monotonic()
    messages, playing = await heard_while_playing(broker, f"at-{speed:.0f}", PLANS, speed=speed)
    commands = commands_in(messages)
    assert time.monotonic() - started_s >= 60 / speed
    assert [command.seq for command in commands] == list(range(1, await playing + 1))
    changes = [
        (now.state, round(now.issued_at - T, 3))
        for before, now in itertools.pairwise(commands)
        if now.state != before.state
    ]
    assert [state for state, _ in changes] == ["ON", "OFF"] * 4
    assert [at_s for _, at_s in changes] == [0, 10.001, 10.101, 29.5, 30, 40, 50, 60]
    for lease in (command for command in commands if command.state == "ON"):
        for start_s, end_s in [*SHUT, (T + 40, T + 50)]:
            assert lease.valid_until <= start_s or end_s <= lease.issued_at
    schedules = [
        Schedule.decode(one.payload) for one in messages if one.topic.matches("+/+/schedule")
    ]
    assert [len(schedule.closures) for schedule in schedules] == [2, 0, 0, 0]


async def test_a_replay_drives_no_interlock_and_leaves_off_retained_even_if_it_fails(broker):
    def failing_plans():
        yield plan_of(T, T + 2)
        raise InputError("the archive is gone")

    messages, playing = await heard_while_playing(broker, "failing", failing_plans(), speed=50)
    with pytest.raises(InputError, match="the archive is gone"):
        await playing
    lease = next(command for command in commands_in(messages) if command.state == "ON")
    receiver, now = Receiver(), Moment(0, lease.issued_at)
    receiver.receive(lease.encode(), now)
    assert receiver.permit(now).code == "wrong_mode"
    async with broker.client() as client, asyncio.timeout(60):
        await client.subscribe("failing/main/command")
        assert Command.decode((await anext(client.messages)).payload).state == "OFF"


async def test_the_status_page_follows_the_replayed_time(broker):
    notes, seen = [], []

    def plans():
        for second in range(600):
            if not seen:
                yield plan_of(T + second, T + second + 1)

    options = {"speed": 10, "listen": "127.0.0.1:0", "announce": notes.append}
    playing = asyncio.create_task(asyncio.to_thread(play, plans(), broker, **options))
    await until(lambda: len(notes) == 2)
    async with aiohttp.ClientSession() as session:
        while not seen:
            async with session.get(f"{notes[1].split()[-1]}status.json") as response:
                if response.ok and '"ON"' in (text := await response.text()):
                    seen.append(json.loads(text))
    await playing
    assert T <= parse_time(seen[0]["time"]) < T + 610
    assert (seen[0]["speed"], seen[0]["beams"][0]["command"]["mode"]) == (10, "replay")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ((1, "gated", "main", None), "kept for live"),
        ((0, "replay", "main", None), "speed"),
        ((float("nan"), "replay", "main", None), "speed"),
        ((1, "replay", "main", "9465"), "HOST:PORT"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        check_playback(*settings)


def test_a_broker_that_is_not_there_is_named():
    url = f"mqtt://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=f"cannot publish to {url}"):
        play(PLANS, Broker(url))
