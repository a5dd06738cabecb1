"""Fits SciPy's families by maximum likelihood."""

from typing import Any, cast

import numpy as np

from ..._input.options import read_choice
from ..._support.typing import Array
from ..distributions import Distribution

_ALIASES = {
    "normal": "norm",
    "gaussian": "norm",
    "binomial": "binom",
    "exponential": "expon",
    "lognormal": "lognorm",
}


def is_family(value: object) -> bool:
    """Tell whether a value is a SciPy family whose parameters are still open."""
    from scipy import stats

    return isinstance(value, stats.rv_continuous | stats.rv_discrete) and not (
        isinstance(value, stats.rv_histogram) or hasattr(value, "xk")
    )


def family_name(name: str) -> str:
    """Return SciPy's name for a family."""
    if name.lower() in _ALIASES:
        return _ALIASES[name.lower()]
    from scipy import stats

    if is_family(getattr(stats, name.lower(), None)):
        return name.lower()
    known = [*_ALIASES, *(own for own, value in vars(stats).items() if is_family(value))]
    try:
        return read_choice("distribution", name, known)
    except ValueError as error:
        hint = "".join(str(error).partition(" Did you mean")[1:])
        raise ValueError(
            f"`distribution` {name!r} is not the name of a scipy.stats family.{hint}"
        ) from None


def fit_family(family: Any, x: Array) -> Distribution:
    """Return the frozen member of a family that fits a sample best."""
    try:
        with np.errstate(all="ignore"):
            if hasattr(family, "pmf"):
                from .discrete import fit_discrete

                return fit_discrete(family, x)
            return cast(Distribution, family(*family.fit(x)))
    except (ValueError, RuntimeError) as error:
        raise ValueError(
            f"`distribution` {family.name} cannot be fitted to the data: {error}. Choose another "
            "family, or freeze this one at parameters of your own."
        ) from error
