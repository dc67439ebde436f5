"""The shipped Mosquitto config, ACL and certificate script, with real TLS and the real daemon."""

import asyncio
import re
import subprocess
import time
import uuid

import aiomqtt
import pytest

from gated.catalog.synthetic import write_csv
from gated.interlock import Interlock, Source
from gated.protocol import Broker, Command, ControlReply, ControlRequest, Inhibit, Pointing, Topics
from tests.support.broker import running_broker
from tests.support.commands import command_payload, until
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, write_config
from tests.support.needs import ROOT, need_program
from tests.support.skies import ring_catalog

SHIPPED = ROOT / "config" / "mosquitto"
USERS = re.findall(r"^user (\S+)", (SHIPPED / "gated.acl").read_text(), flags=re.MULTILINE)
TOPICS = Topics("main")
SHUTTER = "gated/main/shutter"
AIRCRAFT = "gated/inhibit/aircraft"


def make_certificates(folder, *users):
    need_program("openssl")
    command = ["sh", SHIPPED / "make-certificates", folder, "localhost", *users]
    return subprocess.run(command, capture_output=True, text=True)


class Site:
    def __init__(self, folder, port):
        self.folder, self.port = folder, port

    def files(self, user):
        return {
            "url": f"mqtts://127.0.0.1:{self.port}",
            "ca_file": self.folder / "ca.crt",
            "cert_file": self.folder / f"{user}.crt",
            "key_file": self.folder / f"{user}.key",
        }

    def client(self, user, **options):
        return Broker(**self.files(user)).client(timeout_s=30, **options)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert make_certificates(folder, *USERS, "unlisted").returncode == 0
    assert make_certificates(folder / "elsewhere", "gated").returncode == 0
    config = (SHIPPED / "gated.conf").read_text().replace("/etc/mosquitto/certs", str(folder))
    lines = config.replace("/etc/mosquitto", str(SHIPPED)).splitlines()
    settings = [line for line in lines if not line.startswith("listener")]
    with running_broker(folder, settings=settings) as broker:
        yield Site(folder, broker.port)


async def read_until(client, last):
    """The messages before the first one for which `last` holds."""
    messages = []
    async with asyncio.timeout(60):
        while not last(message := await anext(client.messages)):
            messages.append(message)
    return messages


async def test_each_user_can_write_its_own_topics_and_no_other(site):
    outbound = [TOPICS.command, TOPICS.schedule, TOPICS.status, TOPICS.control_reply]
    async with site.client("viewer") as viewer:
        await viewer.subscribe("gated/#")
        for user in [*USERS, "unlisted"]:
            async with site.client(user) as client:
                for topic in [*outbound, TOPICS.control, TOPICS.pointing, SHUTTER, AIRCRAFT]:
                    await client.publish(topic, user, qos=1)
        async with site.client("gated") as client:
            await client.publish(TOPICS.status, "end", qos=1)
        heard = await read_until(viewer, lambda message: message.payload == b"end")
    assert {(message.payload.decode(), message.topic.value) for message in heard} == {
        *(("gated", topic) for topic in [*outbound, TOPICS.control]),
        ("operator", TOPICS.control),
        ("mount", TOPICS.pointing),
        ("shutter", SHUTTER),
        ("spotter", AIRCRAFT),
    }


@pytest.mark.parametrize(
    "fault", ["no certificate", "foreign certificate", "foreign broker", "plain"]
)
async def test_there_is_no_connection_unless_both_sides_show_the_sites_certificates(site, fault):
    foreign = Site(site.folder / "elsewhere", site.port).files("gated")
    changes = {
        "no certificate": {"cert_file": None, "key_file": None},
        "foreign certificate": {"cert_file": foreign["cert_file"], "key_file": foreign["key_file"]},
        "foreign broker": {"ca_file": foreign["ca_file"]},
        "plain": dict.fromkeys(foreign) | {"url": f"mqtt://127.0.0.1:{site.port}"},
    }
    with pytest.raises(aiomqtt.MqttError):
        async with Broker(**site.files("gated") | changes[fault]).client(timeout_s=0.5):
            pass


async def order(client, action):
    request = ControlRequest(id=uuid.uuid4().hex, action=action, expires_at=time.time() + 60)
    await client.publish(TOPICS.control, request.encode(), qos=1)
    return request.id


def is_reply_to(request_id):
    return lambda message: (
        message.topic.matches(TOPICS.control_reply)
        and ControlReply.decode(message.payload).id == request_id
    )


async def keep_reporting(site, stop):
    async with site.client("mount") as mount, site.client("spotter") as spotter:
        while not stop.is_set():
            pointing = Pointing(measured_at=time.time(), azimuth_deg=0, elevation_deg=60)
            await mount.publish(TOPICS.pointing, pointing.encode())
            await spotter.publish(AIRCRAFT, Inhibit(clear=True, issued_at=time.time()).encode())
            await asyncio.sleep(0.2)


async def test_a_client_without_rights_can_neither_publish_on_nor_release_a_hold(site, tmp_path):
    write_csv(ring_catalog(), tmp_path / "catalog.csv")
    config = write_config(
        tmp_path,
        mqtt=site.files("gated"),
        beam={"target": CLEAR_TARGET, "require_pointing": True},
        inhibit=[{"name": "aircraft", "topic": AIRCRAFT}],
    )
    array, stop = Interlock(Source(Broker(**site.files("array"))), max_age_s=5), asyncio.Event()
    with DaemonProcess(config):
        async with array, site.client("operator") as operator, asyncio.TaskGroup() as tasks:
            tasks.create_task(keep_reporting(site, stop))
            await until(lambda: array.permit, lambda: array.permit)
            await order(operator, "hold")
            await until(lambda: array.permit.code == "hold", lambda: array.permit)

            await operator.subscribe([(TOPICS.command, 0), (TOPICS.control_reply, 0)])
            releases = []
            for user in {*USERS, "unlisted"} - {"gated", "operator"}:
                async with site.client(user) as client:
                    on = command_payload("ON", 1, time.time(), time.time() + 9)
                    await client.publish(TOPICS.command, on, qos=1)
                    releases.append(await order(client, "release"))
            # The daemon answers in order, so this reply comes after all that the others caused.
            heard = await read_until(operator, is_reply_to(await order(operator, "hold")))
            commands = [one for one in heard if one.topic.matches(TOPICS.command)]
            assert {Command.decode(one.payload).state for one in commands} == {"OFF"}
            assert not any(is_reply_to(id_)(one) for id_ in releases for one in heard)
            assert not array.permit

            await order(operator, "release")
            await until(lambda: array.permit, lambda: array.permit)
            stop.set()


def test_the_script_adds_a_user_and_keeps_the_authority(site):
    authority = (site.folder / "ca.crt").read_bytes()
    assert make_certificates(site.folder, "weather").stdout.splitlines()[-1] == "made weather.crt"
    assert (site.folder / "ca.crt").read_bytes() == authority
    assert (site.folder / "weather.key").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("user", ["ca", "../x", "a b"])
def test_the_script_refuses_a_name_that_is_no_users(tmp_path, user):
    outcome = make_certificates(tmp_path / "new", user)
    assert (outcome.returncode, list(tmp_path.iterdir())) == (2, [])
