"""Time a key press on each control of each figure, until the new picture is on screen in Chromium.

An earlier version of the course runs beside this one, chapter by chapter, in the same browser.
"""

import argparse
import io
import json
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from .. import browser, course

# How to move each kind of control there and back. One ring stands for a figure's rings.
_KEYS = {
    ".noUi-handle": ["ArrowRight", "ArrowLeft"],
    "select:enabled": ["ArrowDown", "ArrowUp"],
    "input[type=checkbox]": ["Space", "Space"],
    "button:text('New noise')": ["Enter", "Enter"],
    ".lsqlib-picture button >> nth=0": ["ArrowUp", "ArrowDown"],
}
# Resolves to the milliseconds from the next key until a frame has painted the new picture.
_STOPWATCH = """image => { window.stopwatch = new Promise(done => {
    addEventListener('keydown', key => {
        image.addEventListener('load', () => {
            requestAnimationFrame(() => setTimeout(() => done(performance.now() - key.timeStamp)));
        }, {once: true});
        setTimeout(done, 1200, null);  // the control was at its end
    }, {once: true, capture: true});
}) }"""


def figure_times(lab: browser.Lab, notebook: str) -> dict[str, float]:
    """Each figure's median time over its controls."""
    lab.open(notebook)
    lab.run_all()
    times = {}
    for cell in lab.page.locator(".jp-Cell:has(.widget-vbox img)").all():
        image, presses = cell.locator(".widget-vbox img"), []
        image.evaluate("image => image.scrollIntoView({block: 'center'})")
        lab.page.wait_for_timeout(1000)  # start from rest
        for selector, keys in _KEYS.items():
            for control in cell.locator(selector).all():
                control.focus()
                for key in keys:
                    image.evaluate(_STOPWATCH)
                    lab.page.keyboard.press(key)
                    if elapsed := lab.page.evaluate("window.stopwatch"):
                        presses.append(elapsed)
                    lab.page.wait_for_timeout(60 if elapsed else 600)
        title = cell.evaluate(
            "node => jupyterapp.shell.currentWidget.content.widgets.find(c => c.node === node)"
            ".model.sharedModel.getSource().split('\\n')[0].replace('# Figure: ', '')"
        )
        if presses:
            times[f"{course.prefix(Path(notebook))}: {title}"] = statistics.median(presses)
    return times


def lay_out(root: Path, revision: str) -> list[str]:
    """A folder of chapters for each version, with its library beside them, where a kernel looks."""
    archive = subprocess.check_output(["git", "archive", revision], cwd=course.ROOT)
    earlier = root / "archive"
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(earlier, filter="data")
    versions = {
        "earlier": (earlier, earlier),
        "earlier-drawings": (earlier, course.ROOT),
        "this": (course.ROOT, course.ROOT),
    }
    for name, (chapters, library) in versions.items():
        shutil.copytree(chapters / "notebooks", root / name)
        shutil.copytree(library / "lsqlib", root / name / "lsqlib")
    return list(versions)


def report(times: dict[str, dict[str, float]]) -> None:
    def summary(figures: dict[str, float]) -> tuple[float, float]:
        ordered = sorted(figures.values())
        return statistics.median(ordered), statistics.mean(ordered[-5:])

    old_median, old_slowest = summary(times["earlier"])
    for version, figures in times.items():
        median, slowest = summary(figures)
        print(
            f"{version}, {len(figures)} figures: median {median:.0f} ms "
            f"({old_median / median:.2f} times as fast), slowest five {slowest:.0f} ms "
            f"({old_slowest / slowest:.2f} times)"
        )
        for name in sorted(figures, key=lambda name: -figures[name])[:5]:
            print(f"    {name}: {figures[name]:.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", help="the git revision to compare with")
    parser.add_argument("chapters", nargs="*", type=Path, help="by default, all")
    parser.add_argument("--json", type=Path, help="a file for every figure's time")
    options: Any = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        times: dict[str, dict[str, float]] = {v: {} for v in lay_out(root, options.revision)}
        with browser.served([sys.executable, "-m", "jupyterlab"], root, {"PYTHONPATH": ""}) as lab:
            for path in options.chapters or course.chapters():
                for version in times:
                    if (root / version / path.name).exists():
                        times[version] |= figure_times(lab, f"{version}/{path.name}")
    report(times)
    if options.json:
        options.json.write_text(json.dumps(times, indent=1), encoding="utf-8")


if __name__ == "__main__":
    main()
