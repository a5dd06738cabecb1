"""What scikit-learn accepts or promises, cross-validation does too."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import model_selection as splitters
from sklearn.compose import make_column_transformer
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import PoissonRegressor, Ridge
from sklearn.pipeline import make_pipeline

import fastresample as fr
from fastresample._models.copies import fresh_copy

X = np.random.default_rng(0).normal(5, 2, size=(60, 3))
Y = X @ [1, -2, 0.5] + np.random.default_rng(1).normal(size=60)
PAIRS = list(splitters.KFold(2).split(X))


class Remembering:
    def __init__(self, parts=()):
        self.parts = parts

    def get_params(self, deep=True):
        return {"parts": self.parts}

    def fit(self, X, y):
        self.seen_ = getattr(self, "seen_", {}) | dict(zip(X[:, 0], y, strict=True))
        return self

    def predict(self, X):
        return np.array([self.seen_.get(x, 0.0) for x in X[:, 0]])


def test_a_fitted_model_forgets_its_fit():
    model = Remembering([("inner", Remembering().fit(X, Y)), {"r": Ridge().fit(X, Y)}]).fit(X, Y)
    assert fr.cross_validate(model, X, Y, rng=0).error == pytest.approx(np.mean(Y**2))
    (_, inner), named = fresh_copy(model).parts
    assert not hasattr(inner, "seen_")
    assert not hasattr(named["r"], "coef_")


def test_a_model_with_another_get_params_is_copied():
    class Other(Remembering):
        def get_params(self):
            return [1.0, 2.0]

    assert fresh_copy(Other(7)).parts == 7


class Splits:
    def __iter__(self):
        return iter(PAIRS)


@pytest.mark.parametrize(
    "cv",
    [
        dict(enumerate(PAIRS)).values(),
        np.array(PAIRS),
        pd.Series(PAIRS),
        Splits(),
        [tuple(map(tuple, pair)) for pair in PAIRS],
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_splits_in_any_iterable(cv):
    found, expected = (fr.cross_validate(fr.models.OLS(), X, Y, cv=own) for own in (cv, PAIRS))
    assert_array_equal(found.predictions, expected.predictions)


@pytest.mark.parametrize("make", [pa.table, pa.record_batch])
def test_arrow_tables_reach_any_model(make):
    frame = pd.DataFrame(X, columns=list("abc"))
    pipeline = make_pipeline(make_column_transformer(("passthrough", ["a", "c"])), Ridge())
    for model, plain in ((pipeline, frame), (fr.models.OLS(), frame), (Remembering(), X)):
        found = fr.cross_validate(model, make(frame), pa.array(Y), cv=PAIRS)
        assert found.error == pytest.approx(fr.cross_validate(model, plain, Y, cv=PAIRS).error)


def test_coefficients_give_the_predictions_of_a_model_that_centres():
    result = fr.cross_validate(PLSRegression(2), X, Y, cv=5, rng=0)
    rows = np.column_stack([np.ones(60), X])
    assert_allclose((result.coefficients[result.folds] * rows).sum(axis=1), result.predictions)


def test_a_link_function_keeps_its_own_intercept():
    counts, (training, _) = np.round(np.exp(X[:, 0] / 4)), PAIRS[0]
    result = fr.cross_validate(PoissonRegressor(), X, counts, cv=PAIRS)
    assert (
        result.coefficients[0, 0]
        == PoissonRegressor().fit(X[training], counts[training]).intercept_
    )


@pytest.mark.parametrize("size", [1, 3, 20])
@pytest.mark.parametrize("seed", range(4))
def test_shuffled_splits_are_a_repeat_each(size, seed):
    cv = splitters.ShuffleSplit(6, test_size=size, random_state=seed)
    result = fr.cross_validate(fr.models.OLS(), X, Y, cv=cv)
    assert result.folds.shape == (6, 60)
    for fold, (_, test) in enumerate(cv.split(X)):
        assert_array_equal(result.folds[fold], np.where(np.isin(np.arange(60), test), fold, -1))
    assert result.standard_error > 0


def test_groups_that_mix_labels_are_spread_by_their_rows():
    groups = np.arange(120) // 10
    rare = np.isin(np.arange(120), [0, 1, 10, 11, 20, 21, 30, 31])
    options = {"groups": groups, "stratify": rare, "rng": 0}
    model, x = fr.models.Polynomial(0), np.arange(120.0)
    folds = fr.cross_validate(model, x, x, cv=4, repeats=10, **options).folds % 4
    for own in folds:
        assert np.bincount(own[rare]).tolist() == [2] * 4
        assert np.bincount(own).tolist() == [30] * 4
    assert len(np.unique(folds, axis=0)) == 10
    held = fr.cross_validate(model, x, x, cv=0.25, repeats=10, **options).folds >= 0
    assert (held[:, rare].sum(axis=1) == 2).all()


def test_groups_are_about_as_even_as_in_stratified_group_k_fold():
    unevenness = np.zeros(2)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        groups = rng.choice(30, 400, p=rng.dirichlet(np.full(30, 2)))
        labels = (rng.random(400) < rng.beta(1, 4, 30)[groups]).astype(int)
        x, model = np.arange(400.0), fr.models.Polynomial(0)
        peer = fr.cross_validate(
            model, x, labels, cv=splitters.StratifiedGroupKFold(5), groups=groups
        )
        own = fr.cross_validate(model, x, labels, cv=5, groups=groups, stratify=True, rng=seed)
        for i, result in enumerate((own, peer)):
            counts = pd.crosstab(result.folds, labels)
            unevenness[i] += (counts / counts.sum()).std().sum()
    assert unevenness[0] < 1.25 * unevenness[1]


def test_a_categorical_column_is_no_number():
    doses = pd.DataFrame({"dose": pd.Categorical([1, 2, 10] * 20)})
    with pytest.warns(RuntimeWarning, match="'dose' as categorical"):
        fr.cross_validate(fr.models.OLS(), doses, Y)


def test_tables_of_results():
    choice = fr.select_model({"flat": fr.models.Ridge(1e9), "line": fr.models.OLS()}, X, Y, rng=0)
    table = choice.to_frame()
    assert table.index[table["best"]].tolist() == ["line"]
    assert_array_equal(table["error"], choice.errors)
    (row,) = choice.results[0].to_frame().to_dict("records")
    assert row == table.loc["flat", list(row)].to_dict()
