"""Slow, obvious versions of the models, and generated data."""

from fractions import Fraction

import numpy as np
from scipy.special import logsumexp
from scipy.stats import multivariate_normal


def regression_data(seed, n, p):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return X, 3 + X @ rng.normal(size=p) + rng.normal(size=n)


def class_data(seed, n, p, classes=3):
    rng = np.random.default_rng(seed)
    y = rng.permutation(n) % classes
    spreads = rng.uniform(0.7, 1.5, size=(classes, p))
    return rng.normal(size=(n, p)) * spreads[y] + 0.6 * rng.normal(size=(classes, p))[y], y


def refitted(predict, X, y, folds):
    """Return each row's prediction by ``predict(X_train, y_train, X_test)``."""
    out = np.full(len(X), np.nan)
    for fold in np.unique(folds[folds >= 0]):
        held = folds == fold
        out[held] = predict(X[~held], None if y is None else y[~held], X[held])
    return out


def ridge(X, y, alpha=0.0, intercept=True):
    """Return the intercept, 0 if there is none, and the shortest slopes."""
    center, level = X.mean(axis=0) * intercept, y.mean() * intercept
    design = np.vstack([X - center, np.sqrt(alpha) * np.eye(X.shape[1])])
    slopes = np.linalg.lstsq(design, np.append(y - level, np.zeros(X.shape[1])), rcond=1e-12)[0]
    return np.append(level - center @ slopes, slopes)


def ridge_predictions(X, y, queries, **settings):
    coefficients = ridge(X, y, **settings)
    return coefficients[0] + queries @ coefficients[1:]


def exact_least_squares(design, y, queries):
    """Solve the normal equations in rational arithmetic."""
    design, y, queries = (np.frompyfunc(Fraction, 1, 1)(a) for a in (design, y, queries))
    system = design.T @ np.column_stack([design, y])
    for j in range(len(system)):
        system[j] /= system[j, j]
        for i in range(len(system)):
            if i != j:
                system[i] -= system[i, j] * system[j]
    return (queries @ system[:, -1]).astype(float)


def exact_polynomial(x, y, queries, degree):
    def powers(values):
        return np.array([[Fraction(v) ** k for k in range(degree + 1)] for v in values])

    return exact_least_squares(powers(x), y, powers(queries))


def posteriors(X, y, queries, pooled, priors=None):
    classes = np.unique(y)
    groups = [X[y == k] for k in classes]
    scatters = [(g - g.mean(axis=0)).T @ (g - g.mean(axis=0)) for g in groups]
    logs = np.full((len(queries), max(y.max() + 1, len(priors or ()))), -np.inf)
    for k, group, scatter in zip(classes, groups, scatters, strict=True):
        covariance = (
            sum(scatters) / (len(y) - len(classes)) if pooled else scatter / (len(group) - 1)
        )
        logs[:, k] = multivariate_normal(group.mean(axis=0), covariance).logpdf(queries)
        logs[:, k] += np.log(len(group) if priors is None else priors[k])
    return np.exp(logs - logsumexp(logs, axis=1, keepdims=True))


def discriminant(X, y, queries, pooled, priors=None, cost=None):
    chances = posteriors(X, y, queries, pooled, priors)
    return chances.argmax(axis=1) if cost is None else (chances @ np.transpose(cost)).argmin(axis=1)


def nearest_vote(X, y, queries, k):
    orders = (np.argsort(((X - q) ** 2).sum(axis=1), kind="stable") for q in queries)
    return np.array([np.bincount(y[order[:k]]).argmax() for order in orders])


def loess(x, y, queries, span, degree):
    out = []
    for at in queries:
        distances = np.abs(x - at)
        size = min(len(x), int(len(x) * span + 1e-5))
        radius = np.sort(distances)[size - 1] * np.sqrt(max(span, 1))
        near = distances < radius
        if not near.any():
            out.append(y[distances <= radius].mean())
            continue
        weights = (1 - (distances[near] / radius) ** 3) ** 3
        supported = min(degree, len(np.unique(x[near])) - 1)
        out.append(np.polyfit(x[near] - at, y[near], supported, w=np.sqrt(weights))[-1])
    return np.array(out)


def log_density(X, _, queries, bandwidth):
    squares = ((queries[:, None] - X) ** 2).sum(axis=2) / bandwidth**2
    scale = np.log(len(X)) + X.shape[1] / 2 * np.log(2 * np.pi * bandwidth**2)
    return logsumexp(-squares / 2, axis=1) - scale
