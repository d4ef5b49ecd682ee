"""Time the live figures, and whole chapters."""

import io
import statistics
import subprocess
import sys
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lsqlib.display import _canvas
from lsqlib.display._handles import Points
from lsqlib.display._style import styled
from lsqlib.display.live import LiveFigure

from .. import course
from .timing import best_time, report


def rebuilt(figure: LiveFigure) -> Any:
    """What `interact` does for each move: a new figure, laid out and saved as Jupyter saves it."""
    with styled():
        fresh = Figure(figure.canvas.figure.get_size_inches().tolist(), layout="constrained")
        text = figure.draw(fresh.subplots(**figure.canvas._grid), **figure.values)  # type: ignore[call-overload]
        if entries := _canvas._legend_entries(fresh.axes):
            fresh.legend(entries.values(), entries, loc="outside upper center", ncols=len(entries))
        fresh.savefig(io.BytesIO(), format="png", dpi=_canvas.DPI, bbox_inches="tight")
    return text


def nearby(control: Any) -> Any:
    """Where a short drag takes a control: a tenth of its range, or the next option."""
    if hasattr(control, "options"):
        values = [value for _, value in control.options]
        return values[control.index - 1 if control.index else 1]
    if isinstance(control, Points):
        return control.value * [1 - 0.02 * (axis in control.along) for axis in "xy"]
    if isinstance(control.value, bool):
        return not control.value
    if control.step is None:  # a box to type in
        return 1.1 * control.value
    logarithmic = hasattr(control, "base")
    now = np.log10(control.value) if logarithmic else control.value
    move = control.step * max(1, round((control.max - control.min) / 10 / control.step))
    moved = now + move if now + move <= control.max else now - move
    return 10**moved if logarithmic else moved


def moves(figure: LiveFigure) -> list[tuple[float, float]]:
    """The seconds for each control's move and its return: repainted, and then rebuilt."""
    times = []
    for control in figure.controls.values():
        for value in (nearby(control), control.value):
            ours, _ = best_time(partial(setattr, control, "value", value), 1)
            theirs, text = best_time(partial(rebuilt, figure), 1)
            assert figure.text.startswith(text), text  # a "build it" adds a line of its own
            times.append((ours, theirs))
    return times


def sliders() -> None:
    times = {}
    for path in course.chapters():
        for name, figure in course.live_figures(path).items():
            if timed := moves(figure):
                times[f"{course.prefix(path)}-{name}"] = np.mean(timed, axis=0)
    median, peer = (statistics.median(column) for column in zip(*times.values()))
    report(f"control to picture, median of {len(times)} figures", median, "rebuilt", peer, 4)
    for name in sorted(times, key=lambda name: -times[name][0])[:5]:
        print(f"    {name}: {1e3 * times[name][0]:.0f} ms")


def chapters() -> None:
    script = (
        "import pathlib, sys; from tools import course; "
        "course.live_figures(pathlib.Path(sys.argv[1])); "
        "status = pathlib.Path('/proc/self/status'); "
        "print(status.read_text().split('VmHWM:')[1].split()[0] if status.exists() else 'nan')"
    )
    for path in course.chapters():
        command = [sys.executable, "-c", script, str(path)]
        seconds, peak = best_time(partial(subprocess.check_output, command, cwd=course.ROOT), 1)
        print(f"{path.stem}: {seconds:.1f} s, {float(peak) / 1024:.0f} MB")
