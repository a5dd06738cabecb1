"""The families of responses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._kernels.models import newton
from ..._support.typing import Array


class Family(NamedTuple):
    """A distribution of the response, with its canonical link."""

    name: str
    code: int
    link: Callable[[Array], Array]
    # Both are functions of the linear predictor.
    mean: Callable[[Array], Array]
    variance: Callable[[Array], Array]
    # The ends of the range, at which a linear predictor is infinite.
    ends: tuple[float, ...] = ()
    # Which values a response can take, and those in words.
    takes: Callable[[Array], Array] = np.isfinite
    values: str = "finite"


def _logit(mean: Array) -> Array:
    return np.asarray(np.log(mean / (1 - mean)))


def _logistic(predictor: Array) -> Array:
    return np.asarray(np.exp(-np.logaddexp(0.0, -predictor)))


def _logistic_slope(predictor: Array) -> Array:
    odds = np.exp(-np.abs(predictor))
    return np.asarray(odds / (1 + odds) ** 2)


def _is_binary(y: Array) -> Array:
    return np.asarray((y == 0) | (y == 1))


def _is_count(y: Array) -> Array:
    return np.asarray((y >= 0) & (y == np.rint(y)))


GAUSSIAN = Family("gaussian", newton.GAUSSIAN, np.positive, np.positive, np.ones_like)
BINOMIAL = Family(
    "binomial", newton.BINOMIAL, _logit, _logistic, _logistic_slope, (0, 1), _is_binary, "0 or 1"
)
POISSON = Family(
    "poisson", newton.POISSON, np.log, np.exp, np.exp, (0,), _is_count, "a count: 0, 1, 2, ..."
)
FAMILIES = {family.name: family for family in (GAUSSIAN, BINOMIAL, POISSON)}
