"""What other INDI drivers may send. The real simulator is in test_simulators.py."""

import asyncio

import pytest

from gated.equipment.mounts.watch import probe_mount
from gated.sky.site import Site
from tests.support.erfa_sky import apart_arcsec, observed_deg, of_date_deg
from tests.support.mounts import settings_of

DEVICE = "Télescope & Co"


def vector(kind, name, state="Ok", **members):
    parts = "".join(f'<def{kind} name="{k}">\n {v}\n</def{kind}>' for k, v in members.items())
    head = f'device="{DEVICE.replace("&", "&amp;")}" name="{name}" state="{state}"'
    return f"<?xml version='1.0'?>\n<def{kind}Vector {head}>{parts}</def{kind}Vector>\n"


CONNECTED = vector("Switch", "CONNECTION", CONNECT="On")
J2000 = vector("Number", "EQUATORIAL_COORD", RA="12:30:00", DEC="-0:30:00")


async def probe(answer):
    """Of a server that gives `answer` to every request. It checks that those only ask."""
    requests = []

    async def serve(reader, writer):
        try:
            async for request in reader:
                requests.append(request)
                writer.write(answer.encode())
        except ConnectionError:
            pass
        finally:
            writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        url = f"indi://127.0.0.1:{server.sockets[0].getsockname()[1]}/{DEVICE}"
        reading = await probe_mount(settings_of({"url": url}, 5.0), Site(0, 0, 0))
    assert {request.split()[0] for request in requests} == {b"<getProperties"}
    return reading


async def test_a_j2000_driver_is_read_through_the_noise_of_its_log():
    reading = await probe(CONNECTED + '<message message="ACK \x06 at 5°"/>' + J2000)
    place = of_date_deg(187.5, -0.5, reading.measured_s)
    expected = observed_deg(*place, (0, 0, 0), reading.measured_s)[:2]
    assert apart_arcsec((reading.azimuth_deg, reading.elevation_deg), expected) < 15


@pytest.mark.parametrize(
    "answer, words",
    [
        (CONNECTED + J2000.replace('"Ok"', '"Alert"'), "reports a failure"),
        (CONNECTED + J2000 + vector("Switch", "TELESCOPE_PARK", PARK="On"), "parked"),
        (CONNECTED, "gives no position"),
        (CONNECTED + J2000.replace("12:30:00", "noon"), "cannot be read"),
        ("<a></b>", "cannot be read"),
        ("<a>" + "x" * 1_100_000, "too long"),
    ],
    ids=range(6),
)
async def test_each_trouble_has_its_words(answer, words):
    assert words in (await probe(answer)).problem
