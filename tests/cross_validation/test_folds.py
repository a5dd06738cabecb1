from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare
from sklearn import model_selection as splitters

import fastresample as fr
from fastresample.models import KNN, LDA, OLS, KernelDensity, Loess, Polynomial

from . import reference
from .reference import class_data, refitted, regression_data

X, Y = regression_data(0, 40, 2)


def folds_of(n, **options):
    return fr.cross_validate(Polynomial(0), np.arange(n), np.arange(n), **options).folds


def table(a, b):
    counts = np.zeros((a.max() + 1, b.max() + 1), int)
    np.add.at(counts, (a, b), 1)
    return counts


@given(n=st.integers(12, 90), count=st.integers(2, 12), seed=st.integers(0, 999))
def test_folds_are_even_overall_and_within_strata(n, count, seed):
    strata = np.random.default_rng(seed).integers(4, size=n)
    assert np.ptp(np.bincount(folds_of(n, cv=count, rng=seed), minlength=count)) <= 1
    counts = table(strata, folds_of(n, cv=count, stratify=strata, rng=seed))
    assert counts.shape[1] == count
    assert np.ptp(counts, axis=1).max() <= 1
    assert np.ptp(counts.sum(axis=0)) <= 1


@given(seed=st.integers(0, 999), cv=st.sampled_from([2, 5, 0.3]), stratified=st.booleans())
def test_groups_stay_whole(seed, cv, stratified):
    groups = np.random.default_rng(seed).integers(15, size=80)
    strata = groups % 2 if stratified else None
    folds = folds_of(80, cv=cv, groups=[("site", g) for g in groups], stratify=strata, rng=seed)
    placed = table(groups, folds - folds.min()) > 0
    assert placed.sum(axis=1).max() == 1
    if cv > 1:
        assert placed.shape[1] == cv
        assert np.ptp(placed[:: 1 + stratified].sum(axis=0)) <= 1


def test_large_groups_go_to_different_folds():
    groups = np.repeat(np.arange(9), [1, 20, 1, 1, 20, 1, 1, 20, 1])
    folds = folds_of(66, cv=3, groups=groups, repeats=20, rng=0)
    assert set(np.bincount(folds.ravel())) == {22}
    assert len(np.unique(folds % 3, axis=0)) > 10


