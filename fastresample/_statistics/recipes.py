"""The table of built-in statistics. A new one is a formula and a row here."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from .._support.typing import Array, TermValue
from . import labelled, metrics
from .plan import Plan, Term
from .terms.curves import PrecisionArea, RocArea
from .terms.kendall import Concordance
from .terms.moments import count, mean, moment, total
from .terms.quantiles import Quantiles, TrimmedMean
from .terms.ranks import KolmogorovSmirnov, RankSum, Spearman
from .terms.serial import ArCoefficients, Autocorrelation

# Terms, whose column i is sample i, and the arithmetic on their values.
Formula: TypeAlias = tuple[tuple[Term, ...], Callable[..., TermValue]]


class Recipe(NamedTuple):
    """How a built-in is computed, and what procedures may assume of it."""

    # From the number of samples and the statistic's parameters.
    formula: Callable[..., Formula] | None
    # None is two or more.
    samples: int | None = 1
    paired: bool = False
    # What leaves it unchanged: "shift" or "scale" of all samples together, "own scale" of each,
    # or any change that keeps the "order" of values, or the identity of labels.
    invariances: tuple[str, ...] = ()
    # The built-in that a null hypothesis about it is about. "self" is itself.
    location: str | None = None
    # Whether it is centred on zero under its usual null, and whether only large values count.
    centred: bool = False
    upper_tail: bool = False
    # Whether it depends on the order of the rows.
    serial: bool = False
    # Whether a row's influence on it is proportional to the row's value.
    linear: bool = False
    # In place of a formula: from its name and the samples, which it checks, to its plan.
    plan: Callable[[str, Sequence[Array]], Plan] | None = None
    # How many of the first samples are labels, and whether those may be text.
    labelled: int = 0
    text: bool = False


def _same(value: TermValue) -> TermValue:
    return value


def _only(values: TermValue) -> TermValue:
    return values[0]  # type: ignore[no-any-return]


def with_ddof(moment: TermValue, n: TermValue, ddof: float) -> TermValue:
    """Change a second moment's divisor from n to ``n - ddof``."""
    return moment * (n / np.maximum(n - ddof, 0))


def _variance(_: int, ddof: float = 0) -> Formula:
    if not ddof:
        return (moment(0, 0),), _same
    return (moment(0, 0), count(0)), lambda variance, n: with_ddof(variance, n, ddof)


def _deviation(_: int, ddof: float = 0) -> Formula:
    terms, variance = _variance(1, ddof)
    return terms, lambda *values: np.sqrt(variance(*values))


def _quantile(_: int, q: float | Sequence[float]) -> Formula:
    if isinstance(q, float):
        return (Quantiles((0,), (q,)),), _only
    ascending, places = np.unique(q, return_inverse=True)
    return (Quantiles((0,), tuple(ascending.tolist())),), lambda values: values[places]


def _summaries(samples: int) -> tuple[Term, ...]:
    return tuple(term for i in range(samples) for term in (count(i), mean(i), moment(i, i)))


def _pooled_t(
    n1: TermValue, m1: TermValue, v1: TermValue, n2: TermValue, m2: TermValue, v2: TermValue
) -> TermValue:
    factor = (1 / n1 + 1 / n2) / (n1 + n2 - 2)
    return (m1 - m2) / np.sqrt(n1 * factor * v1 + n2 * factor * v2)


def _welch_t(
    n1: TermValue, m1: TermValue, v1: TermValue, n2: TermValue, m2: TermValue, v2: TermValue
) -> TermValue:
    return (m1 - m2) / np.sqrt(v1 / (n1 - 1) + v2 / (n2 - 1))


def f_ratio(*values: TermValue) -> TermValue:
    """Return the F ratio from each sample's count, mean and variance."""
    counts, variances = values[0::3], values[2::3]
    # From the first mean, so that equal means give exactly zero.
    means = [own - values[1] for own in values[1::3]]
    n, k = sum(counts), len(counts)
    grand = sum(map(np.multiply, counts, means)) / n
    between = sum(size * (own - grand) ** 2 for size, own in zip(counts, means, strict=True))
    return np.asarray(between / sum(map(np.multiply, counts, variances)) * ((n - k) / (k - 1)))


def correlation(products: TermValue, x_squares: TermValue, y_squares: TermValue) -> TermValue:
    """Return a correlation from a covariance and two variances: NaN if one of those is zero."""
    scale = np.sqrt(x_squares) * np.sqrt(y_squares)
    bounded: TermValue = np.maximum(np.minimum(products / scale, 1.0), -1.0) + 0 / scale
    return bounded


def _fixed(finish: Callable[..., TermValue], *terms: Term) -> Callable[..., Formula]:
    return lambda _: (terms, finish)


def _autocorrelation(_: int, lag: int | tuple[int, ...]) -> Formula:
    if isinstance(lag, int):
        return (Autocorrelation((0,), (lag,)),), _only
    return (Autocorrelation((0,), lag),), _same


def _metric(
    plan: Callable[[str, Sequence[Array]], Plan], labels: int = 0, text: bool = False
) -> Recipe:
    return Recipe(None, 2, True, plan=plan, labelled=labels, text=text)


