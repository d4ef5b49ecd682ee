"""Hold the manual to the product: its examples, its signatures and its lists."""

import ast
import doctest
import inspect
import re

import pytest

import lsqlib
from lsqlib import datasets, display, homework, wiener
from lsqlib.display import panel
from tools import course

MANUAL = {path: path.read_text(encoding="utf-8") for path in sorted(course.ROOT.glob("docs/*.md"))}
PAGES = [page for page, text in MANUAL.items() if ">>>" in text]
# What the manual writes before the dot.
OWNERS = {
    "": [lsqlib, wiener, display, lsqlib.Estimate, lsqlib.Curve, lsqlib.PolynomialFilter],
    "hw": [homework],
    "S": [wiener.Spectrum],
    "lsqlib.display.panel": [panel],
}


def page(name):
    return MANUAL[course.ROOT / "docs" / name]


def signatures_with_defaults():
    """Each call that the manual spells out as a definition, with the function that it names."""
    for text in MANUAL.values():
        for owner, name, arguments in re.findall(r"`(?:([\w.]+)\.)?(\w+)\(([^`]*=[^`]*)\)`", text):
            function = next(getattr(each, name) for each in OWNERS[owner] if hasattr(each, name))
            yield pytest.param(function, arguments, id=name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_give_what_the_page_shows(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pytest.mark.parametrize(("function", "arguments"), list(signatures_with_defaults()))
def test_a_signature_can_be_called_as_it_is_written(function, arguments):
    arguments = arguments.replace(', "",', ", fingerprint,")  # in hw.number
    written = ast.parse(f"def f({arguments}): ...")
    stated, real = written.body[0].args, inspect.signature(function).parameters
    positional = [
        name
        for name, each in real.items()
        if name != "self" and each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
    ]
    defaults = list(zip(stated.args[::-1], stated.defaults[::-1]))
    for argument, _ in defaults:
        assert positional[stated.args.index(argument) :][:1] == [argument.arg]
    for argument, default in [*defaults, *zip(stated.kwonlyargs, stated.kw_defaults)]:
        assert real[argument.arg].default == ast.literal_eval(default)


def test_the_lists_leave_nothing_out():
    for name in datasets.__all__:
        assert f"`{name}()`" in page("api.md")
    for name in list(inspect.signature(lsqlib.read_table).parameters)[1:]:
        assert f"`{name}`" in page("reading-files.md")
    for folder in ("lsqlib", "tools"):
        for path in (course.ROOT / folder).glob("*/__init__.py"):
            assert f"`{path.parent.name}/`" in page("authoring.md")
