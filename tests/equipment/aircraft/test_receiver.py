import asyncio
from pathlib import Path

import pytest

from gated.base.errors import InputError
from gated.equipment.aircraft.aircraft_json import AircraftJson
from gated.equipment.aircraft.probe import probe
from gated.equipment.aircraft.receiver import Receiver, steady_s
from gated.equipment.aircraft.settings import Feed
from gated.planning.aircraft.limits import AircraftLimits
from tests.support.aircraft import EQUATOR, FAR_AWAY, StandIn, running_receiver
from tests.support.commands import until

LIMITS = AircraftLimits(max_silence_s=10)


def doubts(files):
    """After each file: when it is read, its `now` and its count of messages."""
    receiver, found = Receiver(Feed.parse("x", Path()), LIMITS, list), []
    for read_s, now_s, messages in files:
        receiver.note(AircraftJson(now_s, messages, []), read_s, read_s)
        found.append(receiver.hearing.doubt(LIMITS, read_s))
    return found


def test_fresh_files_prove_nothing_until_the_count_rises():
    *before, after = doubts([(0, 0, 7), (1, 1, 7), (2, 2, 7), (3, 3, 8)])
    assert (before, after) == (["has not yet been seen to hear a message"] * 3, None)


def test_a_deaf_receiver_is_doubted_after_the_longest_silence():
    found = doubts([(second, second, min(second, 1)) for second in range(13)])
    assert found[1:] == [None] * 10 + ["has heard nothing for 10 s"] * 2


@pytest.mark.parametrize("fast_s", [0, 2.5])
def test_a_frozen_receiver_is_doubted_within_the_greatest_age(fast_s):
    found = doubts([(0, fast_s, 0), *((second, 1 + fast_s, 1) for second in range(1, 5))])
    assert found[1:4] == [None] * 3
    assert "frozen" in found[4]


def test_a_wrong_clock_is_doubted():
    assert "slow" in doubts([(100, 0, 1), (101, 1, 2)])[-1]
    with pytest.raises(InputError, match="fast"):
        doubts([(0, 100, 1)])


def test_a_restarted_decoder_must_gather_the_traffic_again():
    found = doubts([(0, 0, 90), (1, 1, 99), *((second, second, second) for second in range(2, 6))])
    assert [each is None for each in found] == [False, True, False, False, False, True]


def test_a_rise_across_a_gap_may_be_old():
    assert "heard nothing" in doubts([(0, 0, 1), (1, 1, 2), (50, 50, 3)])[-1]


def test_a_clock_that_is_a_little_off_widens_the_keep_outs():
    taken = []
    receiver = Receiver(Feed.parse("x", Path()), LIMITS, taken.extend)
    receiver.note(AircraftJson(102, 1, [FAR_AWAY.entry(0)]), 100, 5)
    assert (taken[0].position.time_s, taken[0].position.timing_s) == (5, 3)


async def test_a_probe_says_what_each_kind_of_receiver_hears():
    with running_receiver("http") as http, running_receiver("sbs") as sbs:
        urls = http.url, sbs.url
        found = await asyncio.gather(
            *(probe(Feed.parse(url, Path()), LIMITS, EQUATOR, 60) for url in urls)
        )
    assert found == [f"{url} hears 1 aircraft, 0 of them with no position" for url in urls]


async def test_a_probe_names_the_fault_and_never_a_password(tmp_path):
    async def fault(url):
        with pytest.raises(InputError) as caught:
            await probe(Feed.parse(url, tmp_path), LIMITS, EQUATOR, 1.5)
        return str(caught.value)

    with running_receiver() as lost, running_receiver("sbs") as deaf:
        lost.status, deaf.deaf = 404, True
        with running_receiver() as gone:
            pass
        found = await asyncio.gather(
            *map(fault, (lost.url, deaf.url, gone.url.replace("//", "//me:secret@"), "none.json"))
        )
    assert found == [
        f"{lost.url} answers with HTTP status 404",
        f"{deaf.url} has not yet been seen to hear a message",
        f"{gone.url} cannot be reached (Connection refused)",
        f"{tmp_path / 'none.json'} cannot be read (No such file or directory)",
    ]


async def test_an_sbs_link_that_falls_behind_is_doubted():
    class Behind(StandIn):
        sent = 0

        def lines(self):
            self.sent += 1
            return super().lines().replace(b"00.000", b"%06.3f" % (self.sent / 1000))

    with running_receiver("sbs", Behind()) as link:
        receiver = Receiver(Feed.parse(link.url, Path()), LIMITS, list)
        reading = asyncio.create_task(receiver.run())
        await until(
            lambda: receiver.hearing.doubt(LIMITS, steady_s()) == "sends its lines too late"
        )
        reading.cancel()
