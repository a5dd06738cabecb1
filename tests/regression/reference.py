"""Literal refits, and the data for them."""

from fractions import Fraction

import numpy as np
from scipy import optimize, special

import fastresample as fr


def regression_data(seed, n, columns):
    """Return correlated columns away from zero, and a response with skewed, unequal errors."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, columns)) + rng.normal(size=(n, 1)) + 2
    return X, 1 + X @ rng.normal(size=columns) + rng.exponential(size=n) * (1 + X[:, 0] ** 2) / 4


def design_of(X, intercept=True):
    return np.column_stack([np.ones(len(X))] * intercept + [X])


def least_squares(design, y):
    coefficients, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-11)
    return coefficients if rank == design.shape[1] else np.full(design.shape[1], np.nan)


def exact_least_squares(design, y):
    """Solve the normal equations in rational numbers."""
    rows = np.frompyfunc(Fraction, 1, 1)(np.column_stack([design, y]))
    system = rows[:, :-1].T @ rows
    for j in range(len(system)):
        system[j] /= system[j, j]
        for k in set(range(len(system))) - {j}:
            system[k] -= system[k, j] * system[j]
    return system[:, -1].astype(float)


def drawn_rows(n, count, scheme=None, rng=0):
    return list(fr.resamples(np.arange(n), count, scheme=scheme, rng=rng))


def drawn_values(pool, n, count, rng=0):
    """Return n values from the pool for each replicate, as a draw with this seed takes them."""
    from fastresample._draws.ordinary import uniform_draw
    from fastresample._input.seeds import read_key

    picks = np.empty((count, n), np.int64)
    uniform_draw(read_key(rng).bits, [n], [len(pool)]).store(0, count, 1, picks)
    return np.asarray(pool)[picks]


def hat_matrix(design):
    return design @ np.linalg.pinv(design)


def sandwich(design, y, labels=None):
    """Return the HC0 standard errors, or CR0 with labels."""
    scores = np.linalg.pinv(design) * (y - hat_matrix(design) @ y)
    if labels is not None:
        scores = scores @ (labels[:, None] == np.unique(labels))
    return np.sqrt((scores**2).sum(axis=1))


def classical(design, y):
    variance = np.sum((y - hat_matrix(design) @ y) ** 2) / (len(y) - design.shape[1])
    return np.sqrt(variance * np.diag(np.linalg.inv(design.T @ design)))


def acceleration(jackknife):
    effects = np.nan_to_num(np.nanmean(jackknife, axis=0) - jackknife)
    return (effects**3).sum(axis=0) / (6 * (effects**2).sum(axis=0) ** 1.5)


def glm_data(family, seed, n, columns):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, columns)) + rng.normal(size=(n, 1)) / 2
    predictor = 0.3 + X @ rng.normal(size=columns) / np.sqrt(2 * columns)
    if family == "binomial":
        return X, 1.0 * (rng.logistic(size=n) < predictor)
    return X, rng.poisson(np.exp(predictor)) * 1.0


def mean_and_variance(family, predictor):
    if family == "gaussian":
        return predictor, np.ones(len(predictor))
    mean = special.expit(predictor) if family == "binomial" else np.exp(predictor)
    return mean, mean * (1 - mean) if family == "binomial" else mean


def maximum_likelihood(family, design, y, weights=1.0):
    """Reweight least squares until nothing changes."""
    coefficients = np.zeros(design.shape[1])
    for _ in range(200):
        mean, variance = mean_and_variance(family, design @ coefficients)
        hessian = (design.T * weights * variance) @ design
        step = np.linalg.solve(hessian, design.T @ (weights * (y - mean)))
        coefficients += step / max(1, np.abs(design @ step).max() / 3)
        if np.abs(step).max() < 1e-11:
            return coefficients
    raise AssertionError("no convergence")


def glm_errors(family, design, y, labels=None):
    """Return the sandwich standard errors over the labels, or without any the model's."""
    mean, variance = mean_and_variance(family, design @ maximum_likelihood(family, design, y))
    inverse = np.linalg.inv((design.T * variance) @ design)
    if labels is None:
        return np.sqrt(np.diag(inverse))
    scores = (inverse @ design.T * (y - mean)) @ (labels[:, None] == np.unique(labels))
    return np.linalg.norm(scores, axis=1)


def has_maximum(family, design, y):
    """Look for a direction of recession by linear programming."""
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return False
    inside = (y > 0) & (family == "poisson")
    signed = (design * np.where(y > 0, 1, -1)[:, None])[~inside]
    zeros = np.zeros(len(y))
    constraints = -signed, zeros[~inside], design[inside], zeros[inside]
    return optimize.linprog(-signed.sum(axis=0), *constraints, bounds=(-1, 1)).fun > -1e-7
