import socket

import pytest

from gated.base.errors import InputError
from gated.protocol import Broker
from tests.support.broker import running_broker


@pytest.mark.parametrize(
    "url",
    ["localhost", "http://localhost", "mqtt://", "mqtt://localhost:x", "mqtt://localhost/a"],
)
def test_a_bad_url_is_refused_with_the_right_form(url):
    with pytest.raises(InputError, match="mqtt://HOST:PORT"):
        Broker(url)


def test_a_password_shows_neither_in_an_error_nor_in_a_repr():
    with pytest.raises(InputError) as refusal:
        Broker("mqtt://me:sesame@localhost")
    assert "sesame" not in str(refusal.value) + repr(Broker(username="me", password="sesame"))


def test_tls_files_with_a_plain_url_are_refused_rather_than_ignored(tmp_path):
    with pytest.raises(InputError, match="mqtts://"):
        Broker("mqtt://localhost", ca_file=tmp_path / "ca.crt")


@pytest.mark.parametrize("setting", ["ca_file", "cert_file"])
def test_a_missing_or_unreadable_certificate_is_named(tmp_path, setting):
    path = tmp_path / "some.crt"
    with pytest.raises(InputError, match=r"some\.crt: No such file"):
        Broker("mqtts://localhost", **{setting: path})
    path.write_text("not a certificate")
    with pytest.raises(InputError, match=r"some\.crt.*PEM"):
        Broker("mqtts://localhost", **{setting: path})


async def test_the_connection_sends_without_waiting_to_fill_a_packet(tmp_path):
    with running_broker(tmp_path) as broker:
        async with Broker(broker.url).client() as client:
            assert client._client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
