"""Every released name still imports, and every call that its signature allowed still binds."""

import inspect
import pkgutil
from pathlib import Path

import pytest

RELEASED = Path(__file__).with_name("released_api.txt").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.partition("(")[0])
def test_a_released_name_and_its_arguments_still_work(line):
    name, _, arguments = line.partition("(")
    found = pkgutil.resolve_name(name)
    if not arguments:
        return
    then, now = inspect.signature(eval(f"lambda {arguments[:-1]}: 0")), inspect.signature(found)
    for place, old in enumerate(then.parameters.values()):
        new = now.parameters[old.name]
        assert new.kind == old.kind or new.kind == new.POSITIONAL_OR_KEYWORD
        if old.kind == old.POSITIONAL_OR_KEYWORD:
            assert list(now.parameters).index(old.name) == place
        if old.default is not old.empty:
            assert new.default is not new.empty and old.default in (..., new.default)
    needed = {name for name, p in now.parameters.items() if p.default is p.empty}
    assert all(name in then.parameters or "*" in str(now.parameters[name]) for name in needed)
