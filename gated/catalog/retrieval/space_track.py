"""Space-Track, through the optional `spacetrack` package."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from gated.base.errors import InputError
from gated.base.text import excerpt
from gated.catalog.retrieval.download import USER_AGENT, RefusedError, gather, refusal
from gated.catalog.retrieval.ledger import Instant, Ledger
from gated.catalog.retrieval.source import Source

# The account's limits are 30 a minute and 300 an hour; the rest is left for its other users.
ACCOUNT_LIMITS = ((25, 60.0), (250, 3600.0))
CURRENT_ELEMENTS = {"decay_date": "null-val", "epoch": ">now-30", "orderby": "norad_cat_id"}

Query = Callable[[str, dict[str, str]], bytes]
"""Takes a request class and its predicates, and returns the JSON."""


def require_package() -> None:
    if find_spec("spacetrack") is None:
        raise InputError("Space-Track needs an extra package: pip install 'gated[spacetrack]'")


@contextmanager
def session(
    source: Source,
    state_folder: Path,
    wait: Callable[[float], None] = time.sleep,
    clock: Callable[[], Instant] = Instant.now,
) -> Iterator[Query]:
    """One login for any number of queries. `wait` is called when a limit is reached."""
    require_package()
    import httpx2
    from spacetrack import AuthenticationError, SpaceTrackClient

    host = urlsplit(source.url).netloc
    ledger = Ledger(state_folder, f"{source.url} account {source.username}", clock)

    def take_turn(_request: object) -> None:
        while True:
            with ledger.entries() as entries:
                if not (wait_s := entries.wait_s(ACCOUNT_LIMITS)):
                    entries.note_request(ACCOUNT_LIMITS)
                    return
            wait(wait_s)

    # Raising here also keeps the package from following redirects and from retrying.
    def stop_unless_ok(response: Any) -> None:
        if response.status_code != 200:
            body = next(response.iter_bytes(), b"")
            raise refusal(host, response.status_code, response.headers.get("Location"), body)

    def query(request_class: str, predicates: dict[str, str]) -> bytes:
        try:
            blocks = client.generic_request(
                request_class, iter_content=True, **predicates, format="json"
            )
            deadline_s = time.monotonic() + source.timeout_s
            return gather((block.encode() for block in blocks), host, deadline_s)
        except InputError:
            raise
        except AuthenticationError:
            raise RefusedError(f"the login to {host} failed: check the name and password") from None
        except httpx2.HTTPError as error:
            raise InputError(f"no whole answer from {host}: {excerpt(str(error), 200)}") from None
        except (ValueError, KeyError, TypeError) as error:
            cause = excerpt(str(error), 200)
            raise InputError(f"{host} does not answer as Space-Track does: {cause}") from None

    http_client = httpx2.Client(
        proxy=source.proxy,
        timeout=source.timeout_s,
        headers={"User-Agent": USER_AGENT},
        event_hooks={"request": [take_turn], "response": [stop_unless_ok]},
    )
    client = SpaceTrackClient(
        source.username,
        source.password,
        base_url=source.url,
        httpx_client=http_client,
        cache_path=state_folder / "spacetrack",
    )
    try:
        yield query
    finally:
        # What was downloaded is good even if the logout fails.
        with suppress(InputError, httpx2.HTTPError):
            client.close()
        http_client.close()
