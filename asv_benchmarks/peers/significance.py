"""Hypothesis tests against SciPy and polars-statistics."""

from functools import partial

import numpy as np
from scipy import spatial, stats

import fastresample as fr

from .timing import Row

B = 9999


def _t(x, y, axis):
    n, m = x.shape[axis], y.shape[axis]
    pooled = (n * x.var(axis) + m * y.var(axis)) / (n + m - 2)
    return (x.mean(axis) - y.mean(axis)) / np.sqrt(pooled * (1 / n + 1 / m))


def _polars_t(x, y):
    import polars as pl
    import polars_statistics

    test = polars_statistics.permutation_t_test("x", "y", n_permutations=B)
    return pl.DataFrame({"x": x, "y": y}).select(test)


def _tree_loop(n, count):
    patterns = np.random.default_rng().random((count, n, 2))
    return [spatial.cKDTree(p).query(p, k=2)[0][:, 1].sum() for p in patterns]


def _random_tables(table):
    law = stats.random_table(table.sum(axis=1), table.sum(axis=0))
    expected = law.mean()
    null = ((law.rvs(B) - expected) ** 2 / expected).sum(axis=(1, 2))
    return np.mean(null >= ((table - expected) ** 2 / expected).sum())


def _scipy_max_t(data, count):
    result = stats.permutation_test(data, _t, n_resamples=count, batch=1)
    order = np.argsort(np.abs(result.statistic))
    largest = np.maximum.accumulate(np.abs(result.null_distribution[:, order]), axis=1)
    return (largest >= np.abs(result.statistic[order])).mean(axis=0)


def rows():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 500))
    yield Row(
        "permutation t, 500 + 500",
        partial(fr.permutation_test, (x, y), "t"),
        {
            "SciPy": partial(stats.permutation_test, (x, y), _t, batch=200),
            "polars-statistics": partial(_polars_t, x, y),
        },
    )
    both = np.append(x, y)
    yield Row(
        "sign flips, n = 1,000",
        partial(fr.sign_flip_test, both),
        {
            "SciPy": partial(
                stats.permutation_test, (both,), np.mean, permutation_type="samples", batch=200
            )
        },
    )
    for n, count in ((50, B), (10_000, 99)):
        yield Row(
            f"nearest neighbours, {n:,} points" + ("" if count == B else f", B = {count}"),
            partial(fr.nearest_neighbor_test, rng.random((n, 2)), n_resamples=count),
            {"cKDTree loop": partial(_tree_loop, n, count)},
        )
    for table in (fr.datasets.exam_grades(), rng.poisson(8, (5, 5))):
        yield Row(
            "table, {} x {}".format(*table.shape),
            partial(fr.contingency_test, table),
            {"SciPy random_table": partial(_random_tables, table)},
        )
    wide = rng.normal(size=(2, 50, 10_000))
    yield Row(
        "max-T, 50 + 50 rows x 10,000 columns",
        lambda: fr.permutation_test(wide, "t", two_sided="absolute").adjusted_pvalue(),
        {"SciPy": partial(_scipy_max_t, wide, B)},
    )
    yield Row(
        "screen with stop_after=10, 50 + 50 rows x 10,000 columns",
        partial(fr.permutation_test, wide, "t", stop_after=10),
        {"ours without stopping": partial(fr.permutation_test, wide, "t")},
    )
    whole = rng.integers(1000, size=(2, 50))
    yield Row(
        "exact t, 50 + 50 integers below 1,000",
        partial(fr.permutation_test, whole, "t", n_resamples=np.inf),
        {},
    )
