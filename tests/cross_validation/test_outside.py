import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import ensemble, linear_model, neighbors
from sklearn.compose import make_column_transformer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.impute import SimpleImputer
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.naive_bayes import MultinomialNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.svm import SVC

import fastresample as fr

from .reference import class_data, regression_data

X, Y = regression_data(0, 36, 3)
POINTS, CODES = class_data(0, 36, 3)
CV = KFold(4, shuffle=True, random_state=0)


class Commonest:
    def fit(self, X, y):
        assert not hasattr(self, "value")
        values, counts = np.unique(y, return_counts=True)
        self.value = values[counts.argmax()]

    def predict(self, X):
        return [self.value] * len(X)


class Fixed:
    def __init__(self, answer):
        self.answer = answer

    def fit(self, X, y):
        pass

    def predict(self, X):
        return self.answer(len(X))


@pytest.mark.parametrize(
    ("theirs", "ours", "y"),
    [
        (linear_model.LinearRegression(), fr.models.OLS(), Y),
        (linear_model.Ridge(3.0, fit_intercept=False), fr.models.Ridge(3.0, False), Y),
        (neighbors.KNeighborsClassifier(4), fr.models.KNN(4), np.array(list("zab"))[CODES]),
        (neighbors.KernelDensity(bandwidth=0.7), fr.models.KernelDensity(0.7), None),
    ],
)
def test_scikit_learn_twins_agree(theirs, ours, y):
    a, b = fr.select_model([theirs, ours], X, y, cv=5, repeats=2, rng=0).results
    assert_allclose(a.losses, b.losses)
    assert a.apparent_error == pytest.approx(b.apparent_error)
    if b.coefficients is not None:
        assert_allclose(a.coefficients, b.coefficients)
    assert not hasattr(theirs, "n_features_in_")
    assert not hasattr(ours, "n_features_in_")


@pytest.mark.parametrize("library", [pd, pl])
def test_pipelines_get_frames_by_position(library):
    columns = {"size": np.where(X[:, 0] > 1, np.nan, X[:, 0]), "kind": list("abc") * 12}
    frame, y = library.DataFrame(columns), library.Series(Y)
    if library is pd:
        frame.index = np.arange(36)[::-1]
    encode = make_column_transformer((SimpleImputer(), ["size"]), (OneHotEncoder(), ["kind"]))
    model = make_pipeline(encode, linear_model.Ridge())
    result = fr.cross_validate(model, frame, y, cv=CV)
    assert_allclose(result.predictions, cross_val_predict(model, frame, Y, cv=CV))
    assert result.coefficients is None


@pytest.mark.parametrize(
    ("model", "data"),
    [
        (linear_model.LogisticRegression(), sparse.coo_array(POINTS)),
        (SVC(kernel="precomputed"), POINTS @ POINTS.T),
        (make_pipeline(CountVectorizer(), MultinomialNB()), [f"w{x:.0f}x" for x in abs(3 * Y)]),
    ],
    ids=["sparse", "precomputed", "text"],
)
def test_other_forms_of_data(model, data):
    result = fr.cross_validate(model, data, CODES.tolist(), cv=CV)
    assert_array_equal(result.predictions, cross_val_predict(model, data, CODES, cv=CV))


def test_a_model_cannot_modify_the_data():
    design = X.copy()
    fr.cross_validate(linear_model.LinearRegression(copy_X=False), design, Y)
    assert_array_equal(design, X)


def test_the_task_of_a_plain_model():
    class Declared(Commonest):
        classes_ = ()

    def error(model, y, **options):
        return fr.cross_validate(model, np.zeros(5), y, cv="loo", **options).error

    numbers = [0, 0, 0, 5, 5]
    assert error(Commonest(), numbers) == 10
    assert error(Commonest(), numbers, loss="misclassification") == 0.4
    assert error(Commonest(), list("aaabb")) == error(Declared(), numbers) == 0.4


def test_a_subclass_is_refitted():
    class Clipped(fr.models.OLS):
        def predict(self, X):
            return np.minimum(super().predict(X), 3)

    plain, clipped = fr.select_model([fr.models.OLS(), Clipped()], X, Y, cv="loo").results
    assert_allclose(clipped.predictions, np.minimum(plain.predictions, 3))


def test_bad_predictions():
    with pytest.raises(ValueError, match="one value for each row"):
        fr.cross_validate(Fixed(lambda n: np.zeros((n, 2))), X, Y)
    with pytest.raises(ValueError, match="predicted 'z', which is not a class"):
        fr.cross_validate(Fixed(lambda n: ["z"] * n), X, list("ab") * 18)
    undefined = Fixed(lambda n: np.full(n, np.nan))
    with pytest.warns(RuntimeWarning, match="not finite"):
        assert fr.select_model([undefined, Fixed(np.zeros)], X, Y).best_index == 1


def test_an_error_names_its_fold():
    with pytest.raises(ValueError, match="in fold 0"):
        fr.cross_validate(neighbors.KNeighborsRegressor(30), X, Y, cv=2)


def test_a_stack_that_shows_predict_only_once_fitted():
    X = np.random.default_rng(0).normal(size=(40, 3))
    model, y = ensemble.StackingRegressor([("ridge", linear_model.Ridge())]), X.sum(axis=1)
    found = fr.cross_validate(model, X, y, cv=KFold(4)).predictions
    assert_allclose(found[:10], model.fit(X[10:], y[10:]).predict(X[:10]))


def test_labelled_priors_must_be_in_class_order():
    with pytest.raises(ValueError, match="`priors` is read by position"):
        fr.models.LDA(priors=pd.Series({"well": 0.9, "sick": 0.1}))
