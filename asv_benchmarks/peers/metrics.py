"""Metrics against rapidstats, and unchanged SciPy calls whose statistic is another library's."""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats
from sklearn import metrics

import fastresample as fr

from .timing import Row

# rapidstats adds up its replicates recursively, and overflows the default stack.
os.environ.setdefault("RUST_MIN_STACK", "4000000000")


def _scored(n):
    rng = np.random.default_rng(0)
    truth = rng.random(n) < 0.3
    return truth, 1 / (1 + np.exp(0.5 - truth - rng.normal(size=n)))


def _rapidstats(name, sampling, count, *data):
    import rapidstats

    bootstrap = rapidstats.Bootstrap(iterations=count, sampling_method=sampling, seed=0)
    return getattr(bootstrap, name)(*data)


def _against_rapidstats():
    for title, ours, theirs, n, count in (
        ("AUC", "roc_auc", "roc_auc", 1_000, 9_999),
        ("AUC", "roc_auc", "roc_auc", 100_000, 999),
        ("F1", "f1", "confusion_matrix", 100_000, 999),
    ):
        truth, score = _scored(n)
        data = truth, score > 0.5 if ours == "f1" else score
        yield Row(
            f"{title}, n = {n:,}, B = {count:,}",
            partial(fr.bootstrap, data, ours, n_resamples=count, rng=0),
            {
                f"rapidstats {sampling}": partial(_rapidstats, theirs, sampling, count, *data)
                for sampling in ("multinomial", "poisson")
            },
        )


def _unchanged_calls():
    """Yield a title, a procedure, data, a statistic and options."""
    rng, paired = np.random.default_rng(0), {"paired": True}
    x, noise = rng.normal(size=(2, 2_000))
    y, (truth, score) = x + noise, _scored(2_000)
    other = np.clip(score + noise / 10, 0, 1)

    def first(n, *samples):
        return tuple(sample[:n] for sample in samples)

    yield "roc_auc_score", "bootstrap", first(1_000, truth, score), metrics.roc_auc_score, paired
    yield (
        "two models' average precision",
        "bootstrap",
        first(500, truth, score, other),
        lambda y, a, b: (
            metrics.average_precision_score(y, a) - metrics.average_precision_score(y, b)
        ),
        paired,
    )
    yield (
        "macro F1 at a threshold",
        "bootstrap",
        (truth, score),
        lambda y, p: metrics.f1_score(y, p > 0.5, average="macro"),
        paired,
    )
    yield "r2_score", "bootstrap", first(200, y, x), metrics.r2_score, paired
    yield "pearsonr", "bootstrap", first(100, x, y), lambda x, y: stats.pearsonr(x, y)[0], paired
    yield "spearmanr", "bootstrap", first(200, x, y), lambda x, y: stats.spearmanr(x, y)[0], paired
    yield "kendalltau", "bootstrap", first(300, x, y), lambda *v: stats.kendalltau(*v)[0], paired
    yield "linregress", "bootstrap", first(100, x, y), lambda *v: stats.linregress(*v).slope, paired
    yield "skew", "bootstrap", first(500, x), stats.skew, {}
    yield (
        "mannwhitneyu",
        "permutation_test",
        first(100, x, y),
        lambda x, y: stats.mannwhitneyu(x, y).statistic,
        {},
    )
    yield (
        "spearmanr",
        "permutation_test",
        first(100, x, noise),
        lambda x, y: stats.spearmanr(x, y).statistic,
        {"permutation_type": "pairings"},
    )


def rows() -> Iterator[Row]:
    yield from _against_rapidstats()
    for title, procedure, data, statistic, options in _unchanged_calls():
        ours, theirs = (
            partial(getattr(library, procedure), data, statistic, rng=0, **options)
            for library in (fr, stats)
        )
        yield Row(f"{procedure} of {title}, n = {len(data[0]):,}", ours, {"SciPy": theirs})
