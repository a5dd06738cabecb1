import io
import sys

import numpy as np
import pytest

import fastresample as fr
from fastresample._engine import progress
from fastresample._engine.execute import execute
from fastresample._engine.job import Job, one_after_another, side_by_side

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


@pytest.mark.parametrize(
    ("why", "cores", "options", "named"),
    [
        ("It sorts.", 4, {}, True),
        ("", 4, {}, True),
        ("It sorts.", 1, {}, False),
        ("It sorts.", 4, {"threads": 1}, False),
        ("It sorts.", 4, {"processes": 1}, False),
        (None, 4, {}, False),
    ],
)
def test_advice_on_a_python_run(monkeypatch, capsys, why, cores, options, named):
    monkeypatch.setattr(progress, "_ADVICE_SECONDS", 0)
    monkeypatch.setattr(progress, "thread_count", lambda _: cores)
    compiled = Job(lambda start, stop, _: np.zeros((stop - start, 1)), 1, 1.0)
    joined = side_by_side([compiled, compiled._replace(why_python=why).padded(5)])
    job = one_after_another([joined._replace(cost=9.0, why_python=None), joined], [9, 9])
    execute(job.then(abs, 2).in_fixed_chunks(), range(18), fr.Run(progress=True, **options), {})
    shown = capsys.readouterr().err
    assert shown.count("Run(processes=") == named
    assert shown.count("It sorts.") == bool(why)
