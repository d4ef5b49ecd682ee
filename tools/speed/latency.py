"""Time a key press on each control of each figure, until the new picture is on screen in Chromium.

Given a git revision, that version runs beside this one, with a server of its own. They take turns
figure by figure, so that a slow spell of the machine falls on both.
"""

import argparse
import contextlib
import io
import json
import math
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import browser, course
from . import stopwatch

# How to move each kind of control there and back. One ring stands for all of its kind.
_KEYS = {
    ".noUi-handle": ["ArrowRight", "ArrowLeft"],
    "select:enabled": ["ArrowDown", "ArrowUp"],
    "input[type=checkbox]": ["Space", "Space"],
    "button:text('New noise')": ["Enter", "Enter"],
    ".lsqlib-picture button[style*=ew-resize] >> nth=0": ["ArrowRight", "ArrowLeft"],
    ".lsqlib-picture button:not([style*=ew-resize]) >> nth=0": ["ArrowUp", "ArrowDown"],
}
_FEWEST_MOVES = 4  # for each figure, or chance would decide which five are slowest
_ALL_SHOWN = """() => document.querySelectorAll('.jp-OutputArea .widget-vbox img').length ===
    jupyterapp.shell.currentWidget.context.model.toJSON().cells.flatMap(cell => cell.outputs ?? [])
    .filter(out => out.metadata?.lsqlib && /widget-view/.test(Object.keys(out.data))).length"""
_TITLE = """node => jupyterapp.shell.currentWidget.content.widgets.find(cell => cell.node === node)
    .model.sharedModel.getSource().split('\\n')[0].replace('# Figure: ', '')"""


def presses(page: Any, cell: Any) -> list[float]:
    # Handles, because looking up a locator keeps the page busy.
    image = cell.query_selector(".widget-vbox img")
    moves = [(c, keys) for kind, keys in _KEYS.items() for c in cell.query_selector_all(kind)]
    image.evaluate("image => image.scrollIntoView({block: 'center'})")
    page.wait_for_timeout(1200)  # start from rest
    times = []
    for control, keys in moves * math.ceil(_FEWEST_MOVES / max(len(moves), 1)):
        control.focus()
        for key in keys:
            if elapsed := stopwatch.press(page, image, key, patience=1500, pause=100):
                times.append(elapsed)
    return times


def chapter_times(labs: dict[str, browser.Lab], path: Path) -> Iterator[tuple[str, str, float]]:
    """The version, the name and the median time of each figure."""
    turns = []
    for version, lab in labs.items():
        lab.open(path.name)
        lab.run_all()
        lab.command("notebook:expand-all-headings")
        lab.page.wait_for_function(_ALL_SHOWN)
        cells = lab.page.locator(".jp-Cell:has(.widget-vbox img)").element_handles()
        turns += [((i + 0.5) / len(cells), version, cell) for i, cell in enumerate(cells)]
    for _, version, cell in sorted(turns, key=lambda turn: turn[0]):
        times = presses(labs[version].page, cell)
        labs[version].page.wait_for_timeout(800)  # or its sharpening would fall on the next turn
        name = f"{course.prefix(path)}: {cell.evaluate(_TITLE)}"
        if times:
            yield version, name, statistics.median(times)
        else:
            print(f"No key changed the picture of {name} ({version})")


def lay_out(root: Path, revision: str | None, same_drawings: bool) -> dict[str, Path]:
    """A folder for each version, with its library and its chapters."""
    earlier, this = root / "earlier", root / "this"
    if revision:
        archive = subprocess.check_output(["git", "archive", revision], cwd=course.ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(earlier, filter="data")
    shutil.copytree(course.ROOT / "lsqlib", this / "lsqlib")
    shutil.copytree((earlier if same_drawings else course.ROOT) / "notebooks", this / "notebooks")
    return {"earlier": earlier, "this": this} if revision else {"this": this}


def start(stack: contextlib.ExitStack, running: Any, version: Path) -> browser.Lab:
    """Open the course as a student does, with that version's own `lsqlib` command."""
    command = [sys.executable, "-c", "from lsqlib.command import main; main()", "study"]
    server = browser.server(command, version, {"PYTHONPATH": str(version)})
    return browser.Lab(browser.new_page(running), *stack.enter_context(server))


def report(times: dict[str, dict[str, float]]) -> None:
    def summary(figures: dict[str, float]) -> tuple[float, float]:
        ordered = sorted(figures.values())
        return statistics.median(ordered), statistics.mean(ordered[-5:])

    for version, figures in times.items():
        median, slowest = summary(figures)
        print(
            f"{version}, {len(figures)} figures: median {median:.0f} ms, "
            f"slowest five {slowest:.0f} ms"
        )
        for name in sorted(figures, key=lambda name: -figures[name])[:5]:
            print(f"    {name}: {figures[name]:.0f} ms")
    if "earlier" in times:
        gains = [old / new for old, new in zip(summary(times["earlier"]), summary(times["this"]))]
        print(f"Times as fast: {gains[0]:.2f} at the median, {gains[1]:.2f} on the slowest five")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", help="a git revision to compare with")
    parser.add_argument("chapters", nargs="*", type=Path, help="by default, all")
    parser.add_argument("--json", type=Path, help="a file for every figure's time")
    parser.add_argument("--same-drawings", action="store_true", help="use its chapters for both")
    options: Any = parser.parse_intermixed_args()
    if options.revision and options.revision.endswith(".ipynb"):
        options.revision, options.chapters = None, [Path(options.revision), *options.chapters]
    if options.same_drawings and not options.revision:
        parser.error("--same-drawings needs a revision")
    with contextlib.ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        folders = lay_out(root, options.revision, options.same_drawings)
        running = stack.enter_context(browser.browser())
        labs = {version: start(stack, running, folder) for version, folder in folders.items()}
        times: dict[str, dict[str, float]] = {version: {} for version in labs}
        for path in options.chapters or course.chapters():
            having = {
                v: lab for v, lab in labs.items() if (folders[v] / "study" / path.name).exists()
            }
            for version, name, median in chapter_times(having, path):
                times[version][name] = median
    report(times)
    if options.json:
        options.json.write_text(json.dumps(times, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main()
