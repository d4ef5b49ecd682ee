"""Whatever makes a repaint quick must give the picture that Matplotlib would give slowly."""

import io
import threading
from unittest import mock

import matplotlib
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from threadpoolctl import threadpool_info, threadpool_limits

from lsqlib.display import plot, slider
from lsqlib.display._canvas import Canvas
from lsqlib.display._lettering import Renderer
from lsqlib.display.live import LiveFigure

DRAWINGS = {
    "plain": lambda ax: ax.plot([1, 2, 3], label="a"),
    "same frame": lambda ax: ax.plot([3, 1, 2], label="a"),
    "same frame, new colour": lambda ax: ax.plot([3, 1, 2], color="red", label="a"),
    "fewer ticks": lambda ax: (ax.plot([1, 2, 3], label="a"), ax.locator_params(nbins=2)),
    "format": lambda ax: (ax.plot([1, 2, 3], label="a"), ax.xaxis.set_major_formatter("{x} s")),
    "fixed": lambda ax: (plot.estimate(ax, [1, 2], [3, 4]), ax.set(xlim=(0, 9), ylim=(0, None))),
    "empty": lambda ax: None,
    "log": lambda ax: ax.semilogy([1, 20, 300]),
    "inverted": lambda ax: (ax.scatter([1, 2], [3, 4]), ax.invert_yaxis()),
    "ticks": lambda ax: (ax.bar([1, 2], [3, 4]), ax.set_xticks([1, 2], ["x", "y"])),
    "names": lambda ax: ax.bar(["p", "q"], [3, 4]),
    "round": lambda ax: (plot.ellipse(ax, [0, 0], np.eye(2)), ax.set(aspect="equal", title="t")),
    "own legend": lambda ax: (ax.errorbar([1], [2], 1, label="b"), ax.legend(), ax.text(1, 2, "c")),
    "bare": lambda ax: (ax.contour(np.eye(3)), ax.axis("off")),
    "twin": lambda ax: ax.twinx().plot([5, 6]),
    "inset": lambda ax: ax.inset_axes([0.5, 0.5, 0.4, 0.4]).plot([5, 6], lw=5),
}


def assert_repaints_as_if_fresh(history, pixels=900):
    # Margins may stay wider than a fresh layout's, so hold the layout still.
    with mock.patch("matplotlib.layout_engine.ConstrainedLayoutEngine.execute"):
        kept, fresh = Canvas(1, 1, 2.0, None), Canvas(1, 1, 2.0, None)
        for name in history:
            kept.paint(DRAWINGS[name])
            picture = kept.png(pixels)
        fresh.paint(DRAWINGS[name])
    assert picture == fresh.png(pixels)


@settings(max_examples=15, phases=[Phase.generate])
@given(history=st.lists(st.sampled_from(list(DRAWINGS)), min_size=2, max_size=3))
@pytest.mark.parametrize("ending", [[], ["plain", "same frame", "same frame, new colour"]])
def test_a_repainted_picture_equals_a_fresh_one(history, ending):
    assert_repaints_as_if_fresh(history + ending)


@pytest.mark.parametrize("name", DRAWINGS)
def test_each_kind_of_drawing_can_come_and_go(name):
    assert_repaints_as_if_fresh(["plain", name], 700)
    assert_repaints_as_if_fresh(["plain", name, "same frame"], 700)


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_sharpened_picture_is_the_one_that_matplotlib_saves(name):
    canvas = Canvas(1, 1, 2.0, None)
    canvas.paint(DRAWINGS[name])
    # Text may lie half a pixel off, and a line over a spine instead of under it, so blur both.
    quick, saved = (
        np.asarray(picture.resize((90, 20), Image.Resampling.BOX), float)
        for picture in (canvas.picture(1800), canvas.exact_picture(1800))
    )
    assert_allclose(quick, saved, atol=25)


