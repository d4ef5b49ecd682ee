"""Time lsqlib beside its peers, after checking that both give the same answers."""

import argparse
import io
import os
import platform
import statistics
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import lsqlib as lsq
from lsqlib.display import _canvas
from lsqlib.display.live import LiveFigure

from . import course


def best_time(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The shortest of several runs, in seconds, and what the work returned."""
    times = []
    for _ in range(repeats):
        result = None  # free the last result first, as a single run would have room to
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def peak_memory(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(work: str, ours: float, peer: str, theirs: float, target: float) -> None:
    verdict = "met" if theirs / ours >= target else "MISSED"
    print(
        f"{work}: {1e3 * ours:.1f} ms; {peer} {1e3 * theirs:.0f} ms; "
        f"{theirs / ours:.1f} times faster (target {target:g}: {verdict})"
    )


def regression(rows: int, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    H = rng.normal(size=(rows, n))
    return H, H @ np.arange(1.0, n + 1) + rng.normal(size=rows), rng.uniform(0.5, 2, rows)


def whole_record() -> None:
    import padasip
    import statsmodels.api as sm

    H, y, _ = regression(100_000, 3)
    ours, x = best_time(lambda: lsq.rls(H, y).x)
    theirs, result = best_time(sm.RecursiveLS(y, H).filter)
    assert_allclose(x[10:], result.filtered_state.T[10:], atol=1e-6)
    report("rls, 100,000 by 3", ours, "statsmodels RecursiveLS.filter", theirs, 4)
    theirs, result = best_time(
        lambda: padasip.filters.FilterRLS(3, mu=1, eps=1e-8, w="zeros").run(y, H), 2
    )
    assert_allclose(x[10:-1], result[2][11:], atol=1e-6)
    report("rls, 100,000 by 3", ours, "padasip", theirs, 25)


def one_row() -> None:
    from filterpy.kalman import KalmanFilter

    H, y, _ = regression(10_000, 3)

    def with_lsqlib() -> np.ndarray:
        estimator = lsq.RLS(3, P0=1.0)
        for row, value in zip(H, y):
            estimator.update(row, value, R=1.0)
            x = estimator.x  # formed on demand, so reading it is part of a fair race
        return x

    def with_filterpy() -> np.ndarray:
        estimator = KalmanFilter(dim_x=3, dim_z=1)
        for row, value in zip(H[:, None], y):
            estimator.update(value, H=row)
        return estimator.x.ravel()

    (ours, x), (theirs, peer_x) = best_time(with_lsqlib), best_time(with_filterpy)
    assert_allclose(x, peer_x, rtol=1e-9)
    report("RLS.update and x, 10,000 rows", ours, "filterpy KalmanFilter.update", theirs, 1)


def many_runs() -> None:
    from filterpy.leastsq import LeastSquaresFilter

    z = np.random.default_rng(0).normal(size=(10_000, 101))

    def with_filterpy() -> np.ndarray:
        x = np.empty((*z.shape, 3))
        for run, samples in enumerate(z.tolist()):
            peer = LeastSquaresFilter(0.1, 2)
            for k, sample in enumerate(samples):
                x[run, k] = np.ravel(peer.update(sample))
        return x

    ours, x = best_time(lambda: lsq.polynomial_filter(z, 2, 0.1).x)
    theirs, peer_x = best_time(with_filterpy, 2)
    assert_allclose(x, peer_x, atol=1e-8)
    report("polynomial_filter, 10,000 runs of 101", ours, "filterpy", theirs, 150)


def large_batch() -> None:
    import statsmodels.api as sm

    H, y, sigma = regression(1_000_000, 5)

    def with_statsmodels() -> list[np.ndarray]:
        fit = sm.WLS(y, H, weights=sigma**-2).fit()
        return [fit.params, fit.bse / np.sqrt(fit.scale)]

    work = partial(lsq.wls, H, y, sigma=sigma)
    (ours, fit), (theirs, peer) = best_time(work), best_time(with_statsmodels)
    assert_allclose([fit.x, fit.stderr], peer, rtol=1e-9)
    report("wls, 1,000,000 by 5", ours, "statsmodels WLS", theirs, 3)
    print(f"    peak memory {peak_memory(work) / H.nbytes:.1f} times H (target: under 4)")


def scaling() -> None:
    def tenfold(name: str, prepare: Callable[[int], Callable[[], Any]], size: int) -> None:
        small, large = prepare(size), prepare(10 * size)
        slower = best_time(large, 3)[0] / best_time(small, 3)[0]
        larger = peak_memory(large) / peak_memory(small)
        print(f"{name} on ten times the data: {slower:.1f} times the time, {larger:.1f} the memory")

    tenfold("rls", lambda rows: partial(lsq.rls, *regression(rows, 3)[:2]), 100_000)
    tenfold("wls", lambda rows: partial(lsq.wls, *regression(rows, 5)[:2], R=2.0), 1_000_000)
    tenfold(
        "polynomial_filter",
        lambda runs: partial(lsq.polynomial_filter, regression(runs, 101)[0], 2, 0.1),
        10_000,
    )


def rebuilt(figure: LiveFigure) -> Any:
    """What `interact` does for each move: a new figure, laid out and saved as Jupyter saves it."""
    with matplotlib.rc_context(_canvas._STYLE):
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
    if isinstance(control.value, bool):
        return not control.value
    if control.step is None:  # a box to type in
        return 1.1 * control.value
    logarithmic = hasattr(control, "base")
    now = np.log10(control.value) if logarithmic else control.value
    move = control.step * max(1, round((control.max - control.min) / 10 / control.step))
    moved = now + move if now + move <= control.max else now - move
    return 10**moved if logarithmic else moved


def sliders() -> None:
    times = {}
    for path in course.chapters():
        for name, figure in course.live_figures(path).items():
            ours, theirs = [], []
            for control in figure.controls.values():
                for value in (nearby(control), control.value):
                    ours.append(best_time(partial(setattr, control, "value", value), 1)[0])
                    elapsed, text = best_time(partial(rebuilt, figure), 1)
                    assert text == figure.text, name
                    theirs.append(elapsed)
            if ours:
                times[f"{course.prefix(path)}-{name}"] = (
                    statistics.mean(ours),
                    statistics.mean(theirs),
                )
    median, peer = (statistics.median(column) for column in zip(*times.values()))
    report(f"slider to PNG, median of {len(times)} figures", median, "rebuilt", peer, 4)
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


def main() -> None:
    parts = [whole_record, one_row, many_runs, large_batch, scaling, sliders, chapters]
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)}; by default, all")
    chosen = parser.parse_args().parts or list(named)
    if unknown := set(chosen) - set(named):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    try:
        for name in chosen:
            named[name]()
    except ModuleNotFoundError as missing:
        sys.exit(f'{missing}. The peers are an extra: pip install -e ".[peers]"')


if __name__ == "__main__":
    main()
