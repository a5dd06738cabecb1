"""Built-in statistics of pairs under each type of permutation."""

import itertools

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

import fastresample as fr

TRUTH, GUESS = np.array([0, 1, 1, 0, 1]), np.array([0, 1, 0, 0, 1])
SCORES, AMOUNTS = np.array([0.1, 0.7, 0.3, 0.3, 0.9]), np.array([0.2, 0.5, 0.1, 0.4, 0.7])
METRICS = {
    "roc_auc": (metrics.roc_auc_score, TRUTH, SCORES),
    "average_precision": (metrics.average_precision_score, TRUTH, SCORES),
    "brier": (metrics.brier_score_loss, TRUTH, SCORES),
    "log_loss": (metrics.log_loss, TRUTH, SCORES),
    "accuracy": (metrics.accuracy_score, np.array(list("abbac")), np.array(list("abacc"))),
    "kappa": (metrics.cohen_kappa_score, TRUTH, GUESS),
    "mae": (metrics.mean_absolute_error, AMOUNTS + 100, SCORES + 100),
    "r2": (metrics.r2_score, AMOUNTS, SCORES),
    "kendall": (lambda x, y: stats.kendalltau(x, y).statistic, AMOUNTS, SCORES),
}


@pytest.mark.parametrize("name", METRICS)
def test_the_default_is_every_pairing(name):
    function, x, y = METRICS[name]
    null = np.array([function(x, np.array(own)) for own in set(itertools.permutations(y))])
    for alternative, sign in (("less", -1), ("greater", 1)):
        result = fr.permutation_test((x, y), name, alternative=alternative)
        assert result.n_resamples == 120
        assert result.pvalue == pytest.approx(np.mean(sign * (null - function(x, y)) > -1e-9))


@pytest.mark.parametrize("kind", ["independent", "samples"])
def test_truths_are_not_exchanged_with_predictions(kind):
    with pytest.raises(ValueError, match="exchange truths"):
        fr.permutation_test((TRUTH, SCORES), "roc_auc", permutation_type=kind)


def test_kendall_of_swapped_pairs():
    found, wanted = (
        fr.permutation_test((AMOUNTS, SCORES), statistic, permutation_type="samples")
        for statistic in ("kendall", fr.untraced(METRICS["kendall"][0]))
    )
    np.testing.assert_allclose(found.null_distribution, wanted.null_distribution, atol=1e-12)
