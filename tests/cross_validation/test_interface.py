import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone, is_classifier
from sklearn.metrics import mean_squared_error, r2_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fastresample as fr
from fastresample.models import KNN, LDA, OLS, QDA, KernelDensity, Loess, Polynomial, Ridge

from .reference import class_data, regression_data

X, Y = regression_data(0, 40, 2)
POINTS, CODES = class_data(0, 45, 1)
TIME, ACCELERATION = fr.datasets.motorcycle().values()
MODELS = [OLS(), Ridge(1), Polynomial(2), Loess(), KNN(3), LDA([0.2, 0.3, 0.5]), QDA()]
MODELS += [KernelDensity(0.5)]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_models_work_alone_and_in_scikit_learn(model):
    x, y = POINTS.copy(), CODES.copy()
    with pytest.raises(ValueError, match="Call `fit` first"):
        model.predict(x)
    fitted = clone(model).fit(x, y)
    predictions = fitted.predict(x)
    x[:], y[:] = 0, 0
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict(POINTS), predictions)
    assert repr(clone(fitted)) == repr(model)
    assert is_classifier(model) == isinstance(model, KNN | LDA | QDA)
    pipeline = make_pipeline(StandardScaler(with_std=False), clone(model)).fit(POINTS, CODES)
    assert_allclose(pipeline.predict(POINTS), predictions)


def test_scores():
    search = GridSearchCV(KNN(1), {"k": [1, 3, 9]}, cv=KFold(5)).fit(POINTS, CODES)
    choice = fr.select_model(map(KNN, [1, 3, 9]), POINTS, CODES, cv=KFold(5))
    assert_allclose(1 - search.cv_results_["mean_test_score"], choice.errors)
    line = OLS().fit(X, Y)
    assert line.score(X, Y) == pytest.approx(r2_score(Y, line.predict(X)))


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_any_container_gives_the_same_bits(model):
    x = POINTS.astype(np.float32)
    frozen = x.astype(float)
    frozen.flags.writeable = False
    expected = fr.cross_validate(model, frozen, CODES, rng=0).losses
    strided = np.hstack([frozen, frozen])[:, :1]
    for data in (x, x.astype(">f8"), x[:, 0].tolist(), strided, pd.DataFrame(x), pl.DataFrame(x)):
        for y in (CODES.astype(np.uint8), pd.Series(CODES)[::-1][::-1], CODES[:, None]):
            assert_array_equal(fr.cross_validate(model, data, y, rng=0).losses, expected)


