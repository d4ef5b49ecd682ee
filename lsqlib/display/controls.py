"""The controls of a live figure. Each is a recipe, so one can serve several figures."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import floor, log10
from typing import Any

import ipywidgets as widgets

Built = tuple[widgets.ValueWidget, widgets.Widget]  # what holds the value, and what is shown


@dataclass(frozen=True)
class Control:
    default: Any
    build: Callable[[], Built]


def slider(
    label: str,
    default: float,
    low: float,
    high: float,
    step: float | None = None,
    *,
    log: bool = False,
) -> Control:
    """A number from `low` to `high`: whole if every argument is, and logarithmic with `log`.

    On a logarithmic slider, `step` is in powers of ten.
    """
    if not low <= default <= high:
        raise ValueError(f"the default of {label!r}, {default}, lies outside [{low}, {high}]")
    if log and low <= 0:
        raise ValueError(f"{label!r} is logarithmic, so it must start above zero, not at {low}")
    if log:
        limits: dict[str, Any] = {"min": log10(low), "max": log10(high), "step": step or 0.05}
        return _labelled(widgets.FloatLogSlider, label, default, readout_format=".3g", **limits)
    if all(isinstance(value, int) for value in (default, low, high, step or 1)):
        return _labelled(widgets.IntSlider, label, default, min=low, max=high, step=step or 1)
    step = step or 10.0 ** floor(log10((high - low) / 20))
    decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
    limits = {"min": low, "max": high, "step": step, "readout_format": f".{decimals}f"}
    return _labelled(widgets.FloatSlider, label, float(default), **limits)


def choice(
    label: str, options: Iterable[Any], default: Any = None, *, slide: bool = False
) -> Control:
    """One of a list of values, or of a dictionary from names to values. The default is the first.

    With `slide` the options lie along a slider, which suits ordered ones such as 0, 1, infinity.
    """
    named = dict(options) if isinstance(options, Mapping) else {str(o): o for o in options}
    default = next(iter(named.values()), None) if default is None else default
    if default not in named.values():
        raise ValueError(f"the default of {label!r}, {default!r}, is not one of its options")
    kind = widgets.SelectionSlider if slide else widgets.Dropdown
    return _labelled(kind, label, default, options=list(named.items()))


def toggle(label: str, default: bool = False) -> Control:
    """True or False."""
    return _labelled(widgets.Checkbox, label, default, indent=False)


def new_noise(seed: int = 0) -> Control:
    """A seed for `numpy.random.default_rng`, with a button that moves on to the next one."""

    def build() -> Built:
        box = widgets.BoundedIntText(seed, max=9999, tooltip="Seed", layout={"width": "62px"})
        button = widgets.Button(description="New noise", layout={"width": "auto"})
        button.on_click(lambda _: setattr(box, "value", (box.value + 1) % (box.max + 1)))
        return box, widgets.HBox([button, box])

    return Control(seed, build)


def _labelled(kind: type, label: str, default: Any, **settings: Any) -> Control:
    def build() -> Built:
        widget = kind(
            value=default,
            description=label,
            style={"description_width": "initial"},
            layout={"width": "auto" if kind is widgets.Checkbox else "340px", "margin": "2px 8px"},
            **settings,
        )
        return widget, widget

    return Control(default, build)
