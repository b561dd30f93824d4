"""What the doctests, the notebooks and the tests all need."""

import os
import sys
from unittest import mock

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """Start nbval's kernels as ``make refresh`` does: no progress bars among the outputs."""
    if item.path.suffix != ".ipynb":
        return (yield)
    with mock.patch.dict(os.environ, DELAYLIB_BUILD="pdf"):
        return (yield)


@pytest.fixture(autouse=True)
def no_windows(monkeypatch):
    """Draw off screen, and leave no figure open."""
    monkeypatch.setenv("MPLBACKEND", "agg")
    if matplotlib := sys.modules.get("matplotlib"):
        matplotlib.use("agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
