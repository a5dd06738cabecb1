"""SciPy's distributions as compiled laws."""

import functools
import math
import numbers
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._draws.simulated import Law
from ..._kernels.random import laws
from ..._support.typing import Array
from ..grouped import alias_table

# Beyond these, a table takes longer to make or to read than a law's own algorithm, or SciPy's.
_MOST_TABULATED, _MOST_LISTED = 1 << 12, 1 << 16
# Up to here a binomial draw's test for acceptance keeps four digits.
_MOST_TRIALS = 1e10
# A table may leave out so much of a law, which its 32-bit thresholds could not hold anyway.
_NEGLIGIBLE = 1e-16


def _finite(values: Array, weights: Array) -> Law:
    size = 1 << (len(values) - 1).bit_length()
    padded = np.zeros((2, size))
    padded[0, : len(values)], padded[1, : len(values)] = values, weights / weights.sum()
    return Law(laws.finite_law, padded[0], 1.5, aliases=alias_table(padded[1]))


def _tabulated(
    mean: float, variance: float, most: float, ratio: Callable[[Array], Array]
) -> Law | None:
    """Return a table from ``ratio(k)``, the chance of k + 1 over that of k, if one is short."""
    for spreads in (10, 80):
        reach = spreads * (math.sqrt(variance) + 2)
        low, high = max(0.0, np.floor(mean - reach)), min(most, np.ceil(mean + reach))
        if not high - low < _MOST_TABULATED or high > 2.0**50:
            return None
        values, middle = np.arange(low, high + 1), int(np.floor(mean) - low)
        with np.errstate(all="ignore"):
            ratios = ratio(values[:-1])
            below, above = np.cumprod(1 / ratios[:middle][::-1])[::-1], np.cumprod(ratios[middle:])
        weights = np.concatenate([below, [1.0], above])
        cut = max(weights[0] if low else 0, weights[-1] if high < most else 0)
        if cut < _NEGLIGIBLE * weights.sum() < np.inf:
            return _finite(values, weights)
    return None


@functools.lru_cache(maxsize=32)
def _binomial(n: float, p: float) -> Law | None:
    if not (0 <= n <= _MOST_TRIALS and n == int(n) and 0 <= p <= 1):
        return None
    if p in (0, 1):
        return _finite(np.array([n * p]), np.ones(1))
    table = _tabulated(n * p, n * p * (1 - p), n, lambda k: (n - k) / (k + 1) * (p / (1 - p)))
    return table or Law(laws.binomial_law, (n, p), 25)


@functools.lru_cache(maxsize=32)
def _poisson(mu: float) -> Law | None:
    if not mu >= 0:
        return None
    return _tabulated(mu, mu, np.inf, lambda k: mu / (k + 1)) or Law(laws.poisson_law, (mu,), 25)


@functools.lru_cache(maxsize=32)
def _negative_binomial(n: float, p: float) -> Law | None:
    if not (n > 0 and 0 < p <= 1):
        return None
    odds = (1 - p) / p
    # With under one success, the tail is far longer than the variance suggests.
    table = _tabulated(
        n * odds, max(n, 1) * odds / p, np.inf, lambda k: (k + n) / (k + 1) * (1 - p)
    )
    return table or Law(laws.negative_binomial_law, (n, odds), 35)


def _moved(law: Law | None, location: float, scale: float = 1.0) -> Law | None:
    if law is None or not scale >= 0:
        return None
    return law._replace(location=location + scale * law.location, scale=scale * law.scale)


def _if_positive(law: Law) -> Law | None:
    return law if min(law.parameters) > 1e-300 else None


