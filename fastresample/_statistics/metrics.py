"""The arithmetic of metrics, on their terms' values. Rare cases follow scikit-learn."""

import numpy as np

from .._support.typing import Array

# Beyond this, accuracy is sooner a mean than a diagonal.
MOST_TABLED_CLASSES = 10


def ratio(numerator: Array, denominator: Array, undefined: float = 0.0) -> Array:
    """Divide, with a given value where the denominator is zero."""
    return np.where(denominator == 0, undefined, numerator / denominator)


def unless_empty(values: Array, rows: Array) -> Array:
    """Return NaN for a resample that has no rows, as a Poisson one may."""
    return np.where(rows == 0, np.nan, values)


def over_classes(values: Array) -> Array:
    """Add along the first axis, in an order that does not depend on the other axes."""
    total: Array = values[0] + values[1] if len(values) == 2 else np.cumsum(values, axis=0)[-1]
    return total


def margins_of(values: Array) -> Array:
    """Return a `Margins` term's hits, true counts and predicted counts, each by class."""
    return values.reshape(3, -1, *values.shape[1:])


def accuracy(hits: Array, true: Array, predicted: Array) -> Array:
    """Return the share of rows that are predicted right."""
    return over_classes(hits) / over_classes(true)


def balanced_accuracy(hits: Array, true: Array, predicted: Array, adjusted: bool = False) -> Array:
    """Return the mean recall of the classes that are there. Adjusted, chance scores zero."""
    recalls, classes = over_classes(ratio(hits, true)), np.count_nonzero(true, axis=0)
    return np.asarray((recalls - adjusted) / (classes - adjusted))


def f_score(
    hits: Array, true: Array, predicted: Array, beta: float = 1.0, undefined: float = 0.0
) -> Array:
    """Return each class's F score: its precision at beta = 0, and its recall at infinity."""
    if beta == np.inf:
        return ratio(hits, true, undefined)
    return ratio((1 + beta**2) * hits, beta**2 * true + predicted, undefined)


def averaged_score(
    margins: Array, counted: Array, score: float | str, average: str | None, undefined: float
) -> Array:
    """Return the F score with some beta, or Jaccard's, averaged over the classes that count."""
    hits, true, predicted = (over_classes(x)[None] if average == "micro" else x for x in margins)
    if isinstance(score, str):
        scores = ratio(hits, true + predicted - hits, undefined)
    else:
        scores = f_score(hits, true, predicted, score, undefined)
    if average not in ("macro", "weighted"):
        return scores if average is None else scores[0]
    weights = 1.0 * ((counted > 0) & ~np.isnan(scores))
    if average == "weighted":
        weights = np.where((weights * true).any(axis=0), weights * true, weights)
    return over_classes(np.where(weights > 0, weights * scores, 0.0)) / over_classes(weights)


def shares(table: Array, axes: tuple[int, ...]) -> Array:
    """Return a table divided by its totals along some of its own two axes."""
    totals = table
    for axis in axes:
        totals = np.cumsum(totals, axis).take([-1], axis)
    return ratio(table, totals)


def _unlike_pairs(first: Array, second: Array) -> Array:
    """Count the pairs of unlike classes: exactly zero if there is one class."""
    return over_classes(first * (over_classes(second) - second))


def _beyond_chance(hits: Array, true: Array, predicted: Array) -> Array:
    return over_classes(hits * over_classes(true) - true * predicted)


def matthews(hits: Array, true: Array, predicted: Array) -> Array:
    """Return Matthews's correlation."""
    scale = np.sqrt(_unlike_pairs(true, true) * _unlike_pairs(predicted, predicted))
    return unless_empty(ratio(_beyond_chance(hits, true, predicted), scale), over_classes(true))


def kappa(hits: Array, true: Array, predicted: Array, undefined: float = np.nan) -> Array:
    """Return Cohen's kappa, without weights."""
    return ratio(_beyond_chance(hits, true, predicted), _unlike_pairs(true, predicted), undefined)


def weighted_kappa(table: Array, counted: Array, power: int, undefined: float) -> Array:
    """Return Cohen's kappa, with a power of the distance in rank among the classes that count."""
    ranks = np.cumsum(counted > 0, axis=0)
    distances = np.abs(ranks[:, None] - ranks)
    costs, true = distances**power * (distances > 0), over_classes(table.swapaxes(0, 1))
    chance = over_classes(over_classes(costs * true[:, None] * over_classes(table)))
    seen = over_classes(over_classes(costs * table)) * over_classes(true)
    return ratio(chance - seen, chance, undefined)


def roc_area(values: Array) -> Array:
    """Return the area from a `RocArea` term."""
    return ratio(values[0], values[1] * values[2], np.nan)


def average_precision(values: Array) -> Array:
    """Return the average precision from a `PrecisionArea` term."""
    return unless_empty(ratio(values[0], values[2]), values[2] + values[3])


def kendall(values: Array) -> Array:
    """Return tau-b from a `Concordance` term."""
    tau = ratio(values[0], np.sqrt(values[1] * values[2]), np.nan)
    return np.maximum(np.minimum(tau, 1.0), -1.0)


def explained(unexplained: Array, variance: Array) -> Array:
    """Return the share of a variance that is explained. Of none, that is all or nothing."""
    return np.where(variance == 0, 1 - np.sign(unexplained), 1 - unexplained / variance)


def log_losses(positive: Array, probability: Array, least: float = 2.0**-52) -> Array:
    """Return each row's log loss, with probabilities kept away from 0 and 1."""
    own = positive * probability + (1 - positive) * (1 - probability)
    losses: Array = -np.log(np.clip(own, least, 1 - least))
    return losses
