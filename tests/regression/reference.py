"""Literal refits, and the data for them."""

from fractions import Fraction

import numpy as np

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
