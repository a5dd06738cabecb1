import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import TimeSeriesSplit, cross_val_score

import fastresample as fr
from fastresample.models import LDA, Logistic

from .reference import design_of, glm_data

X, CODES = glm_data("binomial", 0, 90, 3)
Y = np.array(["no", "yes"])[CODES.astype(int)]


class Refitted(Logistic):
    """A subclass gets no shortcut."""


def test_the_fit_is_statsmodels():
    model, expected = Logistic().fit(X, Y), sm.Logit(CODES, design_of(X)).fit(disp=0)
    assert_allclose([model.intercept_, *model.coef_], expected.params)
    assert_allclose(model.predict_proba(X), np.c_[1 - expected.predict(), expected.predict()])
    assert_array_equal(model.predict(X) == "yes", expected.predict() > 0.5)


def test_priors_and_costs_follow_bayes_rule():
    plain = Logistic().fit(X, Y).predict_proba(X)
    odds = plain * [0.3, 0.7] / [1 - CODES.mean(), CODES.mean()]
    model = Logistic([0.3, 0.7], [[0, 1], [2, 0]]).fit(X, Y)
    assert_allclose(model.predict_proba(X), odds / odds.sum(axis=1, keepdims=True))
    assert_array_equal(model.predict(X) == "yes", odds[:, 1] > 2 * odds[:, 0])


@pytest.mark.parametrize("cv", ["loo", 7, TimeSeriesSplit(2)])
@pytest.mark.parametrize("settings", [{}, {"priors": [0.6, 0.4], "cost": [[0, 2], [1, 0]]}])
@pytest.mark.parametrize("offset", [0, 1e10])
def test_warm_folds_are_refits(cv, settings, offset):
    found, expected = (
        fr.cross_validate(kind(**settings), X + offset, Y, cv=cv, rng=0)
        for kind in (Logistic, Refitted)
    )
    assert_array_equal(found.predictions, expected.predictions)
    assert (found.error, found.apparent_error) == (expected.error, expected.apparent_error)
    assert_allclose(found.coefficients, expected.coefficients, rtol=1e-7)


def test_it_is_compared_with_others_and_is_an_estimator():
    chosen = fr.select_model([Logistic(), LDA()], X, Y, cv=5, rng=0)
    assert chosen.errors[0] == fr.cross_validate(Logistic(), X, Y, cv=5, rng=0).error
    assert cross_val_score(clone(Logistic()), X, Y, scoring="roc_auc").mean() > 0.5


def test_what_has_no_fit_is_explained():
    with pytest.raises(ValueError, match="3 classes"):
        Logistic().fit(X, np.arange(90) % 3)
    with pytest.raises(ValueError, match="`priors` has 3"):
        Logistic([0.2, 0.3, 0.5])
    with pytest.raises(ValueError, match="dependent"):
        Logistic().fit(X[:, [0, 0]], Y)
    with pytest.raises(ValueError, match=r"without fold 2\..*separation"):
        fr.cross_validate(Logistic(), np.arange(6), [0, 0, 1, 0, 1, 1], cv="loo")
