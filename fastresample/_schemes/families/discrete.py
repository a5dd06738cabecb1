"""Fits SciPy's discrete families by maximum likelihood, with no shift.

`scipy.stats.fit` needs bounds, stops short of the maximum, and holds the negative binomial's ``n``
to whole numbers. Where the likelihood rises without end towards a Poisson law, that is the fit.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import optimize, special, stats

from ..._support.typing import Array
from ..distributions import Distribution

# Parameters are sought up to so many times the largest value. Among whole numbers a search of the
# far range can miss a peak nearby.
_NEAR, _FAR = 8.0, 1e4
# The first two are best cut off at the largest value, and the last takes too long far out.
_NEAR_ONLY = ("boltzmann", "zipfian", "nchypergeom_fisher")
_UNFITTABLE = {
    "poisson_binom": "its parameter is a list of any length",
    "nchypergeom_wallenius": "SciPy is too slow to find its likelihood at some parameters",
}
# Neighbours to try, each of which takes a search of its own where there are real parameters.
_MOST_NEIGHBOURS = 100


class _Counts(NamedTuple):
    """A sample's distinct values, and the share of each."""

    values: Array
    shares: Array

    @property
    def mean(self) -> float:
        return float(self.values @ self.shares)

    @property
    def variance(self) -> float:
        return float(np.square(self.values - self.mean) @ self.shares)


def _falling_root(score: Callable[[float], float], low: float, start: float) -> float | None:
    """Return where a score that is positive at ``low`` turns negative, if it does in reach."""
    high = max(start, 2 * low)
    while score(high) > 0:
        if high > 1e9 * max(start, 1):
            return None
        low, high = high, 4 * high
    return float(optimize.brentq(score, low, high, xtol=1e-300, rtol=1e-13))


def _negative_binomial(x: _Counts) -> object:
    mean = x.mean

    def score(n: float) -> float:
        gained = (special.digamma(x.values + n) - special.digamma(n)) @ x.shares
        return float(gained - math.log1p(mean / n))

    # There is a maximum just if the variance exceeds the mean (Aragón, Eberly and Eberly, 1992).
    excess = x.variance - mean
    n = _falling_root(score, 1e-100, mean**2 / excess) if excess > 1e-9 * mean > 0 else None
    return stats.poisson(mean) if n is None else stats.nbinom(n, n / (n + mean))


def _binomial(x: _Counts) -> object:
    mean, largest = x.mean, max(1.0, x.values[-1])

    def score(n: float) -> float:
        gained = (special.digamma(n + 1) - special.digamma(n + 1 - x.values)) @ x.shares
        return float(gained + np.log1p(-mean / n))

    def likelihood(n: int) -> float:
        return float(stats.binom.logpmf(x.values, n, mean / n) @ x.shares)

    # There is a maximum just if the variance is below the mean (Olkin, Petkau and Zidek, 1981).
    if not x.variance < (1 - 1e-9) * mean:
        return stats.poisson(mean)
    best = _falling_root(score, largest, largest) if score(largest) > 0 else largest
    if best is None:
        return stats.poisson(mean)
    n = max(math.floor(best), math.ceil(best), key=likelihood)
    return stats.binom(n, mean / n)


_SOLVED: dict[str, Callable[[_Counts], object]] = {
    "poisson": lambda x: stats.poisson(x.mean),
    "bernoulli": lambda x: stats.bernoulli(x.mean),
    "geom": lambda x: stats.geom(1 / np.float64(x.mean)),
    "planck": lambda x: stats.geom(1 / np.float64(1 + x.mean), loc=-1),
    "randint": lambda x: stats.randint(int(x.values[0]), int(x.values[-1]) + 1),
    "binom": _binomial,
    "nbinom": _negative_binomial,
}


class _Axis(NamedTuple):
    """A parameter's range, on a scale where equal steps matter about equally."""

    whole: bool
    bounds: tuple[float, float]
    stretch: Callable[[Array], Array]

    def value(self, t: Array) -> Array:
        return np.rint(self.stretch(t)) if self.whole else self.stretch(t)


# SciPy's noncentral hypergeometric law aborts the process at odds within rounding of 1.
_ODDS = _Axis(False, (-9, 9), lambda t: np.exp(np.round(t, 4)))


def _axis(whole: bool, domain: tuple[float, float], reach: float) -> _Axis:
    low, high = domain
    if math.isinf(low):
        return _Axis(whole, (-math.asinh(reach), math.asinh(reach)), np.sinh)
    if not math.isinf(high):
        return _Axis(whole, (-20, 20), lambda t: low + (high - low) * special.expit(t))
    if whole:
        return _Axis(True, (0, math.log(reach)), lambda t: low + np.expm1(t))
    return _Axis(False, (-math.log(reach) - 10, math.log(reach)), lambda t: low + np.exp(t))


