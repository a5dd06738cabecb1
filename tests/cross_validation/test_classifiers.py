from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax
from sklearn.datasets import load_iris

import fastresample as fr
from fastresample._models import gaussians
from fastresample._models.inputs import Target
from fastresample.models import KNN, LDA, QDA

from . import reference
from .reference import class_data, refitted

COST = [[0, 1, 4], [2, 0, 1], [1, 6, 0]]
PRIORS = [0.6, 0.1, 0.3]
BOTH = pytest.mark.parametrize("kind", [LDA, QDA])


# The rows and posteriors are those of lda and qda in R's MASS.
@pytest.mark.parametrize(
    ("kind", "wrong", "posterior"),
    [(LDA, [70, 83, 133], 0.253228224738), (QDA, [68, 70, 83, 133], 0.335944183124)],
)
def test_iris(kind, wrong, posterior):
    X, y = load_iris(return_X_y=True)
    result = fr.cross_validate(kind(), X, y, cv="loo")
    assert result.losses.nonzero()[0].tolist() == wrong
    assert result.error == len(wrong) / 150
    assert kind().fit(X, y).predict_proba(X)[70, 1] == pytest.approx(posterior, abs=1e-11)


@given(
    seed=st.integers(0, 999),
    p=st.integers(1, 4),
    kind=st.sampled_from([LDA, QDA]),
    priors=st.sampled_from([None, PRIORS]),
    cost=st.sampled_from([None, COST]),
    cv=st.sampled_from(["loo", 3, 11]),
)
def test_discriminants_equal_refitting(seed, p, kind, priors, cost, cv):
    X, y = class_data(seed, 37, p)
    stratify = None if cv == "loo" else y
    result = fr.cross_validate(kind(priors, cost), X, y, cv=cv, stratify=stratify, rng=seed)
    predict = partial(reference.discriminant, pooled=kind is LDA, priors=priors, cost=cost)
    assert_array_equal(result.predictions, refitted(predict, X, y, result.folds))
    costs = 1 - np.eye(3) if cost is None else np.array(cost)
    assert_array_equal(result.losses, costs[result.predictions, y])
    assert result.apparent_error == pytest.approx(costs[predict(X, y, X), y].mean())


@BOTH
@pytest.mark.parametrize("priors", [None, PRIORS])
def test_updates_give_the_posteriors_of_a_refit(kind, priors):
    X, y = class_data(0, 50, 3)
    target = Target(y, np.arange(3))
    fit = kind(priors)._fit_arrays(X, target, 1)
    expected = partial(reference.posteriors, pooled=kind is LDA, priors=priors)
    scores = fit.scores_left_out(X, y, np.arange(50)).compute(0, 50, 1)
    for i in range(50):
        refit = expected(np.delete(X, i, axis=0), np.delete(y, i), X[i : i + 1])
        assert_allclose(softmax(scores[i]), refit[0], rtol=1e-9)
    for size in (2, 15):
        held = gaussians.Moments.of(X[:size], target.take(np.arange(size)), 1)
        assert_allclose(fit.without(held).probabilities(X), expected(X[size:], y[size:], X), 1e-9)


@BOTH
@pytest.mark.parametrize("cv", ["loo", 8])
def test_exact_ties_fall_as_in_a_refit(kind, cv):
    x, y = np.tile([0.1, 0.2, 0.3, 0.3, 0.4, 0.5], 3), np.tile([0, 0, 0, 1, 1, 1], 3)
    x, y = np.append(x, 0.3)[:, None], np.append(y, 1)
    result = fr.cross_validate(kind(), x, y, cv=cv, rng=0)
    expected = refitted(lambda X, y, held: kind().fit(X, y).predict(held), x, y, result.folds)
    assert_array_equal(result.predictions, expected)


@BOTH
def test_discriminants_ignore_units_and_survive_an_outlier(kind):
    X, y = class_data(1, 60, 3)
    X[5, 0] = 1e3
    predict = partial(reference.discriminant, pooled=kind is LDA)
    result = fr.cross_validate(kind(), X * [1e-30, 1, 1e30] + [0, 1e7, 0], y, cv="loo")
    assert_array_equal(result.predictions, refitted(predict, X, y, result.folds))


