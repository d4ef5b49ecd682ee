"""Drive JupyterLab in headless Chromium, for the browser tests and for checking slides."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

WINDOW = {"width": 1280, "height": 720}
_PATIENCE = 120  # seconds; generous, because the tests share the processors
_QUIET = "@jupyterlab/apputils-extension/notification.jupyterlab-settings"
_ON_THE_PATH = ("chromium", "chromium-browser", "google-chrome", "microsoft-edge")
_ON_MACOS = ("Google Chrome", "Chromium", "Microsoft Edge")
_ON_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)


def chromium() -> str | None:
    """The browser named by the CHROMIUM variable, or Chromium, Chrome or Edge where it installs."""
    names = [os.environ.get("CHROMIUM"), *_ON_THE_PATH]
    for folder in ("/Applications", Path.home() / "Applications"):
        names += [f"{folder}/{app}.app/Contents/MacOS/{app}" for app in _ON_MACOS]
    for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        if folder := os.environ.get(variable, ""):
            names += [str(Path(folder, program)) for program in _ON_WINDOWS]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@dataclass
class Lab:
    page: Any
    address: str
    token: str

    def open(self, notebook: str) -> None:
        self.page.evaluate("async () => window.jupyterapp?.serviceManager.sessions.shutdownAll()")
        self.page.goto(f"{self.address}/lab/tree/{notebook}?reset&token={self.token}")
        self.page.wait_for_selector(".jp-Notebook .jp-Cell")
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
            " === 'idle'"
        )
        # JupyterLab draws the cells a few at a time.
        self.page.wait_for_function(
            "jupyterapp.shell.currentWidget.content.widgets.every(cell => !cell.isPlaceholder())"
        )

    def command(self, name: str) -> None:
        self.page.evaluate("async name => { await window.jupyterapp.commands.execute(name) }", name)

    def run_all(self) -> None:
        self.command("notebook:run-all-cells")
        self.page.wait_for_selector(".jp-OutputArea .widget-vbox img", state="attached")
        self.page.wait_for_function("!document.body.innerText.includes('Loading widget')")


@contextlib.contextmanager
def lab(folder: Path, **screen: Any) -> Iterator[Lab]:
    """Serve a copy of `folder`, so that the browser cannot change the original."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        root = shutil.copytree(folder, Path(scratch) / "root")
        with served([sys.executable, "-m", "jupyterlab"], root, **screen) as running:
            yield running


@contextlib.contextmanager
def served(
    command: list[str], folder: Path, variables: dict[str, str] | None = None, **screen: Any
) -> Iterator[Lab]:
    """Run a command that starts JupyterLab, on loopback. `screen` goes to Playwright's page."""
    with server(command, folder, variables) as (address, token), browser() as running:
        yield Lab(new_page(running, **screen), address, token)


@contextlib.contextmanager
def browser() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        contextlib.closing(playwright.chromium.launch(executable_path=chromium())) as running,
    ):
        yield running


def new_page(running: Any, **screen: Any) -> Any:
    page = running.new_page(**({"viewport": WINDOW} | screen))
    page.set_default_timeout(1000 * _PATIENCE)
    return page


@contextlib.contextmanager
def server(
    command: list[str], folder: Path, variables: dict[str, str] | None = None
) -> Iterator[tuple[str, str]]:
    """The address and token of a JupyterLab with settings of its own."""
    with contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        settings = scratch / "settings" / _QUIET
        settings.parent.mkdir(parents=True)
        settings.write_text('{"fetchNews": "false"}')
        port = free_port()
        token = secrets.token_hex(16)
        process = subprocess.Popen(
            [
                *(*command, "--no-browser", "--allow-root"),
                *("--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"),
                *(f"--IdentityProvider.token={token}", "--expose-app-in-browser"),
                "--LabApp.news_url=None",
                "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            ],
            cwd=folder,
            env=os.environ
            | {
                "JUPYTERLAB_SETTINGS_DIR": str(scratch / "settings"),
                "JUPYTERLAB_WORKSPACES_DIR": str(scratch / "workspaces"),
                "JUPYTER_RUNTIME_DIR": str(scratch / "runtime"),
            }
            | (variables or {}),
            stdout=subprocess.DEVNULL,
            stderr=stack.enter_context((scratch / "log").open("w")),
        )
        stack.callback(process.wait)
        stack.callback(process.terminate)
        _wait_for(process, port, scratch / "log")
        yield f"http://127.0.0.1:{port}", token


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _wait_for(process: subprocess.Popen[bytes], port: int, log: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.2)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")
