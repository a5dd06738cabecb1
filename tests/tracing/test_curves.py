"""The points of ROC and precision-recall curves against scikit-learn's."""

import numpy as np
import pytest
from sklearn import metrics as m

import fastresample as fr

from .agreement import assert_same_bootstrap, assert_same_permutations
from .rare import assert_same_on_every_resample

pytestmark = pytest.mark.filterwarnings("ignore")

TRUTH, SCORE = np.array([0, 1, 1, 0, 1, 0]), np.array([0.25, 0.25, 1.0, 0.0, 0.7, 0.5])


def fingerprint(curve, **options):
    """Return a statistic that changes with any point of a curve, or with its place."""

    def statistic(y, p):
        parts = [np.minimum(own, 9) for own in curve(y, p, **options)]
        return [f(own) for own in parts for f in (len, np.sum, lambda v: np.cumsum(v).sum())]

    return statistic


def youdens_threshold(y, p):
    fpr, tpr, thresholds = m.roc_curve(y, p)
    return min(thresholds[np.argmax(tpr - fpr)], 9)


def sensitivity_at_specificity(y, p):
    fpr, tpr, _ = m.roc_curve(y, p)
    return tpr[np.where(fpr <= 0.4)[0][-1]], tpr[1 - fpr >= 0.5].max()


def on_a_grid(y, p):
    fpr, tpr, _ = m.roc_curve(y, p)
    found = np.interp(np.linspace(0, 1, 5), fpr, tpr)
    found[0] = 0.0
    return found


def best_f1(y, p):
    precision, recall, _ = m.precision_recall_curve(y, p)
    return np.max(2 * precision * recall / (precision + recall + 1e-9))


def areas(y, p):
    fpr, tpr, _ = m.roc_curve(y, p)
    return np.trapezoid(tpr, fpr), m.auc(1 - fpr, tpr), m.auc(tpr, fpr), m.auc(fpr, tpr)


STATISTICS = [
    *[
        fingerprint(curve, drop_intermediate=drop)
        for curve in (m.roc_curve, m.precision_recall_curve)
        for drop in (True, False)
    ],
    *(youdens_threshold, sensitivity_at_specificity, on_a_grid, best_f1, areas),
    lambda y, p: m.roc_auc_score(y, p, max_fpr=0.4),
    lambda y, p: best_f1(y[p > 0.1], p[p > 0.1]),
]


@pytest.mark.parametrize("statistic", STATISTICS)
def test_every_resample(statistic):
    assert_same_on_every_resample((TRUTH, SCORE), statistic, most_exits=0.2)


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("decimals", [1, 9])
def test_more_rows(statistic, decimals):
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=90)
    p, clusters = (rng.random(90) + 0.3 * y).round(decimals), np.arange(90) // 4
    options = {"paired": True, "method": "percentile", "n_resamples": 15}
    assert_same_bootstrap((y, p), statistic, **options)
    assert_same_bootstrap((y, p), statistic, scheme=fr.schemes.Clustered(clusters), **options)
    # The last picks from a real array and a traced one, by a real mask.
    fuses = statistic is not STATISTICS[-1]
    shuffled = {"permutation_type": "pairings", "n_resamples": 15, "must_fuse": fuses}
    assert_same_permutations((y,), lambda own: statistic(own, p), **shuffled)


def test_weighted_curves_give_only_their_area():
    def statistic(y, p):
        return m.roc_curve(y, p, sample_weight=p + 1)[1].sum()

    result = fr.bootstrap((TRUTH, SCORE), statistic, paired=True, n_resamples=9, rng=0)
    assert "other than in `auc`" in result.why_not_traced
