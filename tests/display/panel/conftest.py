import pytest

from lsqlib.display.panel import _Panel


@pytest.fixture
def panel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return _Panel("", "trend plus sinusoid")
