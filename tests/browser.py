"""The system's Chromium, without a screen, and kept to loopback."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
# Stands for an address on a network, where plain HTTP is no secure context. It is mapped to loopback.
INSECURE_HOST = "stethoscope.test"
_FLAGS = [
    f"--host-resolver-rules=MAP {INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--autoplay-policy=document-user-activation-required",
]


def chromium_path() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium(**options: Any) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_FLAGS, **options)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser: Any, url: str, **device: Any) -> Iterator[Any]:
    """A page that must raise no error, and ask for nothing but itself."""
    with browser.new_context(**device) as context:
        context.set_default_timeout(120_000)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: faults.append(line.text) if "Content Security" in line.text else None)
        page.on(
            "request", lambda asked: None if asked.url.startswith((url, "data:", "blob:")) else faults.append(asked.url)
        )
        page.goto(url)
        yield page
        assert not faults, faults


def fits(page: Any) -> bool:
    return bool(page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"])