@given(n=st.integers(20, 100), percent=st.integers(1, 90), seed=st.integers(0, 999))
def test_hold_out_is_in_proportion(n, percent, seed):
    strata = np.arange(n) % 5 // 2
    held = folds_of(n, cv=percent / 100, stratify=strata, rng=seed) == 0
    assert held.sum() == -(-n * percent // 100)
    assert np.abs(np.bincount(strata, held) - np.bincount(strata) * held.mean()).max() < 1 + 1e-9


@pytest.mark.parametrize("cv", [2, 0.5])
def test_every_split_is_equally_likely(cv):
    folds = folds_of(6, cv=cv, repeats=1_000, rng=0)
    first = folds == folds.max(axis=1, keepdims=True)
    counts = np.unique(first, axis=0, return_counts=True)[1]
    assert len(counts) == 20
    assert chisquare(counts).pvalue > 1e-3


def test_seeds():
    assert_array_equal(folds_of(30, rng=1), folds_of(30, rng=1))
    generator = np.random.default_rng(0)
    for seeds in ((1, 2), (None, None), (generator, generator)):
        assert (folds_of(30, rng=seeds[0]) != folds_of(30, rng=seeds[1])).any()


def test_unequal_folds_weigh_rows_equally():
    labels = np.repeat(["c", "a", "b"], [4, 25, 11])
    result = fr.cross_validate(OLS(), X, Y, cv=labels)
    assert_array_equal(result.folds, np.repeat([2, 0, 1], [4, 25, 11]))
    losses = (Y - refitted(reference.ridge_predictions, X, Y, result.folds)) ** 2
    errors = np.array([losses[labels == label].mean() for label in "abc"])
    assert_allclose(result.losses, losses)
    assert_allclose(result.fold_errors, errors)
    assert result.error == pytest.approx(losses.mean())
    variance = np.average((errors - losses.mean()) ** 2, weights=[25, 11, 4]) / 2
    assert result.standard_error == pytest.approx(variance**0.5)
    by_group = fr.cross_validate(OLS(), X, Y, cv="loo", groups=labels)
    assert_array_equal(by_group.losses, result.losses)


@pytest.mark.parametrize("cv", ["loo", 40, 0.25])
def test_standard_error_between_rows(cv):
    result = fr.cross_validate(OLS(), X, Y, cv=cv, rng=0)
    assert_array_equal(np.isnan(result.losses), result.folds < 0)
    losses = result.losses[result.folds >= 0]
    assert result.error == pytest.approx(losses.mean())
    assert result.standard_error == pytest.approx(losses.std(ddof=1) / len(losses) ** 0.5)


def test_repeats_do_not_shrink_the_standard_error():
    result = fr.cross_validate(OLS(), X, Y, cv=4, repeats=3, rng=0)
    singles = [fr.cross_validate(OLS(), X, Y, cv=folds) for folds in result.folds]
    assert_array_equal(np.unique(result.folds), np.arange(12))
    assert_array_equal(result.predictions, [single.predictions for single in singles])
    assert_array_equal(result.coefficients, np.vstack([s.coefficients for s in singles]))
    assert result.error == pytest.approx(np.mean([single.error for single in singles]))
    variance = np.mean([single.standard_error**2 for single in singles])
    assert result.standard_error == pytest.approx(variance**0.5)


@pytest.mark.parametrize(
    "cv",
    [
        splitters.KFold(3),
        splitters.LeaveOneOut(),
        splitters.RepeatedStratifiedKFold(n_splits=3, n_repeats=2, random_state=0),
        splitters.ShuffleSplit(4, train_size=30, test_size=5, random_state=0),
        splitters.TimeSeriesSplit(3, test_size=1),
        splitters.GroupKFold(4),
    ],
    ids=lambda cv: type(cv).__name__,
)
@pytest.mark.parametrize("model", [OLS(), Loess(), LDA(), KNN(3), KernelDensity(1)], ids=repr)
def test_splitters(cv, model):
    x, y = class_data(0, 40, 1)
    groups = np.arange(40) // 3 if isinstance(cv, splitters.GroupKFold) else None
    pairs = list(cv.split(x, y, groups))
    run = partial(fr.cross_validate, model, x, y)
    result = run(cv=cv, groups=groups)
    assert len(result.fold_errors) == len(pairs)
    for fold, (train, test) in enumerate(pairs):
        held = result.folds == fold
        assert_array_equal(held.nonzero()[-1], np.sort(test))
        expected = (
            type(model)(**model.get_params()).fit(x[train], y[train]).predict(x[np.sort(test)])
        )
        assert_allclose(result.predictions[held].astype(float), expected)
    assert run(cv=pairs).error == run(cv=iter(pairs)).error == result.error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv": 41}, "41 folds.*only 40 rows"),
        ({"cv": 5, "groups": np.arange(40) % 4}, "only 4 groups"),
        ({"cv": 1}, "`cv` must be a whole number"),
        ({"cv": 2.5}, "`cv` must be a whole number"),
        ({"cv": np.nan}, "`cv` must be a whole number"),
        ({"cv": True}, "`cv` must be a whole number"),
        ({"cv": 0.999}, "holds out all"),
        ({"cv": "lo"}, "Did you mean 'loo'"),
        ({"cv": None}, "`cv` must be a number of folds"),
        ({"cv": splitters.KFold}, "`cv` must be a number of folds"),
        ({"cv": [0, 1]}, "`cv` has 2 labels for 40"),
        ({"cv": np.zeros(40)}, "`cv` has one label"),
        ({"cv": [([0, 1], [1])]}, "trains on a test row"),
        ({"cv": [([0, 1], [40])]}, "positions from 0 to 39"),
        ({"cv": [([0, 1], [])]}, "non-empty"),
        ({"cv": iter([])}, "no folds"),
        ({"cv": "loo", "repeats": 2}, "`repeats` applies only"),
        ({"cv": "loo", "stratify": Y > 3}, "`stratify` applies only"),
        ({"cv": np.arange(40), "groups": np.arange(40)}, "`groups` has no effect"),
        ({"repeats": 0}, "`repeats` must be a positive integer"),
        ({"repeats": 10**12}, "Lower `repeats`"),
        ({"stratify": [1, 2]}, "`stratify` has 2 labels"),
        ({"stratify": Y}, "`stratify` has a different label for every row"),
        ({"rng": "seed"}, "`rng` must be"),
    ],
)
def test_bad_folds(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fr.cross_validate(OLS(), X, Y, **options)
