"""The bootstrap against SciPy, foostrap, tsbootstrap and arch.

Ours is always the default call. A peer takes the cheapest interval it has, or none.
"""

from functools import partial

import numpy as np
from scipy import stats

import fastresample as fr

from .timing import Row


def scipy_bootstrap(data, statistic, count=9999, **options):
    # Batches that fit the cache are quicker than SciPy's default of one.
    batch = max(1, 200_000 // data[0].size)
    return stats.bootstrap(data, statistic, n_resamples=count, batch=batch, **options)


def _foostrap(x, statistic, count):
    from foostrap import foostrap

    return foostrap(x, statistic=statistic, boot_samples=count, ci_method="percentile")


def _tsbootstrap(x, statistic, count, length=None):
    import tsbootstrap

    method = tsbootstrap.MovingBlock(block_length=length) if length else tsbootstrap.IID()
    return tsbootstrap.bootstrap_reduce(
        x, method=method, statistic=statistic, n_bootstraps=count, backend="compiled"
    )


def _arch(x, length):
    from arch.bootstrap import MovingBlockBootstrap

    return MovingBlockBootstrap(length, x).apply(np.mean, 9999)


def _pearson(x, y, axis):
    return stats.pearsonr(x, y, axis=axis).statistic


def _cluster_totals(x, labels):
    totals, sizes = np.bincount(labels, x), np.bincount(labels)
    picks = (
        np.random.default_rng(i).integers(len(sizes), size=(99, len(sizes))) for i in range(101)
    )
    return [totals[rows].sum(axis=1) / sizes[rows].sum(axis=1) for rows in picks]


def rows():
    rng, scipy = np.random.default_rng(0), partial(scipy_bootstrap, method="percentile")
    data = (rng.normal(size=100),)
    yield Row(
        "the same call of np.mean, n = 100",
        partial(fr.bootstrap, data, np.mean),
        {"SciPy": partial(stats.bootstrap, data, np.mean)},
    )
    yield Row(
        "calibrated mean, n = 100", partial(fr.bootstrap, data, "mean", method="calibrated"), {}
    )
    for n, count in ((30, 9999), (1000, 9999), (1200, 9999), (100_000, 999), (2_000_000, 200)):
        x = rng.normal(size=n)
        yield Row(
            f"mean, n = {n:,}" + ("" if count == 9999 else f", B = {count}"),
            partial(fr.bootstrap, x, "mean", n_resamples=count),
            {
                "SciPy": partial(scipy, (x,), np.mean, count),
                "foostrap": partial(_foostrap, x, "mean", count),
                "tsbootstrap": partial(_tsbootstrap, x, "mean", count),
            },
        )
    x, y = rng.normal(size=(2, 1000))
    yield Row(
        "median, n = 1,000",
        partial(fr.bootstrap, x, "median"),
        {
            "SciPy": partial(scipy, (x,), np.median),
            "foostrap": partial(_foostrap, x, "quantile", 9999),
            "tsbootstrap": partial(_tsbootstrap, x, ("quantile", 0.5), 9999),
        },
    )
    for n in (1000, 1200):
        x, y = rng.normal(size=(2, n))
        yield Row(
            f"Pearson, n = {n:,}",
            partial(fr.bootstrap, (x, y), "pearson"),
            {
                "SciPy": partial(scipy, (x, y), _pearson, paired=True),
                "foostrap": partial(_foostrap, np.column_stack([x, y]), "pearson", 9999),
            },
        )
    series = rng.normal(size=10_000)
    yield Row(
        "moving block mean, n = 10,000, length 50",
        partial(fr.bootstrap, series, "mean", scheme=fr.schemes.MovingBlock(50)),
        {
            "arch": partial(_arch, series, 50),
            "tsbootstrap": partial(_tsbootstrap, series, "mean", 9999, 50),
        },
    )
    for n in (100_000, 1_000_000):
        x, labels = rng.normal(size=n), rng.integers(1000, size=n)
        yield Row(
            f"cluster mean, {n:,} rows in 1,000 clusters",
            lambda x=x, labels=labels: fr.bootstrap(x, "mean", scheme=fr.schemes.Clustered(labels)),
            {"NumPy on totals": partial(_cluster_totals, x, labels)},
        )