@pytest.mark.parametrize("cv", ["loo", 5])
@pytest.mark.parametrize("lone", [0, 1, 2])
def test_a_missing_class_is_never_predicted(cv, lone):
    X, y = class_data(2, 30, 2, classes=2)
    y = np.where(np.arange(30) == 4, lone, y + (y >= lone))
    with pytest.warns(RuntimeWarning, match="class is missing"):
        result = fr.cross_validate(LDA(PRIORS), X, y, cv=cv, rng=0)
    predict = partial(reference.discriminant, pooled=True, priors=PRIORS)
    assert_array_equal(result.predictions, refitted(predict, X, y, result.folds))


@pytest.mark.parametrize("model", [QDA(), QDA(cost=COST), KNN(3)], ids=repr)
def test_holding_out_whole_classes(model):
    X, y = class_data(3, 45, 2)
    with pytest.warns(RuntimeWarning, match="missing from the training rows of fold 0, 1, 2"):
        result = fr.cross_validate(model, X, y, cv=y, loss="misclassification")
    assert result.error == 1


@BOTH
def test_singular_covariances(kind):
    X, y = class_data(4, 45, 2)
    for column in (X[:, 0] - 0.3 * X[:, 1], np.full(45, 0.1), 0.7 * y, X[:, 0] / 3 + 1e9):
        with pytest.raises(ValueError, match=r"covariance of `X`.*singular"):
            kind().fit(np.column_stack([X, column]), y)
    lone = np.column_stack([X, np.isin(np.arange(45), [(y == k).argmax() for k in range(3)])])
    with pytest.raises(ValueError, match=r"without fold 0.*singular"):
        fr.cross_validate(kind(), lone, y, cv=1 - lone[:, 2])


def test_qda_names_the_class_that_is_too_small():
    X, _ = class_data(5, 13, 2)
    with pytest.raises(ValueError, match=r"without fold 10.*class 'b'.*2 rows.*use LDA"):
        fr.cross_validate(QDA(), X, ["a"] * 10 + ["b"] * 3, cv="loo")


@given(
    seed=st.integers(0, 999),
    n=st.integers(24, 200),
    p=st.integers(1, 5),
    tied=st.booleans(),
    cv=st.sampled_from(["loo", 4, 0.2]),
)
def test_one_search_equals_refitting_for_every_k(seed, n, p, tied, cv):
    X, y = class_data(seed, n, p)
    X = np.round(X) if tied else X
    sizes = [4, 1, 2 * n // 3 if seed % 2 else 9]
    choice = fr.select_model(map(KNN, sizes), X, y, cv=cv, rng=seed)
    for k, result in zip(sizes, choice.results, strict=True):
        expected = refitted(partial(reference.nearest_vote, k=k), X, y, result.folds)
        assert_array_equal(result.predictions.astype(float), expected)
        assert result.apparent_error == np.mean(reference.nearest_vote(X, y, X, k) != y)


def test_very_many_neighbors():
    X, y = class_data(0, 900, 2)
    X, queries = X.round(1), X[:40]
    distances = ((X - queries[:, None]) ** 2).sum(axis=2)
    neighbors = y[distances.argsort(axis=1, kind="stable")[:, :700]]
    shares = KNN(700).fit(X, y).predict_proba(queries)
    assert_allclose(shares, np.eye(3)[neighbors].mean(axis=1))


def test_neighbor_ties():
    assert KNN(1).fit([1, -1], ["z", "a"]).predict([0]) == "z"
    assert KNN(2).fit([0, 5], ["z", "a"]).predict([0]) == "a"
    duplicates = fr.cross_validate(KNN(1), np.zeros(4), ["b", "a", "a", "b"], cv="loo")
    assert duplicates.predictions.tolist() == ["a", "b", "b", "b"]


def test_vote_shares():
    model = KNN(4).fit([0, 1, 2, 3, 9], ["b", "a", "b", "b", "c"])
    assert_array_equal(model.predict_proba([0, 9]), [[0.25, 0.75, 0], [0.25, 0.5, 0.25]])
