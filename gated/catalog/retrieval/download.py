"""One HTTP request, with no redirect, no retry, and bounds on its time and size."""

import http.client
import io
import time
import urllib.error
import urllib.request
from collections.abc import Iterable
from urllib.parse import urlsplit

from gated import __version__
from gated.base.errors import InputError
from gated.base.text import MAX_BYTES, excerpt, unpack

USER_AGENT = f"gated/{__version__}"


class RefusedError(InputError):
    """The provider answered, and said no. Asking again soon could get the site blocked."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def download(url: str, proxy: str | None, timeout_s: float) -> bytes:
    """The unpacked body of an answer with status 200. Anything else raises `InputError`."""
    host = urlsplit(url).netloc
    proxies = urllib.request.ProxyHandler({"http": proxy, "https": proxy} if proxy else None)
    headers = {"User-Agent": USER_AGENT, "Accept-Encoding": "gzip"}
    deadline_s = time.monotonic() + timeout_s
    try:
        try:
            response = urllib.request.build_opener(proxies, _NoRedirects).open(
                urllib.request.Request(url, headers=headers), timeout=timeout_s
            )
        except urllib.error.HTTPError as error:
            response = error
        with response:
            if response.status != 200:
                location = response.headers.get("Location")
                raise refusal(host, response.status, location, response.read(300))
            body = gather(iter(lambda: response.read1(2**16), b""), host, deadline_s)
            if response.length:
                raise InputError(f"the answer of {host} is cut short by {response.length} bytes")
    except http.client.IncompleteRead:
        raise InputError(f"the answer of {host} is cut short") from None
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        cause = str(getattr(error, "reason", error))
        raise InputError(f"no answer from {host}: {excerpt(cause, 200)}") from None
    return unpack(body, f"the answer of {host}")


def refusal(host: str, status: int, location: str | None, body: bytes) -> RefusedError:
    if location:
        detail = f", a redirect to {excerpt(location, 200)}, which is not followed"
    else:
        words = " ".join(body[:300].decode(errors="replace").split())
        detail = f": {excerpt(words, 200)}" if words and words.isprintable() else ""
    return RefusedError(f"{host} answered with status {status}{detail}")


def gather(blocks: Iterable[bytes], host: str, deadline_s: float) -> bytes:
    body = io.BytesIO()
    for block in blocks:
        body.write(block)
        if body.tell() > MAX_BYTES:
            raise InputError(f"the answer of {host} is over the limit of {MAX_BYTES >> 20} MB")
        if time.monotonic() > deadline_s:
            raise InputError(f"the answer of {host} timed out after {body.tell()} bytes")
    return body.getvalue()
