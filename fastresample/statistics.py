"""Built-in statistics that take parameters.

Each function returns a value to pass as ``statistic``, which runs on fused kernels. That value can
also be called on data, with an optional ``axis``.
"""

from collections.abc import Sequence

import numpy as np

from ._input.arrays import read_floats
from ._input.options import read_integer, read_real
from ._statistics.builtin import Builtin

__all__ = ["ar_coefficients", "autocorrelation", "quantile", "std", "trimmed_mean", "var"]


def quantile(q: float | Sequence[float]) -> Builtin:
    """Quantiles by linear interpolation, as `numpy.quantile`.

    Parameters
    ----------
    q : float or sequence of float
        Probabilities from 0 to 1. A sequence gives a vector statistic.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.statistics.quantile([0.25, 0.75])([1, 2, 3, 4, 5])
    array([2., 4.])
    """
    values = read_floats("q", q)
    if values.ndim > 1 or not values.size or not ((values >= 0) & (values <= 1)).all():
        raise ValueError(f"`q` must be a probability from 0 to 1, or a list of them, not {q!r}.")
    return Builtin("quantile", (tuple(values.tolist()) if values.ndim else float(values),))


def trimmed_mean(proportion: float) -> Builtin:
    """The mean without the smallest and largest values, as `scipy.stats.trim_mean`.

    Parameters
    ----------
    proportion : float
        The share cut from each end, below 0.5. The count is rounded down.

    Examples
    --------
    >>> import fastresample as fr
    >>> float(fr.statistics.trimmed_mean(0.2)([1, 2, 3, 4, 100]))
    3.0
    """
    if not 0 <= read_real("proportion", proportion) < 0.5:
        raise ValueError(f"`proportion` must be at least 0 and below 0.5, not {proportion!r}.")
    return Builtin("trimmed_mean", (float(proportion),))


def var(ddof: float = 0) -> Builtin:
    """The variance, as `numpy.var`.

    Parameters
    ----------
    ddof : float
        The divisor is ``n - ddof``.

    Examples
    --------
    >>> import fastresample as fr
    >>> float(fr.statistics.var(1)([1, 2, 3]))
    1.0
    """
    return Builtin("var", (read_real("ddof", ddof, 0),))


def std(ddof: float = 0) -> Builtin:
    """The standard deviation, as `numpy.std`.

    Parameters
    ----------
    ddof : float
        The variance's divisor is ``n - ddof``.

    Examples
    --------
    >>> import fastresample as fr
    >>> float(fr.statistics.std(1)([1, 3, 5]))
    2.0
    """
    return Builtin("std", (read_real("ddof", ddof, 0),))


def autocorrelation(lag: int | Sequence[int] = 1) -> Builtin:
    """The sample autocorrelation: lagged products of the centred series over its sum of squares.

    Parameters
    ----------
    lag : int or sequence of int
        A sequence gives a vector statistic.

    Examples
    --------
    >>> import fastresample as fr
    >>> round(float(fr.statistics.autocorrelation(1)(fr.datasets.luteinizing_hormone())), 3)
    0.576
    """
    if not np.iterable(lag):
        return Builtin("autocorrelation", (read_integer("lag", lag, 0),))
    lags = tuple(read_integer("lag", each, 0) for each in lag)
    if not lags:
        raise ValueError("`lag` is empty. Pass a lag, or a list of them.")
    return Builtin("autocorrelation", (lags,))


def ar_coefficients(order: int = 1) -> Builtin:
    """Autoregressive coefficients, by least squares on the centred series.

    Parameters
    ----------
    order : int
        The number of lags. The statistic is a vector of this length, lag 1 first.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.statistics.ar_coefficients(1)(fr.datasets.luteinizing_hormone()).round(4)
    array([0.5858])
    """
    return Builtin("ar_coefficients", (read_integer("order", order),))
