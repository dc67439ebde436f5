"""Single attempts at the broker, which end as soon as it says no."""

import ssl
import time
from ipaddress import ip_address
from urllib.parse import urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from gated.protocol import Broker


def is_encrypted(broker: Broker) -> bool:
    return urlsplit(broker.url.strip()).scheme == "mqtts"


def address(broker: Broker) -> tuple[str, int]:
    parts = urlsplit(broker.url.strip())
    return parts.hostname or "", parts.port or (8883 if is_encrypted(broker) else 1883)


def is_on_loopback(broker: Broker) -> bool:
    host, _ = address(broker)
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def tls_context(broker: Broker) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=broker.ca_file)
    if broker.cert_file:
        context.load_cert_chain(broker.cert_file, broker.key_file, password="")
    return context


def refusal(
    broker: Broker, patience_s: float, message: tuple[str, bytes] | None = None
) -> str | None:
    """Why the broker turns this client away, or None once it is in and `message` is acknowledged.

    Raises `TimeoutError` if the broker says neither. aiomqtt cannot tell that from a refusal.
    """
    client, deadline_s = Client(CallbackAPIVersion.VERSION2), time.monotonic() + patience_s
    answers: list[ReasonCode] = []
    client.on_connect = lambda _client, _data, _flags, code, _properties: answers.append(code)
    client.connect_timeout = patience_s
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if is_encrypted(broker):
        client.tls_set_context(tls_context(broker))
    try:
        # paho allows the TLS handshake as long as the keepalive.
        client.connect(*address(broker), keepalive=int(patience_s) + 1)
        sent = None
        while client.loop(0.1) == MQTTErrorCode.MQTT_ERR_SUCCESS:
            if client.is_connected():
                if message is None or (sent and sent.is_published()):
                    return None
                sent = sent or client.publish(*message, qos=1)
            if time.monotonic() > deadline_s:
                raise TimeoutError
    except (ssl.SSLError, ConnectionError) as error:
        return error.strerror or str(error)
    finally:
        client.disconnect()
    return str(answers[0]) if answers and answers[0].is_failure else "it closed the connection"
