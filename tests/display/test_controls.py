"""Dragging, stepping, the pictures at each density, and checking a reader's turn."""

import io

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from lsqlib.display import check_answer, drag, slider, stepper
from lsqlib.display._canvas import Canvas
from lsqlib.display._still import still_png
from lsqlib.display.live import LiveFigure


def two_panels(axes, points):
    axes[1].plot(*points.T, "s", color="#FF00FF")
    axes[1].set(xlim=(10, 0), ylim=(1, 1000), yscale="log")
    points += 1  # a careless drawing must not move the control


def dragged(along="xy"):
    control = drag("point", [(2, 10), (7, 100)], panel=1, along=along)
    return LiveFigure(two_panels, Canvas(1, 2, 3.0, None), {"points": control})


def ask(figure, handle, to=None, by=(0, 0)):
    figure._asked(figure.image, {"move": {"handle": handle, "to": to, "by": by}}, [])
    return figure.controls["points"].value


def test_each_handle_lies_on_its_point_at_every_density():
    figure = dragged()
    for width in (900, 2001):
        picture = Image.open(io.BytesIO(figure.canvas.png(width)))
        assert picture.width == width
        for x, y in (handle["place"] for handle in figure.image.handles):
            assert picture.getpixel((x * width, (1 - y) * picture.height)) == (255, 0, 255)


def test_sharpening_leaves_later_frames_as_they_were():
    sharpened, plain = dragged(), dragged()
    sharpened.sharpen(1800)
    for figure in (sharpened, plain):
        ask(figure, 0, by=(3, 3))
    assert sharpened.image.value == plain.image.value


def test_a_point_goes_where_it_is_dropped_and_reset_brings_it_back():
    figure = dragged()
    assert_allclose(ask(figure, 0, figure.image.handles[1]["place"]), [(7, 100), (7, 100)])
    figure.reset()
    assert_array_equal(figure.values["points"], [(2, 10), (7, 100)])


def test_keys_move_a_point_across_the_screen_in_even_steps():
    assert_allclose(ask(dragged(), 1, by=(5, 20)), [(2, 10), (6, 1000)])
    assert_allclose(ask(dragged("y"), 0, by=(5, -10)), [(2, 10**0.5), (7, 100)])


@settings(max_examples=15, phases=[Phase.generate])
@given(st.tuples(st.floats(-3, 3), st.floats(-3, 3)))
def test_a_point_never_leaves_its_panel(place):
    (x, y), other = ask(dragged(), 0, place)
    assert 0 <= x <= 10 and 1 <= y <= 1000 and tuple(other) == (7, 100)


def test_a_ring_can_be_dragged_back_from_where_the_drawing_fails():
    def fussy(ax, points):
        ax.set(xlim=(0, 10), ylim=(0, 10))
        assert points[0] < 5

    figure = LiveFigure(fussy, Canvas(1, 1, 2.0, None), {"points": drag("p", (4, 4))})
    ask(figure, 0, by=(10, 0))
    assert figure.error and figure.image.layout.visibility is None
    assert_array_equal(ask(figure, 0, by=(-15, 0)), (3, 4))
    assert figure.error is None


def test_impossible_points_are_refused():
    for default in ([1, 2, 3], [(1, np.nan)], 4):
        with pytest.raises(ValueError, match="finite point"):
            drag("p", default)
    with pytest.raises(ValueError, match="along must be"):
        drag("p", (1, 2), along="z")
    lost = LiveFigure(
        lambda ax, p: None, Canvas(1, 1, 2.0, None), {"p": drag("p", (0, 0), panel=1)}
    )
    assert "panel 1, which this figure lacks" in lost.text


def test_a_steppers_buttons_stop_at_its_ends():
    track, view = stepper("Step", {"predict": "p", "correct": "c"}).build()
    previous, _, following, _ = view.children
    seen = []
    for button in (previous, following, following, previous):
        button.click()
        seen.append(track.value)
    assert seen == ["p", "c", "c", "p"]


def test_a_still_picture_is_dense_white_and_names_its_controls():
    canvas, control = dragged().canvas, slider("Noise", 0.5, 0, 1)
    assert control.summary == "Noise: 0.5"
    bare, one, many = (
        Image.open(io.BytesIO(still_png(canvas, names))).convert("RGB")
        for names in ([], [control.summary], [f"Control number {i}" for i in range(9)])
    )
    assert bare.size == (1350, 450) and bare.getpixel((0, 0)) == (255, 255, 255)
    assert bare.height < one.height < many.height


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ([1e-9, 0], "Right."),
        (np.array([[1e-9], [1e-25]]), "Right."),
        (..., "Not tried"),
        ([1e-9, ...], "Not tried"),
        ([0, 0], "Yours is [0. 0.]"),
        ([-1e-9, 0], "Mind the sign."),
        ([1.0001e-9, 0], "Nearly"),
        (1e-9, "should be 2 numbers, and yours is one number"),
        (np.eye(2), "yours is a 2 by 2 array"),
        ([np.nan, 0], "NaN"),
        ([1e-9 + 1j, 0], "Not yet"),
        *((junk, "not made of numbers") for junk in ("1", None, np.mean, [[1], [2, 3]])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_verdict_fits_the_answer(capsys, answer, verdict):
    check_answer(answer, [1e-9, 0], mistakes={"Mind the sign.": [-1e-9, 0]})
    assert verdict in capsys.readouterr().out