# SciPy's name, and the standard law from the shape parameters: None if they are invalid.
_FAMILIES: dict[str, Callable[..., Law | None]] = {
    "norm": lambda: Law(laws.normal_law, (), 2),
    "uniform": lambda: Law(laws.uniform_law, (), 1.5),
    "expon": lambda: Law(laws.weibull_law, (1.0,), 2),
    "weibull_min": lambda c: _if_positive(Law(laws.weibull_law, (c,), 15)),
    "lognorm": lambda s: _if_positive(Law(laws.lognormal_law, (s,), 6)),
    "gamma": lambda a: _if_positive(Law(laws.gamma_law, (a,), 5)),
    "erlang": lambda a: _if_positive(Law(laws.gamma_law, (a,), 5)),
    "chi2": lambda df: _if_positive(Law(laws.gamma_law, (df / 2,), 5, scale=2.0)),
    "beta": lambda a, b: _if_positive(Law(laws.beta_law, (a, b), 12)),
    "t": lambda df: _if_positive(Law(laws.t_law, (df,), 9)),
    "bernoulli": lambda p: _binomial(1, p),
    "binom": _binomial,
    "poisson": _poisson,
    "nbinom": _negative_binomial,
    "geom": lambda p: _moved(_negative_binomial(1, p), 1),
}
# The same for the classes of SciPy's newer interface: a family, and its arguments.
_CLASSES: dict[str, Callable[[Any], tuple[str, tuple[float, ...]]]] = {
    "Normal": lambda law: ("norm", (law.mu, law.sigma)),
    "StandardNormal": lambda law: ("norm", ()),
    "Uniform": lambda law: ("uniform", (law.a, law.b - law.a)),
    "Binomial": lambda law: ("binom", (law.n, law.p)),
}


def _listed(family: Any, *shapes: float) -> Law | None:
    """Return the table of a discrete family's member that has few enough values."""
    if hasattr(family, "xk"):
        return _finite(family.xk, family.pk)
    with np.errstate(all="ignore"):
        low, high = family.support(*shapes)
        if not 0 <= high - low < _MOST_LISTED:
            return None
        values = np.arange(low, high + 1)
        weights = family.pmf(values, *shapes)
    return _finite(values, weights) if abs(weights.sum() - 1) < 1e-6 else None


def _arguments(
    names: list[str], args: tuple[object, ...], keywords: dict[str, object]
) -> dict[str, float] | None:
    """Name the arguments, if they are single finite numbers that SciPy would take."""
    given = {**dict(zip(names, args, strict=False)), **keywords}
    if len(given) != len(args) + len(keywords) or not given.keys() <= set(names):
        return None
    values = {name: np.asarray(value)[()] for name, value in given.items()}
    if not all(isinstance(v, numbers.Real) and math.isfinite(v) for v in values.values()):
        return None
    return {name: float(value) for name, value in values.items()}


def compiled_law(distribution: Any, /, *args: object, **keywords: object) -> Law | None:
    """Return the law of a SciPy distribution, or of a family with these arguments, if any."""
    stats = sys.modules.get("scipy.stats")
    if stats is None:
        return None
    family, kind = distribution, type(distribution)
    if kind.__name__ in _CLASSES and kind.__module__.startswith("scipy.stats"):
        if args or keywords:
            return None
        name, args = _CLASSES[kind.__name__](distribution)
        family = getattr(stats, name)
    elif isinstance(distribution, stats.distributions.rv_frozen):
        if args or keywords:
            return None
        family, args, keywords = distribution.dist, distribution.args, distribution.kwds
    discrete = isinstance(family, stats.rv_discrete)
    name = getattr(family, "name", "")
    known = name in _FAMILIES and type(family) is type(getattr(stats, name))
    if not (known or discrete):
        return None
    shapes = [] if hasattr(family, "xk") else (family.shapes or "").replace(",", " ").split()
    values = _arguments([*shapes, "loc", *([] if discrete else ["scale"])], args, keywords)
    if values is None or not values.keys() >= set(shapes):
        return None
    own = [values[shape] for shape in shapes]
    law = _FAMILIES[name](*own) if known else _listed(family, *own)
    return _moved(law, values.get("loc", 0.0), values.get("scale", 1.0))
