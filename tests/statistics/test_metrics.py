"""The built-in metrics against scikit-learn's."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import metrics

import fastresample as fr
from fastresample._statistics.builtin import Builtin

from .test_bayesian import weights

pytestmark = pytest.mark.filterwarnings("ignore")

SCORES = {
    "roc_auc": metrics.roc_auc_score,
    "average_precision": metrics.average_precision_score,
    "brier": metrics.brier_score_loss,
    "log_loss": metrics.log_loss,
}
CLASSES = {
    "accuracy": metrics.accuracy_score,
    "balanced_accuracy": metrics.balanced_accuracy_score,
    "mcc": metrics.matthews_corrcoef,
    "kappa": metrics.cohen_kappa_score,
}
BINARY = {
    "precision": metrics.precision_score,
    "recall": metrics.recall_score,
    "f1": metrics.f1_score,
}
NUMBERS = {
    "mae": metrics.mean_absolute_error,
    "mse": metrics.mean_squared_error,
    "rmse": metrics.root_mean_squared_error,
    "r2": metrics.r2_score,
    "kendall": lambda x, y: stats.kendalltau(x, y).statistic,
}
TWINS = SCORES | CLASSES | BINARY | NUMBERS


def twin(name, *data, **options):
    if name == "log_loss" and len(set(data[0])) == 1:
        return np.nan
    with sklearn.config_context(skip_parameter_validation=True):
        return TWINS[name](*data, **options)


def tiny(name):
    if name in SCORES:
        return np.array([0, 1, 1, 0]), np.array([0.25, 0.25, 1.0, 0.0])
    if name in BINARY:
        return np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])
    return np.array([-1, 3, 3, 7]), np.array([3, 3, 0, 7])


def larger(name, n=30):
    rng = np.random.default_rng(0)
    truth, score = rng.integers(0, 12 if name in CLASSES else 2, n), rng.random(n).round(2)
    if name in SCORES or name in NUMBERS:
        return truth, score
    return truth, np.where(score < 0.5, truth, rng.permutation(truth))


def replicates(data, name, **options):
    options = {"n_resamples": 12, "method": "percentile", "rng": 0} | options
    return fr.bootstrap(data, name, **options).bootstrap_distribution


@pytest.mark.parametrize("name", TWINS)
def test_every_resample_of_tiny_tied_data(name):
    (y, p), rows = tiny(name), np.sort(fr.indices(4, 3000, rng=0))
    distinct, which = np.unique(rows, axis=0, return_inverse=True)
    assert len(distinct) == 35
    expected = np.array([twin(name, y[own], p[own]) for own in distinct])
    assert_allclose(replicates((y, p), name, n_resamples=3000), expected[which], atol=1e-14)


@pytest.mark.parametrize("name", TWINS)
def test_clusters_and_their_jackknife(name):
    (y, p), labels = larger(name), np.arange(30) ** 2 % 7
    scheme = fr.schemes.Clustered(labels)
    resamples = fr.resamples((y, p), 6, paired=True, scheme=scheme, rng=0)
    found = replicates((y, p), name, scheme=scheme, n_resamples=6)
    assert_allclose(found, [twin(name, *own) for own in resamples], atol=1e-14)
    expected = [twin(name, y[labels != i], p[labels != i]) for i in np.unique(labels)]
    assert_allclose(fr.jackknife((y, p), name, clusters=labels).replicates, expected, atol=1e-14)


@pytest.mark.parametrize("name", SCORES | CLASSES | BINARY | {"mae": 0, "r2": 0})
def test_bayesian_weights(name):
    data = larger(name)
    found = replicates(data, name, scheme=fr.schemes.Bayesian(), n_resamples=4)
    expected = [twin(name, *data, sample_weight=w) for w in weights(30, count=4)[0]]
    assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("name", TWINS)
def test_pairings_are_the_default_test(name):
    y, p = tiny(name)
    result = fr.permutation_test((y, p), name)
    expected = [twin(name, y, np.array(own)) for own in itertools.permutations(p)]
    assert result.exact
    assert_allclose(np.sort(result.null_distribution), np.sort(expected), atol=1e-14)


def test_swaps_within_rows():
    name = "kendall"
    y, p = tiny(name)
    found = fr.permutation_test((y, p), name, permutation_type="samples").null_distribution
    swaps = itertools.product([False, True], repeat=4)
    expected = [twin(name, np.where(s, p, y), np.where(s, y, p)) for s in swaps]
    assert_allclose(np.sort(found), np.sort(expected), atol=1e-14)


@pytest.mark.parametrize("name", ["roc_auc", "average_precision", "kappa", "kendall"])
def test_past_a_million_rows(name):
    y, p = larger(name, 1_100_000)
    p = p if name == "kappa" else p + np.arange(len(p)) % 9973 * 1e-7
    scheme = fr.schemes.MovingBlock(5)
    (rows,) = fr.indices(len(y), 1, scheme=scheme, rng=0)
    found = replicates((y, p), name, scheme=scheme, n_resamples=1)
    assert_allclose(found, twin(name, y[rows], p[rows]), atol=1e-12)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda y: y.astype(bool),
        lambda y: 2 * y - 1,
        lambda y: y + 2**62,
        lambda y: np.array(["cat", "dog"])[y],
        lambda y: ["no" if own == 0 else "yes" for own in y],
        lambda y: pd.Series(np.array(["a", "b"])[y], dtype="category"),
        lambda y: pd.Series(y, dtype="boolean"),
        lambda y: pl.Series(np.array(["a", "b"])[y]),
    ],
)
def test_labels_of_any_kind(relabel):
    (y, p), (_, score) = larger("f1"), larger("roc_auc")
    for name in CLASSES:
        assert_allclose(replicates((relabel(y), relabel(p)), name), replicates((y, p), name))
    for name in ("roc_auc", "log_loss"):
        assert_allclose(replicates((relabel(y), score), name), replicates((y, score), name))


@pytest.mark.parametrize("name", [*BINARY, "average_precision"])
def test_one_is_the_positive_label(name):
    y, p = larger(name)
    data = y + 1, p + (name in BINARY)
    assert_allclose(Builtin(name)(*data), twin(name, *data))


def test_missing_labels():
    y, p = ["a", None, "b", "b", "a", np.nan], ["a", "a", "b", "a", "a", "b"]
    assert fr.bootstrap((y, p), "accuracy", nan_policy="omit").estimate == 0.75
    assert np.isnan(fr.bootstrap((y, p), "accuracy").estimate)


@pytest.mark.parametrize("name", ["roc_auc", "f1", "brier"])
def test_models_side_by_side_share_their_resamples(name):
    y, p = larger(name)
    found = replicates((y[:, None], np.column_stack([p[::-1], p])), name)
    assert_array_equal(found[1], replicates((y, p), name))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("f1", (["a", "b"], ["a", "a"]), "pos_label"),
        ("f1", ([2, 3], [2, 2]), "pos_label"),
        ("recall", ([0, 1, 2], [0, 1, 1]), "average"),
        ("roc_auc", ([0, 1, 2], [0.1, 0.2, 0.3]), "multi_class"),
        ("roc_auc", ([0.1, 0.2, 0.3], [0, 1, 1]), "truth first"),
        ("accuracy", ([0, 1], [0.2, 0.9]), "threshold"),
        ("accuracy", (["0", "1"], [0, 1]), "text labels in one"),
        ("log_loss", ([0, 1], [-1.0, 2.0]), "probabilities"),
        ("kappa", ([0, 1],), "takes 2"),
    ],
)
def test_refusals(name, data, message):
    with pytest.raises(ValueError, match=message):
        fr.bootstrap(data, name)


def test_auc_against_delongs_variance():
    rng = np.random.default_rng(0)
    y = np.arange(600) < 200
    score = (rng.normal(size=600) + y).round(1)
    wins = (np.sign(score[y][:, None] - score[~y]) + 1) / 2
    delong = wins.mean(axis=1).var(ddof=1) / 200 + wins.mean(axis=0).var(ddof=1) / 400
    # Within classes, the jackknife is DeLong's estimate exactly.
    left = fr.jackknife((y, score), "roc_auc").replicates
    assert_allclose(sum((len(own) - 1) * own.var() for own in (left[y], left[~y])), delong)
    for scheme in (None, fr.schemes.Stratified(y), fr.schemes.Bayesian()):
        result = fr.bootstrap((y, score), "roc_auc", scheme=scheme, rng=0)
        assert_allclose(result.standard_error**2, delong, rtol=4.5 * np.sqrt(2 / 9999) + 0.01)


def exact_values(y, p):
    """Return the metrics, or functions that rise with them, in rational arithmetic."""
    ranked = [
        sum(a for a, b in zip(y, p, strict=True) if b >= s) / Fraction(sum(b >= s for b in p))
        for s in p
    ]
    squares = sum((a - b) ** 2 for a, b in zip(y, p, strict=True))
    return {
        "roc_auc": sum(
            (s > t) + (s >= t)
            for a, s in zip(y, p, strict=True)
            for b, t in zip(y, p, strict=True)
            if a > b
        ),
        "average_precision": sum(own for a, own in zip(y, ranked, strict=True) if a),
        "log_loss": -math.prod(b if a else 1 - b for a, b in zip(y, p, strict=True)),
        "mae": sum(abs(a - b) for a, b in zip(y, p, strict=True)),
        "brier": squares,
        "rmse": squares,
        "r2": -squares,
    }


@pytest.mark.parametrize("seed", range(3))
def test_ties_on_paper_count_as_ties(seed):
    rng = np.random.default_rng(seed)
    y, tenths = rng.permutation([0, 0, 0, 1, 1, 1]).tolist(), rng.integers(1, 10, 6)
    p = [Fraction(int(own), 10) for own in tenths]
    null = [exact_values(own, p) for own in set(itertools.permutations(y))]
    for name, observed in exact_values(y, p).items():
        for alternative, sign in (("greater", 1), ("less", -1)):
            result = fr.permutation_test((y, tenths / 10), name, alternative=alternative)
            assert_allclose(
                result.pvalue, np.mean([sign * (x[name] - observed) >= 0 for x in null])
            )


@pytest.mark.parametrize("name", [*TWINS, "spearman"])
def test_an_empty_poisson_resample_is_undefined(name):
    data, scheme = tiny(name), fr.schemes.Poisson()
    empty = [not len(y) for y, _ in fr.resamples(data, 500, paired=True, scheme=scheme, rng=0)]
    assert any(empty)
    assert np.isnan(replicates(data, name, scheme=scheme, n_resamples=500)[empty]).all()
