"""Slow, obvious versions of the built-in statistics, and helpers for comparing distributions."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import fastresample as fr

# Statistical checks fail by chance about this often, whatever the seed.
FALSE_ALARM = 1e-5


class Equivalent(NamedTuple):
    builtin: Any
    function: Any
    samples: int = 1
    paired: bool = False

    def slow(self, *samples):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.asarray(self.function(*samples), float)

    def data(self, rng, n=12, tied=False, columns=()):
        sizes = [n if self.paired else n + 2 * i for i in range(self.samples)]
        samples = [rng.gamma(2.0, size=(size, *columns)) + 1 for size in sizes]
        return tuple(np.round(2 * x) if tied else x for x in samples)


def autocorrelation(x, lag):
    centred = x - x.mean()
    return centred[lag:] @ centred[: len(x) - lag] / (centred @ centred)


def ar_coefficients(x, order):
    centred = x - x.mean()
    lags = np.column_stack([centred[order - k : len(x) - k] for k in range(1, order + 1)])
    return np.linalg.lstsq(lags, centred[order:])[0]


def rank_sum(x, y):
    return stats.rankdata(np.concatenate([x, y]))[: len(x)].sum()


def ks(x, y):
    return max(abs(np.mean(x <= t) - np.mean(y <= t)) for t in np.concatenate([x, y]))


EQUIVALENTS = [
    Equivalent("mean", np.mean),
    Equivalent("sum", np.sum),
    Equivalent("var", np.var),
    Equivalent("std", np.std),
    Equivalent("skew", stats.skew),
    Equivalent("kurtosis", stats.kurtosis),
    Equivalent("median", np.median),
    Equivalent("min", np.min),
    Equivalent("max", np.max),
    Equivalent(fr.statistics.var(1), lambda x: np.var(x, ddof=1)),
    Equivalent(fr.statistics.std(2), lambda x: np.std(x, ddof=2)),
    Equivalent(fr.statistics.quantile(0.3), lambda x: np.quantile(x, 0.3)),
    Equivalent(
        fr.statistics.quantile([0.9, 0.1, 0.11]), lambda x: np.quantile(x, [0.9, 0.1, 0.11])
    ),
    Equivalent(fr.statistics.trimmed_mean(0.2), lambda x: stats.trim_mean(x, 0.2)),
    Equivalent(fr.statistics.trimmed_mean(0), np.mean),
    Equivalent(fr.statistics.autocorrelation(2), lambda x: autocorrelation(x, 2)),
    Equivalent(fr.statistics.ar_coefficients(2), lambda x: ar_coefficients(x, 2)),
    Equivalent("mean_difference", lambda x, y: x.mean() - y.mean(), 2),
    Equivalent("median_difference", lambda x, y: np.median(x) - np.median(y), 2),
    Equivalent("mean_ratio", lambda x, y: x.mean() / y.mean(), 2),
    Equivalent("t", lambda x, y: stats.ttest_ind(x, y).statistic, 2),
    Equivalent("welch_t", lambda x, y: stats.ttest_ind(x, y, equal_var=False).statistic, 2),
    Equivalent("rank_sum", rank_sum, 2),
    Equivalent("ks", ks, 2),
    Equivalent("pearson", lambda x, y: np.corrcoef(x, y)[0, 1], 2, True),
    Equivalent("spearman", lambda x, y: stats.spearmanr(x, y).statistic, 2, True),
    Equivalent("f", lambda *samples: stats.f_oneway(*samples).statistic, 3),
]


def name(equivalent):
    return str(equivalent.builtin)


def assert_same_distribution(first, second):
    # Rounding keeps ties as ties.
    assert stats.ks_2samp(np.round(first, 9), np.round(second, 9)).pvalue > FALSE_ALARM


def assert_frequencies(values, probabilities):
    """Check that integers 0, 1, ... occur with these probabilities, pooling the rare ones."""
    probabilities = np.asarray(probabilities, float)
    counts = np.bincount(np.asarray(values, int).ravel(), minlength=len(probabilities))
    assert len(counts) == len(probabilities)
    assert not counts[probabilities == 0].any()
    expected = counts.sum() * probabilities / probabilities.sum()
    rare = expected < 10
    kept = [np.append(x[~rare], x[rare].sum()) for x in (counts, expected)]
    if kept[1][-1] < 10:
        kept = [np.append(x[:-2], x[-2:].sum()) for x in kept]
    assert stats.chisquare(*kept).pvalue > FALSE_ALARM


def assert_near(value, published, error, digits=0.0):
    """Check a Monte Carlo figure within 4.5 standard errors and the rounding of the source."""
    assert np.all(np.abs(np.asarray(value) - published) <= 4.5 * np.asarray(error) + digits)