def _axes(family: Any, size: float, whole_reach: float) -> list[_Axis]:
    """Return each parameter's range. A family that does not tell them may take any number."""
    try:
        return [
            _ODDS
            if own.name == "odds"
            else _axis(
                own.integrality, own.domain, size * (whole_reach if own.integrality else _FAR)
            )
            for own in family._shape_info()
        ]
    except (AttributeError, TypeError):
        return [_axis(False, (-np.inf, np.inf), size * _FAR) for _ in family.shapes.split(",")]


def _searched(family: Any, x: _Counts, axes: list[_Axis]) -> tuple[float, object]:
    """Search all ranges, then step the whole-number parameters while that gains anything.

    Return the mean of the negative log likelihood, and the fit.
    """
    real = [j for j, axis in enumerate(axes) if not axis.whole]
    whole = [j for j, axis in enumerate(axes) if axis.whole]

    def loss(parameters: list[Array]) -> Array:
        logs = family.logpmf(x.values, *[np.asarray(own)[..., None] for own in parameters])
        # Impossible values cost much, but not so much that fewer of them would go unnoticed.
        return -np.where(logs <= 1e-9, np.maximum(logs, -1e6), -1e6) @ x.shares

    def values(t: Array) -> list[Array]:
        return [axis.value(own) for axis, own in zip(axes, t, strict=True)]

    def refined(fixed: list[Array], start: Array) -> tuple[float, list[Array], Array]:
        def with_real(t: Array) -> list[Array]:
            free = dict(zip(real, t, strict=True))
            return [axes[j].value(free[j]) if j in free else own for j, own in enumerate(fixed)]

        if real:
            bounds, options = [axes[j].bounds for j in real], {"xatol": 1e-7, "fatol": 1e-12}
            start = optimize.minimize(
                lambda t: loss(with_real(t)),
                start,
                (),
                "Nelder-Mead",
                bounds=bounds,
                options=options,
            ).x
        return float(loss(with_real(start))), with_real(start), start

    options = {"popsize": 30, "tol": 1e-8, "maxiter": 300, "polish": False, "updating": "deferred"}
    found = optimize.differential_evolution(
        lambda t: loss(values(t)), [a.bounds for a in axes], vectorized=True, seed=0, **options
    ).x
    best = refined(values(found), found[real])
    for _ in range(_MOST_NEIGHBOURS // 3 ** len(whole) if real else _MOST_NEIGHBOURS):
        steps = (
            dict(zip(whole, own, strict=True))
            for own in itertools.product((-1, 0, 1), repeat=len(whole))
        )
        moved = (
            [own + step.get(j, 0) for j, own in enumerate(best[1])]
            for step in steps
            if any(step.values())
        )
        better = min((refined(own, best[2]) for own in moved), key=lambda t: t[0], default=best)
        if not better[0] < best[0] - 1e-7:
            break
        best = better
    parameters = [int(own) if j in whole else float(own) for j, own in enumerate(best[1])]
    return best[0], family(*parameters)


def _best_found(family: Any, x: _Counts) -> object:
    size = 1 + np.abs(x.values).max()
    near = _axes(family, size, _NEAR)
    found = [_searched(family, x, near)]
    if any(axis.whole for axis in near) and family.name not in _NEAR_ONLY:
        found.append(_searched(family, x, _axes(family, size, _FAR)))
    return min(found, key=lambda own: own[0])[1]


def fit_discrete(family: Any, sample: Array) -> Distribution:
    """Return the frozen distribution that makes a sample likeliest."""
    if (sample != np.rint(sample)).any():
        raise ValueError("the family is discrete, and the data are not whole numbers")
    values, counts = np.unique(sample, return_counts=True)
    x = _Counts(values, counts / len(sample))
    impossible = ValueError("some values are impossible in that family")
    if family.name in _UNFITTABLE:
        raise ValueError(_UNFITTABLE[family.name])
    if family.name in _SOLVED and type(family) is type(getattr(stats, family.name)):
        if values[0] < family.a and family.name != "randint":
            raise impossible
        fitted: Any = _SOLVED[family.name](x)
    else:
        fitted = _best_found(family, x) if family.shapes else family()
    if not np.isfinite(fitted.logpmf(values)).all():
        raise impossible
    return cast(Distribution, fitted)