@settings(max_examples=40, phases=[Phase.generate])
@given(
    text=st.sampled_from(["j", "Åg −1.5", "σ₁² = 0.25", r"$\frac{\sqrt{P}}{\sum_k R_k}$", "___"]),
    angle=st.sampled_from([0, 90, 180, -35]),
    size=st.floats(6, 30),
    alpha=st.sampled_from([None, 0.4]),
)
def test_copied_text_equals_text_set_afresh(text, angle, size, alpha):
    def lettered(renderer):
        pen = renderer.new_gc()
        pen.set_foreground("#0072B2")
        pen.set_alpha(alpha)
        for x in (250, 330):
            renderer.draw_text(pen, x, x, text, FontProperties(size=size), angle, "$" in text)
        rgba = np.asarray(renderer.buffer_rgba(), float)
        return (255 - rgba[..., :3]) * rgba[..., 3:] / 255

    expected = lettered(RendererAgg(600, 600, 100))
    assert expected.max() > 20
    assert_allclose(lettered(Renderer(600, 600, 100)), expected, atol=4)


T = np.array([1.0, 2, 3, 4, 5])
DAYS = np.datetime64("2020-01-01") + np.arange(5)


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize(
    ("t", "y"),
    [
        (T, T**2),
        ([1, 2, 3], [4, 9, 5]),
        (T, np.where(T == 3, np.nan, T**2)),
        (T, np.where(T == 3, np.inf, T**2)),
        (T, np.ma.masked_equal(T**2, 9)),
        (DAYS, T**2),
        (list("abcde"), T**2),
        ([], []),
    ],
)
def test_lines_and_bands_look_as_if_matplotlib_had_plotted_them(t, y, scale):
    ours, theirs = (Figure((3, 2)).subplots(subplot_kw={"yscale": scale}) for _ in range(2))
    plot.band(ours, t, 0.5, y)
    plot.estimate(ours, t, y)
    theirs.fill_between(t, 0.5, y, color=plot.PALE_BLUE, alpha=0.35, lw=0)
    theirs.plot(t, np.asarray(y), color=plot.BLUE, lw=2.2, zorder=3)
    pictures = [FigureCanvasAgg(ax.figure).print_to_buffer()[0] for ax in (ours, theirs)]
    assert_array_equal(*(np.frombuffer(picture, np.uint8) for picture in pictures))


def test_a_figure_leaves_the_readers_settings_alone():
    def meddling(ax):
        matplotlib.rcParams["lines.linewidth"] = 9
        raise ValueError(f"size {matplotlib.rcParams['font.size']}")

    with matplotlib.rc_context({"font.size": 7, "lines.linewidth": 3}):
        with pytest.raises(ValueError, match=r"size 11\.5"):
            Canvas(1, 1, 2.0, None).paint(meddling)
        assert [matplotlib.rcParams[key] for key in ("font.size", "lines.linewidth")] == [7, 3]


def test_a_drawing_has_one_blas_thread_and_the_reader_keeps_the_rest():
    def threads(_axes=None):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        if threads() != {2}:
            pytest.skip("this BLAS has no threads to set")
        assert Canvas(1, 1, 2.0, None).paint(threads) == {1}
        assert threads() == {2}


def test_figures_painted_from_two_threads_take_turns_and_restore_the_settings():
    before, events = matplotlib.rcParams["font.size"], []
    second = threading.Thread(
        target=Canvas(1, 1, 2.0, None).paint, args=[lambda ax: events.append("second")]
    )

    def first(ax):
        second.start()
        second.join(0.5)
        events.append("first")

    Canvas(1, 1, 2.0, None).paint(first)
    second.join()
    assert events == ["first", "second"]
    assert matplotlib.rcParams["font.size"] == before


@pytest.mark.parametrize("encoding", ["png", "jpeg"])
def test_an_older_picture_never_replaces_one_asked_for_by_another_thread(encoding):
    def draw(ax, level):
        ax.axhspan(0, 1, color=str(level), zorder=3)
        return f"level {level}"

    figure = LiveFigure(draw, Canvas(1, 1, 2.0, None), {"level": slider("Level", 1.0, 0, 1, 0.5)})
    newer = threading.Thread(target=setattr, args=[figure.controls["level"], "value", 0])
    encode = getattr(figure.canvas, encoding)

    def overtaken(*size):
        picture = encode(*size)
        if threading.current_thread() is not newer:
            newer.start()
            newer.join(0.5)
        return picture

    with mock.patch.object(figure.canvas, encoding, overtaken):
        figure.sharpen(900) if encoding == "png" else figure.repaint()
        newer.join()
    assert figure.text == "level 0.0"
    assert Image.open(io.BytesIO(figure.image.value)).convert("L").getpixel((400, 100)) < 128
