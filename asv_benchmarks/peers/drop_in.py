"""The same call, with the same function, given to us and to SciPy."""

from functools import partial

import numba
import numpy as np
from scipy import stats

import fastresample as fr

from .bootstrap import scipy_bootstrap
from .timing import Row


def variation(x, axis):
    return x.std(axis) / x.mean(axis)


def mean_difference(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def absolute_deviation(x, axis):
    return np.abs(x - x.mean(axis, keepdims=True)).mean(axis)


@numba.njit
def huber_location(x):
    """Three reweighting steps from the mean."""
    centre = x.mean()
    for _ in range(3):
        total = 0.0
        for value in x:
            total += min(1.345, max(-1.345, value - centre))
        centre += total / len(x)
    return centre


def rows():
    x, y = np.random.default_rng(0).normal(10, size=(2, 1000))
    for name, statistic in {
        "traced coefficient of variation": variation,
        "replayed mean absolute deviation": absolute_deviation,
        "njit Huber location": huber_location,
    }.items():
        peers = {
            "SciPy": partial(stats.bootstrap, (x,), statistic),
            "SciPy in batches": partial(scipy_bootstrap, (x,), statistic),
        }
        yield Row(f"{name}, n = 1,000", partial(fr.bootstrap, (x,), statistic), peers)
    few = x[:40], y[:50]
    yield Row(
        "traced permutation mean difference, 40 + 50",
        partial(fr.permutation_test, few, mean_difference),
        {"SciPy": partial(stats.permutation_test, few, mean_difference)},
    )
    halves = x[:500], y[:500]
    yield Row(
        "traced permutation mean difference, 500 + 500",
        partial(fr.permutation_test, halves, mean_difference),
        {"SciPy": partial(stats.permutation_test, halves, mean_difference, batch=200)},
    )
    for name, procedure, data, statistic in [
        ("bootstrap of np.mean", "bootstrap", (x[:20],), np.mean),
        ("traced bootstrap", "bootstrap", (x[:20],), variation),
        ("traced permutation test", "permutation_test", (x[:10], y[:10]), mean_difference),
    ]:
        ours, theirs = (
            partial(getattr(m, procedure), data, statistic, n_resamples=99) for m in (fr, stats)
        )
        yield Row(f"fixed cost, {name}, n = 20, B = 99", ours, {"SciPy": theirs})
