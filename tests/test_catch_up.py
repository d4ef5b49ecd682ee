"""The kernel's side of running any cell."""

import json
import sys
from unittest import mock

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from lsqlib import _catch_up


@pytest.fixture
def kernel(monkeypatch):
    monkeypatch.setattr(_catch_up, "_seen", set())
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # a shell replaces it
    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}))
    shell.user_ns["ran"] = []
    with mock.patch("IPython.get_ipython", return_value=shell):
        yield shell.user_ns


def before(cell, **above):
    _catch_up.run(json.dumps({"cell": cell, "above": list(above.items())}))


def test_only_cells_that_this_kernel_has_not_seen_are_run(kernel):
    before("b", a="ran.append('a')")
    before("d", a="ran.append('a')", b="ran.append('b')", c="ran.append('c')")
    assert kernel["ran"] == ["a", "c"]


def test_a_broken_cell_is_named_and_the_rest_still_run_without_their_figures(kernel):
    figure = "from lsqlib.display import explore\nexplore(ran.append)\nran.append('after')"
    with pytest.raises(_catch_up.CellAboveFailed, match='starts "mine = 1 / 0" stopped with Zero'):
        before("d", a="mine = 1 / 0", b="def broken(:", c=figure)
    assert kernel["ran"] == ["after"] and not _catch_up.running


def test_an_interrupted_cell_stops_the_rest_and_is_tried_again(kernel):
    with pytest.raises(_catch_up.CellAboveInterrupted, match='starts "raise Keyb'):
        before("c", broken="1 / 0", a="raise KeyboardInterrupt", b="ran.append('b')")
    assert kernel["ran"] == [] and not _catch_up.running
    # Cell c ran without a and b, so it does not count as seen.
    before("d", a="ran.append('a')", b="ran.append('b')", c="ran.append('c')")
    assert kernel["ran"] == ["a", "b", "c"]
