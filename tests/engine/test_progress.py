import io
import sys

import pytest

import fastresample as fr
from fastresample._engine import progress

from .procedures import X


@pytest.mark.parametrize(
    ("wanted", "terminal", "delay", "shown"),
    [
        (True, False, 99, True),
        (None, True, 0, True),
        (None, True, 99, False),
        (None, False, 0, False),
        (False, True, 0, False),
    ],
)
def test_when_a_bar_appears(monkeypatch, wanted, terminal, delay, shown):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", delay)
    fr.bootstrap(X, "mean", n_resamples=600_000, run=fr.Run(progress=wanted))
    assert "/600000" in stream.getvalue() if shown else not stream.getvalue()
