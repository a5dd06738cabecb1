"""Everything that users may pickle, and what can be read from each.

``python stored.py FOLDER``, with a release on the path, writes that release's fixtures.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import fastresample as fr

X, Y = np.random.default_rng(0).gamma(3.0, size=(2, 24))
TABLE, CLASSES, LABELS = np.c_[X, Y], np.array(["low", "high"])[1 * (X > Y)], np.arange(24) // 4
FEW = {"n_resamples": 99, "rng": 1}


def _results():
    line, curves = fr.models.Polynomial(1), [fr.models.Polynomial(d) for d in (1, 2)]
    return {
        "bca": fr.bootstrap(X, "mean", **FEW),
        "late bca": fr.bootstrap(X, lambda x: np.sort(x)[:2], method="percentile", **FEW),
        "studentized": fr.bootstrap(X, "mean", method="studentized", **FEW),
        "weighted": fr.bootstrap(X, "mean", scheme=fr.schemes.Weighted(Y), **FEW),
        "blocks": fr.bootstrap(X, "mean", scheme=fr.schemes.MovingBlock(3), **FEW),
        "interval": fr.bootstrap(X, "mean", **FEW).confidence_interval,
        "exact": fr.exact_bootstrap(X[:4], "mean"),
        "jackknife": fr.jackknife((TABLE,), "var"),
        "regression": fr.regression_bootstrap(X, Y, **FEW),
        "curve": fr.curve_bootstrap(line, X, Y, grid=[1, 2], **FEW),
        "permutation": fr.permutation_test((TABLE[:12], TABLE[12:]), "t", **FEW),
        "convolved": fr.sign_flip_test(np.arange(-5.0, 25), n_resamples=np.inf),
        "contingency": fr.contingency_test([[3, 1], [2, 6]], **FEW),
        "power": fr.power(_z_test, _normal, 9, **FEW),
        "cross-validation": fr.cross_validate(line, X, Y, cv=4, rng=1),
        "selection": fr.select_model(curves, X, Y, cv=4, rng=1),
        "block lengths": fr.optimal_block_length(X),
    }


def _z_test(x):
    return np.exp(-abs(x.sum()))


def _normal(size, rng):
    return rng.normal(size=size)


def _models():
    models = fr.models
    regressors = [models.OLS(), models.Ridge(1.0), models.Polynomial(2), models.Loess()]
    fitted = [model.fit(X, Y) for model in regressors] + [models.KernelDensity(1.0).fit(X)]
    fitted += [model.fit(X, CLASSES) for model in (models.LDA(), models.QDA(), models.KNN(3))]
    return {type(model).__name__: model for model in fitted}


def _settings():
    schemes = fr.schemes
    listed = [
        *(schemes.Autoregressive(1), schemes.Parametric("normal"), schemes.Smoothed(0.1)),
        *(schemes.CircularBlock(3), schemes.MovingBlock(), schemes.NonOverlappingBlock(3)),
        *(schemes.StationaryBlock(2.5), schemes.Weighted(Y), schemes.Clustered(LABELS)),
        *(schemes.Stratified(LABELS), fr.Run(threads=1), fr.untraced(np.mean)),
        fr.statistics.quantile([0.1, 0.5]),
    ]
    return {type(value).__name__: value for value in listed}


def stored_objects():
    return _results() | _models() | _settings()


# What version 1 could do with an object, beyond reading its attributes.
USES = {
    "interval": lambda result: result.interval(confidence_level=0.8),
    "bias_corrected": lambda result: result.bias_corrected,
    "covariance": lambda result: result.covariance,
    "coefficients": lambda result: result.coefficients,
    "pvalue_interval": lambda result: result.pvalue_interval(),
    "critical_value": lambda result: result.critical_value(0.1),
    "adjusted_pvalue": lambda result: result.adjusted_pvalue(),
    "predict": lambda model: model.predict(X[:5]),
    "score_samples": lambda model: model.score_samples(X[:5]),
    "_asdict": tuple,
}


def readings(value):
    plain = np.ndarray | np.generic | str | int | float
    found = {name: use(value) for name, use in USES.items() if hasattr(value, name)}
    found |= {
        name: own
        for name, own in getattr(value, "__dict__", {}).items()
        if not name.startswith("_") and isinstance(own, plain)
    }
    return {name: np.asarray(own).tolist() for name, own in found.items()}


if __name__ == "__main__":
    pickles = {name: pickle.dumps(value) for name, value in stored_objects().items()}
    stored = {name: (own, readings(pickle.loads(own))) for name, own in pickles.items()}
    Path(sys.argv[1], "objects.pickle").write_bytes(pickle.dumps(stored))
