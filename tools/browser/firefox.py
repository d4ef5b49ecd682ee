"""Drive an ordinary Firefox, which Playwright cannot, through a few calls named as its are."""

import contextlib
import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import free_port

_PATIENCE = 120  # seconds
_EVALUATE = """const [source, argument, done] = arguments;
Promise.resolve()
    .then(() => (0, eval)(source))
    .then(value => typeof value === "function" ? value(argument) : value)
    .then(value => done({value: value instanceof Node || value}))
    .catch(error => done({error: `${error}`}));"""


def found() -> str | None:
    return shutil.which("firefox-esr") or shutil.which("firefox")


class Page:
    def __init__(self, client: Any) -> None:
        self.client, self.keyboard = client, self

    def goto(self, address: str) -> None:
        self.client.navigate(address)

    def evaluate(self, source: str, arg: Any = None) -> Any:
        result = self.client.execute_async_script(_EVALUATE, [source, arg], sandbox=None)
        if "error" in result:
            raise RuntimeError(result["error"])
        return result.get("value")

    def wait_for_function(self, source: str, arg: Any = None) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not self.evaluate(source, arg):
            if time.monotonic() > deadline:
                raise TimeoutError(source)
            time.sleep(0.1)

    def wait_for_selector(self, selector: str) -> None:
        self.wait_for_function("selector => document.querySelector(selector)", selector)

    def click(self, selector: str) -> None:
        self.wait_for_selector(selector)
        self.client.find_element("css selector", selector).click()

    def press(self, keys: str) -> None:
        """Keys as Playwright names them, such as "Control+Enter" or "ArrowRight"."""
        from marionette_driver.keys import Keys

        names = [name.upper().replace("ARROW", "ARROW_") for name in keys.split("+")]
        codes = [Keys.RETURN if name == "ENTER" else getattr(Keys, name) for name in names]
        sequence = self.client.actions.sequence("key", "keyboard")
        for code in codes:
            sequence.key_down(code)
        for code in reversed(codes):
            sequence.key_up(code)
        sequence.perform()

    def set_viewport_size(self, size: dict[str, int]) -> None:
        frame = self.evaluate("[outerWidth - innerWidth, outerHeight - innerHeight]")
        width, height = size["width"] + frame[0], size["height"] + frame[1]
        self.client.set_window_rect(width=width, height=height)

    def screenshot(self, path: Path | str) -> None:
        Path(path).write_bytes(self.client.screenshot(format="binary", full=False))


@contextlib.contextmanager
def page(viewport: dict[str, int]) -> Iterator[Page]:
    from marionette_driver.marionette import Marionette

    port = free_port()
    client = Marionette(
        "127.0.0.1", port, bin=found(), app="fxdesktop", headless=True, gecko_log=os.devnull
    )
    try:
        client.start_session({"unhandledPromptBehavior": "accept"})
        client.timeout.script = _PATIENCE
        opened = Page(client)
        opened.set_viewport_size(viewport)
        yield opened
    finally:
        client.cleanup()