def _of_order(
    plan: Callable[[str, Sequence[Array]], Plan], labels: int, text: bool, centred: bool = False
) -> Recipe:
    return _metric(plan, labels, text)._replace(invariances=("order",), centred=centred)


def _of_margins(finish: Callable[..., TermValue], centred: bool = False) -> Recipe:
    return _of_order(partial(labelled.of_margins, finish), 2, True, centred)


def _of_errors(error: Callable[..., TermValue], finish: Callable[..., TermValue]) -> Recipe:
    return _metric(partial(labelled.of_errors, error, finish))


_MEDIANS = Quantiles((0,), (0.5,)), Quantiles((1,), (0.5,))
_UNITLESS = ("shift", "scale")

NAMED = {
    "mean": Recipe(_fixed(_same, mean(0)), location="self", centred=True, linear=True),
    "sum": Recipe(_fixed(_same, total(0)), location="mean", centred=True, linear=True),
    "var": Recipe(_variance, invariances=("shift",)),
    "std": Recipe(_deviation, invariances=("shift",)),
    "skew": Recipe(
        _fixed(lambda m2, m3: m3 / (m2 * np.sqrt(m2)) + 0 / m2, moment(0, 0), moment(0, 0, 0)),
        invariances=_UNITLESS,
        centred=True,
    ),
    "kurtosis": Recipe(
        _fixed(lambda m2, m4: m4 / (m2 * m2) - 3 + 0 / m2, moment(0, 0), moment(0, 0, 0, 0)),
        invariances=_UNITLESS,
    ),
    "median": Recipe(_fixed(_only, _MEDIANS[0]), location="self", centred=True),
    "min": Recipe(_fixed(_only, Quantiles((0,), (0.0,))), location="self"),
    "max": Recipe(_fixed(_only, Quantiles((0,), (1.0,))), location="self"),
    "mean_difference": Recipe(
        _fixed(np.subtract, mean(0), mean(1)), 2, False, ("shift",), "mean", centred=True
    ),
    "median_difference": Recipe(
        _fixed(lambda x, y: x[0] - y[0], *_MEDIANS), 2, False, ("shift",), "median", centred=True
    ),
    "mean_ratio": Recipe(_fixed(np.divide, mean(0), mean(1)), 2, location="mean"),
    "t": Recipe(_fixed(_pooled_t, *_summaries(2)), 2, False, _UNITLESS, "mean", centred=True),
    "welch_t": Recipe(_fixed(_welch_t, *_summaries(2)), 2, False, _UNITLESS, "mean", centred=True),
    "rank_sum": Recipe(_fixed(_only, RankSum((0, 1))), 2, False, ("order",), "self"),
    "ks": Recipe(_fixed(_only, KolmogorovSmirnov((0, 1))), 2, False, ("order",), upper_tail=True),
    "pearson": Recipe(
        _fixed(correlation, moment(0, 1), moment(0, 0), moment(1, 1)),
        2,
        paired=True,
        invariances=("shift", "own scale"),
        centred=True,
    ),
    "spearman": Recipe(_fixed(_only, Spearman((0, 1))), 2, True, ("order",), centred=True),
    "f": Recipe(
        lambda k: (_summaries(k), f_ratio), None, False, _UNITLESS, "mean", upper_tail=True
    ),
    "kendall": Recipe(
        _fixed(metrics.kendall, Concordance((0, 1))), 2, True, ("order",), centred=True
    ),
    "roc_auc": _of_order(
        partial(labelled.of_scores, RocArea((0, 1)), metrics.roc_area, False), 1, True
    ),
    "average_precision": _of_order(
        partial(labelled.of_scores, PrecisionArea((0, 1)), metrics.average_precision, True),
        1,
        False,
    ),
    "brier": _metric(labelled.brier, 1),
    "log_loss": _metric(labelled.log_loss, 1, text=True),
    "accuracy": _of_margins(metrics.accuracy),
    "balanced_accuracy": _of_margins(metrics.balanced_accuracy),
    "precision": _of_order(partial(labelled.of_positives, 0.0), 2, False),
    "recall": _of_order(partial(labelled.of_positives, np.inf), 2, False),
    "f1": _of_order(partial(labelled.of_positives, 1.0), 2, False),
    "mcc": _of_margins(metrics.matthews, centred=True),
    "kappa": _of_margins(metrics.kappa, centred=True),
    "mae": _of_errors(lambda truth, prediction: np.abs(truth - prediction), _same),
    "mse": _of_errors(labelled.squared_error, _same),
    "rmse": _of_errors(labelled.squared_error, np.sqrt),
    "r2": _metric(labelled.r_squared),
}

RECIPES = NAMED | {
    "quantile": Recipe(_quantile, location="self"),
    "trimmed_mean": Recipe(
        lambda _, proportion: ((TrimmedMean((0,), proportion),), _only),
        location="self",
        centred=True,
    ),
    "autocorrelation": Recipe(_autocorrelation, invariances=_UNITLESS, centred=True, serial=True),
    "ar_coefficients": Recipe(
        lambda _, order: ((ArCoefficients((0,), order),), _same),
        invariances=_UNITLESS,
        centred=True,
        serial=True,
    ),
}
