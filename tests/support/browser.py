"""Debian's Chromium, kept from contacting any other host."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.needs import need_program

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def running_browser():
    chromium = need_program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, url, width=1440, height=900):
    """The page at `url`. Leaving the block checks that it threw nothing and stayed at home."""
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(60_000)
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    try:
        page.goto(url)
        yield page
    finally:
        page.close()
    assert not errors, [error.stack for error in errors]
    assert all(request.startswith(url) for request in requests)


def shows(page, state, *texts, beam="main"):
    """Waits until the status page's headline has that state and all those texts."""
    gate = page.locator(f'#beam-{beam}[data-state="{state}"] .gate')
    for text in texts:
        gate = gate.filter(has_text=text)
    gate.wait_for()
