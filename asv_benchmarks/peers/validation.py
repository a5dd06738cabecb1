"""Cross-validation against scikit-learn and statsmodels. Each call starts from the raw arrays."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import fastresample as fr

from .timing import Row

NEIGHBORS = range(1, 26)


def _regression(rows, columns):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, columns))
    return X, X @ rng.normal(size=columns) + rng.normal(size=rows)


def _classification(rows, columns):
    rng = np.random.default_rng(0)
    y = rng.integers(3, size=rows)
    return rng.normal(size=(rows, columns)) + 0.5 * rng.normal(size=(3, columns))[y], y


def _press(X, y):
    from statsmodels.regression.linear_model import OLS

    fit = OLS(y, np.column_stack([np.ones(len(X)), X]), hasconst=True).fit()
    return np.mean(fit.get_influence().resid_press ** 2)


def _ridge_cv(X, y):
    from sklearn.linear_model import RidgeCV

    return -RidgeCV(alphas=[1e-8]).fit(X, y).best_score_


def _discriminant_refits(name, X, y):
    from sklearn import discriminant_analysis
    from sklearn.model_selection import LeaveOneOut, cross_val_predict

    model = getattr(discriminant_analysis, name)()
    return np.mean(cross_val_predict(model, X, y, cv=LeaveOneOut()) != y)


def _grid_search(X, y, folds):
    from sklearn.model_selection import GridSearchCV, PredefinedSplit
    from sklearn.neighbors import KNeighborsClassifier

    # At this size, brute force is faster than the default tree.
    model = KNeighborsClassifier(algorithm="brute")
    search = GridSearchCV(model, {"n_neighbors": NEIGHBORS}, cv=PredefinedSplit(folds))
    return 1 - search.fit(X, y).best_score_


def _leave_one_out(model, X, y):
    return fr.cross_validate(model, X, y, cv="loo").error


def _select_neighbors(X, y, folds):
    return fr.select_model([fr.models.KNN(k) for k in NEIGHBORS], X, y, cv=folds).errors.min()


def rows() -> Iterator[Row]:
    for n, columns in ((20_000, 10), (1_000_000, 20)):
        data = _regression(n, columns)
        yield Row(
            f"leave-one-out OLS, {n:,} x {columns}",
            partial(_leave_one_out, fr.models.OLS(), *data),
            {"statsmodels PRESS": partial(_press, *data), "RidgeCV": partial(_ridge_cv, *data)},
        )
    data = _classification(1_000, 10)
    for model, name in (
        (fr.models.LDA(), "LinearDiscriminantAnalysis"),
        (fr.models.QDA(), "QuadraticDiscriminantAnalysis"),
    ):
        yield Row(
            f"leave-one-out {type(model).__name__}, 1,000 x 10",
            partial(_leave_one_out, model, *data),
            {"scikit-learn refits": partial(_discriminant_refits, name, *data)},
        )
    folds = np.arange(1_000) % 10
    yield Row(
        "k from 1 to 25, 10 folds, 1,000 x 10",
        partial(_select_neighbors, *data, folds),
        {"GridSearchCV": partial(_grid_search, *data, folds)},
    )
