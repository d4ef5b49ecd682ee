"""Run a worked solution, write its checks' fingerprints, and make sure that it passes them."""

import ast
import contextlib
import io
import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from lsqlib import homework as hw
from lsqlib.display.live import LiveFigure

from ... import course
from . import layout
from .layout import Unsound


@dataclass
class _Key:
    """What one call of `hw.number` was given, and the mistakes declared for it."""

    values: list[Any] = field(default_factory=list)
    code: Any = ""
    wrong: dict[str, Any] = field(default_factory=dict)
    digits: int = 3
    mistakes: dict[str, Any] = field(default_factory=dict)


def renew(notebook: Any, folder: Path) -> list[str]:
    """Returns a line for each fingerprint that had been written before, and has now changed."""
    changes: list[str] = []
    namespace = {"__name__": "__main__"}
    with (
        mock.patch.object(LiveFigure, "show"),
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        for cell in course.code_cells(notebook):
            written = cell.source
            for name, key in _run(cell, namespace).items():
                changes += _write(cell, name, key)
            if cell.source != written:
                cell.source = _formatted(cell.source)
    return changes


def _run(cell: Any, namespace: dict[str, Any]) -> dict[str, _Key]:
    """Run a cell, with `hw.number` taking notes, and any other failure of a check let through."""
    keys: dict[str, _Key] = {}
    parts: list[float] = []

    def number(
        name: str, value: Any, code: str, hint: str, wrong: Any = None, digits: int = 3
    ) -> None:
        key = keys.setdefault(name, _Key())
        key.values.append(hw.given(name, value, (np.size(value),)))
        key.code, key.wrong, key.digits = code, dict(wrong or {}), digits

    def mistake(name: str, value: Any, diagnosis: str) -> None:
        keys.setdefault(name, _Key()).mistakes[diagnosis] = value

    def part(title: str, points: float) -> contextlib.nullcontext[None]:
        parts.append(points)
        return contextlib.nullcontext()

    def check(problem: str) -> Callable[[Callable[[], None]], None]:
        return lambda test: test()

    where, role = layout.name(cell), cell.metadata.nbgrader
    try:
        with mock.patch.multiple(hw, number=number, mistake=mistake, part=part, check=check):
            exec(compile(cell.source, where, "exec"), namespace)
    except Exception as error:
        fault = "The worked answer fails" if role.grade else "There is an error in"
        raise Unsound(f"{fault} {where}: {type(error).__name__}: {error}") from None
    if parts and sum(parts) != role.get("points"):
        raise Unsound(
            f"The parts of {where} add up to {sum(parts):g} points, "
            f"but nbgrader.points in its metadata is {role.get('points')}."
        )
    return keys


def _write(cell: Any, name: str, key: _Key) -> list[str]:
    where = f"{name!r} in {layout.name(cell)}"
    if not key.values:
        raise Unsound(f"There is a hw.mistake for {where}, but no hw.number of that name.")
    if len(key.values) > 1:
        raise Unsound(f"hw.number is called twice for {where}. Give each call a name of its own.")
    if not all(isinstance(code, str) for code in (key.code, *key.wrong.values())):
        raise Unsound(
            f'hw.number would show students a value of {where}. Write "" for its fingerprint, '
            "and declare mistakes with hw.mistake among the hidden tests."
        )
    code = _fingerprint(name, key.values[0], key.digits, key.code)
    wrong = {}
    for diagnosis, value in key.mistakes.items():
        if np.size(value) != key.values[0].size:
            raise Unsound(f"The mistake {diagnosis!r} is not of the same length as {where}.")
        with contextlib.suppress(AssertionError):
            hw.number(name, value, code, "", digits=key.digits)
            raise Unsound(f"The mistake {diagnosis!r} gives the right answer for {where}.")
        wrong[diagnosis] = _fingerprint(name, value, key.digits, key.wrong.get(diagnosis, ""))
    if code != key.code:
        cell.source = _with_argument(cell.source, name, 2, "code", code)
    if wrong and wrong != key.wrong:
        cell.source = _with_argument(cell.source, name, 4, "wrong", wrong)
    if key.code in ("", code):
        return []
    review = "the text, and the known mistakes" if wrong or key.wrong else "the text"
    now = ", ".join(f"{entry:.{key.digits + 1}g}" for entry in key.values[0])
    return [f"{where} is now {now}. Its fingerprint is renewed. Check {review}."]


def _fingerprint(name: str, value: Any, digits: int, old: str) -> str:
    """The old one is kept where only round-off separates them, as it may for 1.125."""
    exact = np.asarray(value, dtype=float)
    codes = [hw.fingerprint(name, exact * (1 + nudge), digits) for nudge in (0, -1e-9, 1e-9)]
    choices = list(zip(*map(str.split, codes)))
    fits = len(old.split()) == len(choices) and all(w in c for w, c in zip(old.split(), choices))
    return old if fits else codes[0]


def _with_argument(source: str, name: str, position: int, keyword: str, value: Any) -> str:
    """The source, with one argument of `hw.number(name, ...)` replaced or added."""
    calls = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) == "hw.number"
        and [ast.unparse(first) for first in node.args[:1]] == [repr(name)]
    ]
    if not calls:
        raise Unsound(f'Spell the call out as hw.number("{name}", ...), so that it can be found.')
    (call, *_), text = calls, json.dumps(value, ensure_ascii=False)
    lines = source.encode().splitlines(keepends=True)  # the parser counts columns in bytes

    def offset(line: int | None, column: int | None) -> int:
        return sum(map(len, lines[: (line or 1) - 1])) + (column or 0)

    present = call.args[position : position + 1]
    present += [each.value for each in call.keywords if each.arg == keyword]
    node: Any = [*present, [*call.args, *call.keywords][-1]][0]
    end = offset(node.end_lineno, node.end_col_offset)
    start = offset(node.lineno, node.col_offset) if present else end
    text = text if present else f", {keyword}={text}"
    return (source.encode()[:start] + text.encode() + source.encode()[end:]).decode()


def _formatted(source: str) -> str:
    """Laid out by ruff, if the author has it."""
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", "check.py"]
    done = subprocess.run(command, input=source.encode(), capture_output=True, cwd=course.ROOT)
    return source if done.returncode else done.stdout.decode().rstrip()