def test_losses():
    def losses(loss):
        return fr.cross_validate(OLS(), X, Y, cv="loo", loss=loss).losses

    residuals = Y - fr.cross_validate(OLS(), X, Y, cv="loo").predictions
    assert_array_equal(losses("absolute"), abs(residuals))
    assert_array_equal(losses(lambda y, p: np.subtract(y, p, out=y)), residuals)

    labels = np.array([10, 30, 20])[CODES]
    cost = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])
    result = fr.cross_validate(KNN(1), POINTS, labels, cv="loo", loss=cost)
    assert_array_equal(result.losses, cost[result.predictions // 10 - 1, labels // 10 - 1])
    for loss in ("squared", lambda y, p: (y - p) ** 2):
        squared = fr.cross_validate(KNN(1), POINTS, labels, cv="loo", loss=loss)
        assert_array_equal(squared.losses, (labels - result.predictions) ** 2)


def test_classes_of_any_type():
    labels = [[("a", 1), ("a", 2), ("b", 0)][code] for code in CODES]
    result = fr.cross_validate(LDA(), POINTS, labels, cv=0.4, stratify=True, rng=0)
    coded = fr.cross_validate(LDA(), POINTS, CODES, cv=0.4, stratify=True, rng=0)
    assert_array_equal(result.losses, coded.losses)
    assert set(result.predictions) == {None, *labels}


def test_selection_agrees_with_each_model_alone():
    degrees = [7, 12, 0, 10, 3, 8, 9]
    choice = fr.select_model(map(Polynomial, degrees), TIME, ACCELERATION, rng=0)
    alone = [fr.cross_validate(Polynomial(d), TIME, ACCELERATION, rng=0) for d in degrees]
    assert_allclose(choice.errors, [result.error for result in alone])
    assert_allclose(choice.standard_errors, [result.standard_error for result in alone])
    assert_allclose(choice.apparent_errors, [result.apparent_error for result in alone])
    assert_allclose(choice.results[4].coefficients, alone[4].coefficients)
    assert choice.best_index == np.argmin(choice.errors)
    refit = Polynomial(degrees[choice.best_index]).fit(TIME, ACCELERATION)
    assert_array_equal(choice.best.predict(TIME), refit.predict(TIME))


@pytest.mark.parametrize(
    ("kind", "simplest_first", "data"),
    [
        (Polynomial, range(15), (TIME, ACCELERATION)),
        (Loess, np.linspace(1, 0.2, 17), (TIME, ACCELERATION)),
        (Ridge, np.geomspace(1e3, 1e-3, 25), (X, Y)),
        (KNN, range(60, 0, -1), class_data(0, 120, 3)),
        (KernelDensity, np.geomspace(30, 1, 25), (TIME,)),
    ],
)
def test_one_standard_error_rule(kind, simplest_first, data):
    models = [kind(setting) for setting in simplest_first]
    choice = fr.select_model(models, *data, cv="loo")
    limit = choice.errors.min() + choice.standard_errors[choice.best_index]
    assert choice.one_se_index == np.argmax(choice.errors <= limit)
    backwards = fr.select_model(models[::-1], *data, cv="loo")
    assert repr(backwards.one_se) == repr(models[choice.one_se_index])
    assert backwards.one_se.predict(data[0]).shape == (len(data[0]),)


def test_table_and_plots():
    named = {"flat": Polynomial(0), "smooth": Loess(0.35)}
    choice = fr.select_model(named, TIME, ACCELERATION, cv="loo")
    title, _, flat, smooth = repr(choice).splitlines()
    assert title == "Model selection (squared error, 133 folds)"
    assert flat.split()[:2] == ["flat", f"{choice.errors[0]:.6g}"]
    assert smooth.endswith("best, one SE")
    assert [tick.get_text() for tick in choice.plot().get_xticklabels()] == list(named)
    assert_array_equal(choice.results[0].plot().lines[0].get_ydata(), choice.results[0].fold_errors)

    choice = pickle.loads(pickle.dumps(fr.select_model(map(Ridge, [10, 0.1, 1]), X, Y)))
    ax = choice.plot(plt.subplots()[1])
    assert (ax.get_xlabel(), ax.get_xscale()) == ("alpha", "log")
    assert_array_equal(ax.lines[0].get_ydata(), choice.errors[[1, 2, 0]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.cross_validate(OLS, X, Y), "an instance"),
        (lambda: fr.cross_validate("ols", X, Y), "`fit` and `predict`"),
        (lambda: fr.cross_validate(OLS(), X), "`y` is missing"),
        (lambda: fr.cross_validate(OLS(), X, Y[1:]), "each of the 40 rows"),
        (lambda: fr.cross_validate(OLS(), X[:1], Y[:1]), "at least 2 rows"),
        (lambda: fr.cross_validate(OLS(), [], []), "non-empty"),
        (lambda: fr.cross_validate(OLS(), [1, 2, None], Y[:3]), "`X` has NaN.*row 2"),
        (lambda: fr.cross_validate(OLS(), X, Y * np.inf), "`y` has infinite"),
        (lambda: fr.cross_validate(OLS(), X * 1e200, Y), "Rescale"),
        (lambda: fr.cross_validate(OLS(), X * 1e-200, Y), "Rescale"),
        (lambda: fr.cross_validate(OLS(), sparse.csr_array(X), Y), "toarray"),
        (lambda: fr.cross_validate(OLS(), X, Y, loss="square"), "Did you mean 'squared'"),
        (lambda: fr.cross_validate(OLS(), X, Y, loss="misclassification"), "predicts numbers"),
        (lambda: fr.cross_validate(OLS(), X, Y, loss=mean_squared_error), "a loss for each"),
        (lambda: fr.cross_validate(OLS(), X, Y, run=2), "`run` must be"),
        (lambda: fr.cross_validate(KNN(1), POINTS, CODES, loss=np.eye(2)), "3 by 3"),
        (lambda: fr.cross_validate(KNN(45), POINTS, CODES, cv="loo"), "only 44 training rows"),
        (lambda: fr.cross_validate(KNN(1).set_params(k=0), POINTS, CODES), "`k` must be"),
        (lambda: fr.cross_validate(KernelDensity(1), X, loss="squared"), "Leave `loss` out"),
        (lambda: fr.select_model([], X, Y), "empty"),
        (lambda: fr.select_model(OLS(), X, Y), "list of models"),
        (lambda: fr.select_model([OLS(), KNN(1)], POINTS, CODES), "mixes"),
        (lambda: fr.select_model([LDA(), LDA(cost=np.eye(3))], POINTS, CODES), "one `loss`"),
        (lambda: Polynomial(1).fit(X, Y), "one variable"),
        (lambda: Polynomial(2).fit([1, 1, 2], Y[:3]), "only 2 distinct"),
        (lambda: Loess(0.05).fit(Y, Y), "Raise `span`"),
        (lambda: Loess(0), "`span` must be"),
        (lambda: Loess(degree=3), "0, 1 or 2"),
        (lambda: Ridge(-1), "`alpha` must be"),
        (lambda: KernelDensity(0), "`bandwidth` must be"),
        (lambda: LDA([0.5, 0.6]), "sum to 1"),
        (lambda: LDA([0.5, 0.5]).fit(POINTS, CODES), "2 probabilities for 3 classes"),
        (lambda: LDA(cost=[1, 2]), "square"),
        (lambda: LDA().fit(X, np.zeros(40)), "only one class"),
        (lambda: OLS().set_params(alpha=1), "no setting `alpha`"),
        (lambda: OLS().fit(X, Y).predict(X[0]), "fitted to 2"),
        (lambda: OLS().fit(pd.DataFrame(X), Y).predict(pd.DataFrame(X)[[1, 0]]), "same order"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_built_in_models_need_no_other_library():
    script = (
        "import sys; sys.modules.update(sklearn=None, pandas=None, matplotlib=None)\n"
        "import fastresample as fr\n"
        "print(fr.select_model([fr.models.OLS()], [1, 2, 3], [1, 2, 4], cv='loo').best)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert output.stdout == "OLS()\n", output.stderr


def test_the_example(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path / "figure.png")])
    docs = Path(__file__).parents[2] / "docs"
    runpy.run_path(str(docs / "examples" / "cross_validation.py"), run_name="__main__")
    assert (tmp_path / "figure.png").exists()
    assert capsys.readouterr().out.split("\n\n")[1] in (docs / "cross-validation.md").read_text()
