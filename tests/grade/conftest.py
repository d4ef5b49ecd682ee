import contextlib
import io
import os
import sys
from concurrent.futures import wait
from unittest import mock

import pytest

from lsqlib.display.live import LiveFigure
from lsqlib.homework import GRADED_ID
from tools import grade
from tools.grade import kernel

from .classroom import Classroom

collect_ignore_glob = [] if grade.is_installed() else ["test_*.py"]


def run_here(job, folder, cancelled):
    """Stands in for a kernel, which takes seconds to start. test_kernels.py uses real ones."""
    namespace, cells = {"__name__": "__main__"}, []
    settings = {GRADED_ID: job.seed, "NBGRADER_EXECUTION": "autograde"}
    with mock.patch.dict(os.environ, settings), mock.patch.object(LiveFigure, "show"):
        for code in job.code:
            shown, outputs = io.StringIO(), []

            def result(value, outputs=outputs):
                outputs.append({"type": "execute_result", "data": {"text/plain": repr(value)}})

            try:
                with (
                    contextlib.redirect_stdout(shown),
                    mock.patch.object(sys, "displayhook", result),
                ):
                    exec(code, namespace)
            except Exception as error:
                outputs.append(
                    {"type": "error", "ename": type(error).__name__, "evalue": str(error)}
                )
            cells.append([{"type": "stream", "name": "stdout", "text": shown.getvalue()}, *outputs])
    return kernel.Run(cells, limits=job.limits)


@pytest.fixture
def room(tmp_path, monkeypatch):
    """An empty class, whose notebooks are run in this process, one at a time."""
    monkeypatch.setattr(kernel.Job, "run", run_here)
    # The stand-in borrows this process's output, so it cannot work while progress is printed.
    monkeypatch.setattr("tools.grade.session._cores", lambda: 1)
    monkeypatch.setattr("tools.grade.session.as_completed", lambda jobs: wait(jobs).done)
    return Classroom(tmp_path)
