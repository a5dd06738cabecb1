"""Statistics that stay in Python, against SciPy's calls of the same function."""

import numpy as np
import pandas as pd
from scipy import stats

import fastresample as fr

from .timing import Row

RNG = np.random.default_rng(0)


def _bootstrap(name, data, statistic, count, **options):
    options |= {"n_resamples": count, "rng": 0}
    return Row(
        name,
        lambda: fr.bootstrap(data, fr.untraced(statistic), **options),
        {"SciPy": lambda: stats.bootstrap(data, statistic, **options)},
    )


def _permutation(name, data, statistic, count):
    options = {"n_resamples": count, "rng": 0}
    return Row(
        name,
        lambda: fr.permutation_test(data, fr.untraced(statistic), **options),
        {"SciPy": lambda: stats.permutation_test(data, statistic, **options)},
    )


def _frame(n, count):
    frame = pd.DataFrame({"a": RNG.normal(size=n), "b": np.arange(n), "g": ["x", "y"] * (n // 2)})
    options = {"n_resamples": count, "method": "percentile", "rng": 0}

    def statistic(d):
        return d["a"].mean()

    def of_rows(i):
        return statistic(frame.iloc[i])

    return Row(
        f"untraced function of a frame, n = {n:,}",
        lambda: fr.bootstrap(frame, fr.untraced(statistic), **options),
        {"SciPy with iloc": lambda: stats.bootstrap((np.arange(n),), of_rows, **options)},
    )


def _gap(a, b, axis=None):
    return a.mean(axis) - b.mean(axis)


def _middle(x):
    return np.sort(x)[len(x) // 2]


def _spread(x, axis):
    return np.ptp(x, axis=axis)


def rows():
    x, y = RNG.normal(size=(2, 100))
    counts, text = RNG.poisson(3, 100), np.array(["a", "b"])[RNG.integers(2, size=100)]
    yield _bootstrap("untraced function, n = 20, B = 99", (x[:20],), _middle, 99)
    yield _bootstrap("untraced function, n = 100", (x,), _middle, 1999)
    yield _bootstrap("untraced function of integers, n = 100", (counts,), _middle, 1999)
    yield _bootstrap(
        "untraced function of text, n = 100", (text,), lambda v: (v == "a").sum(), 1999
    )
    yield _bootstrap("untraced function of a Series, n = 100", (pd.Series(x),), _middle, 1999)
    yield _bootstrap("untraced vector, n = 100", (x,), lambda v: np.sort(v)[[20, 80]], 1999)
    yield _bootstrap("untraced vectorised, n = 20, B = 99", (x[:20],), _spread, 99)
    yield _bootstrap("untraced vectorised, n = 100", (x,), _spread, 9999)
    yield _bootstrap("untraced vectorised, 100 by 50", (RNG.normal(size=(100, 50)),), _spread, 499)
    yield _permutation("untraced test, 10 + 10, B = 99", (x[:10], y[:10]), _gap, 99)
    yield _permutation("untraced test, 100 + 100", (x, y), lambda a, b: _gap(a, b), 1999)
    yield _permutation("untraced vectorised test of integers", (counts, counts[::2]), _gap, 1999)
    yield _frame(100, 499)
    yield _frame(10_000, 99)
