"""Whole calls of cross_validate and select_model."""

import numpy as np

import fastresample as fr


def _data(rows, columns):
    """Return a design, a response and classes."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, columns))
    y = X @ rng.normal(size=columns) + rng.normal(size=rows)
    return X, y, np.digitize(y, np.quantile(y, [1 / 3, 2 / 3]))


class LeastSquares:
    params = ([(20_000, 10), (100_000, 20), (1_000_000, 20)], ["loo", 10])
    param_names = ("shape", "cv")

    def setup(self, shape, cv):
        self.X, self.y, _ = _data(*shape)
        fr.cross_validate(fr.models.OLS(), self.X[:20_000], self.y[:20_000], cv=cv, rng=0)

    def time_ols(self, shape, cv):
        fr.cross_validate(fr.models.OLS(), self.X, self.y, cv=cv, rng=0)

    peakmem_ols = time_ols


class Discriminants:
    params = (["LDA", "QDA"], ["loo", 10])
    param_names = ("model", "cv")

    def setup(self, model, cv):
        self.X, _, self.classes = _data(1_000, 10)
        self.time_cross_validate(model, cv)

    def time_cross_validate(self, model, cv):
        fr.cross_validate(getattr(fr.models, model)(), self.X, self.classes, cv=cv, rng=0)


class Selection:
    params = (["KNN", "Ridge", "Polynomial", "Loess", "KernelDensity"], ["loo", 10])
    param_names = ("model", "cv")

    def setup(self, model, cv):
        X, y, classes = _data(1_000, 10)
        settings, *self.data = {
            "KNN": (range(1, 26), X, classes),
            "Ridge": (np.geomspace(0.01, 1000, 25), X, y),
            "Polynomial": (range(10), X[:, 0], y),
            "Loess": (np.linspace(0.1, 1, 10), X[:, 0], y),
            "KernelDensity": (np.geomspace(0.1, 10, 10), y),
        }[model]
        self.models = [getattr(fr.models, model)(setting) for setting in settings]
        self.time_select_model(model, cv)

    def time_select_model(self, model, cv):
        fr.select_model(self.models, *self.data, cv=cv, rng=0)
