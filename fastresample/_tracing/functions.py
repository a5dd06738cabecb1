"""NumPy's functions on stand-ins. A keyword that is not listed here raises, which ends tracing."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._statistics.recipes import correlation, with_ddof
from .graph import refuse
from .stand_ins import Reduced, Rows, StandIn, apply, is_number, node_of


def _reduction(kind: str, axis: Any, *columns: Any, detail: Any = None) -> Reduced:
    if not all(isinstance(x, Rows) for x in columns):
        refuse("reduces something other than a sample")
    graph = columns[0].graph
    # A vectorised statistic gets batches, so only the last axis is one resample's.
    if not (axis == -1 or (axis in (None, 0) and not graph.vectorized)):
        refuse(f"reduces along axis {axis}, and not along the `axis` that it is given")
    return Reduced(graph, graph.add(kind, *[x.number for x in columns], detail=detail))


def _derived(function: Callable[..., Any], *operands: Any) -> Reduced:
    graph = operands[0].graph
    return Reduced(graph, graph.add(function, *[node_of(graph, x) for x in operands]))


def size(a: Any, axis: Any = None) -> Reduced:
    """Return the number of observations, which can differ from one resample to the next."""
    return _reduction("count", axis, a)


class _BatchShape:
    """The shape of a batch, of which only the last entry is known."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows

    def __getitem__(self, axis: Any) -> Reduced:
        return size(self._rows, axis)


def _shape(a: Rows) -> Any:
    return _BatchShape(a) if a.graph.vectorized else (size(a),)


def _ndim(a: Rows) -> int:
    return refuse("asks how many axes its batch has") if a.graph.vectorized else 1


def _sum(a: Any, axis: Any = None) -> Any:
    return _reduction("total", axis, a)


def _mean(a: Any, axis: Any = None) -> Any:
    return _reduction("mean", axis, a)


def _covariance(x: Any, y: Any, axis: Any, ddof: float) -> Any:
    moment = _reduction("moment", axis, x, y)
    return _derived(with_ddof, moment, size(x, axis), ddof) if ddof else moment


def _var(a: Any, axis: Any = None, *, ddof: float = 0, correction: float = 0) -> Any:
    return _covariance(a, a, axis, ddof + correction)


def _std(a: Any, axis: Any = None, **options: float) -> Any:
    return np.sqrt(_var(a, axis, **options))


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(a, axis)
    return _sum(1.0 * a * weights, axis) / _sum(weights, axis)


def _quantile(a: Any, q: Any, axis: Any = None, *, method: str = "linear") -> Any:
    if method != "linear" or (isinstance(a, Rows) and a.example.dtype == bool):
        refuse("takes a quantile that is not the linear one of numbers")
    each = [_reduction("quantile", axis, a, detail=float(p)) for p in np.ravel(q)]
    return np.array(each).reshape(np.shape(q))[()]


def _percentile(a: Any, q: Any, axis: Any = None, **options: str) -> Any:
    return _quantile(a, np.divide(q, 100), axis, **options)


def _at(q: float) -> Callable[..., Any]:
    return lambda a, axis=None: _quantile(a, q, axis)


def _matrix(entry: Callable[[Any, Any], Any], x: Any, y: Any) -> Any:
    return entry(x, x) if y is None else np.array([[entry(a, b) for b in (x, y)] for a in (x, y)])


def _cov(m: Any, y: Any = None, *, bias: bool = False, ddof: int | None = None) -> Any:
    ddof = (not bias) if ddof is None else ddof
    return _matrix(lambda a, b: _covariance(a, b, None, int(ddof)), m, y)


def _corrcoef(x: Any, y: Any = None) -> Any:
    def entry(a: Any, b: Any) -> Reduced:
        return _derived(correlation, _covariance(a, b, None, 0), _var(a), _var(b))

    return _matrix(entry, x, y)


def _dot(a: Any, b: Any) -> Any:
    product = a * b
    if (
        not isinstance(product, Rows)
        or is_number(a)
        or is_number(b)
        or product.example.dtype == bool
    ):
        refuse("takes a matrix product that is not of two samples")
    return _sum(product)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    raised = a if low is None else np.maximum(a, low)
    return raised if high is None else np.minimum(raised, high)


def _without_nan(a: Any) -> Any:
    return apply(np.where, np.isnan(a), 0.0, a)


def _assembled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function that joins results work on them as real arrays of objects."""
    return lambda parts, *more, **options: function(
        [np.array(x, object) for x in parts], *more, **options
    )


StandIn.handlers.update(
    size=size,
    shape=_shape,
    ndim=_ndim,
    sum=_sum,
    mean=_mean,
    var=_var,
    std=_std,
    average=_average,
    quantile=_quantile,
    percentile=_percentile,
    median=_at(0.5),
    min=_at(0.0),
    amin=_at(0.0),
    max=_at(1.0),
    amax=_at(1.0),
    ptp=lambda a, axis=None: operator.sub(*_quantile(a, [1.0, 0.0], axis)),
    count_nonzero=lambda a, axis=None: _sum(a != 0, axis),
    nansum=lambda a, axis=None: _sum(_without_nan(a), axis),
    nanmean=lambda a, axis=None: _sum(_without_nan(a), axis) / _sum(~np.isnan(a), axis),
    cov=_cov,
    corrcoef=_corrcoef,
    dot=_dot,
    clip=_clip,
    where=lambda condition, x, y: apply(np.where, condition, x, y),
    astype=lambda a, dtype: apply(operator.methodcaller("astype", dtype), a),
    copy=functools.partial(apply, np.copy),
    stack=_assembled(np.stack),
    hstack=_assembled(np.hstack),
)
