"""Reductions, over the rows or over another axis."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ...._statistics.recipes import correlation, with_ddof
from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    always,
    apply,
    as_array,
    as_float,
    as_rows,
    cast,
    dimensions,
    filled,
    on_data,
    plain_or_traced,
    require,
    roughly,
    where,
)
from ...core.graph import BOOL, FLOAT, INT, graph, refuse
from ...core.operations import Across
from ...core.reductions import each_column, length, mean, moment, quantile, total
from ..options import only
from .elements import constant
from .shaping import from_the_end

# NumPy adds fewer values than this one after another.
_PAIRWISE_FROM = 8


def _across(function: Function, x: Traced, axis: int, **options: object) -> Traced:
    """Reduce over an axis that is not that of the rows."""
    shift = x.axis is not None and x.axis < axis
    rest = None if x.axis is None else x.axis + shift
    parts = [
        Traced(np.array(own), x.dtype, rest, x.extent) for own in np.moveaxis(x.cells, axis, 0)
    ]
    if function is np.sum and x.dtype in (FLOAT, INT) and len(parts) < 8 * _PAIRWISE_FROM:
        found: Traced = functools.reduce(operator.add, parts)
        return found if len(parts) < _PAIRWISE_FROM else roughly(found)
    found = apply(Across(function, tuple(options.items())), *parts)
    return found if function in _EXACT or axis == -1 else roughly(found)


def _reduced(
    function: Function, over_rows: Function, x: Traced, axis: Any, **options: Any
) -> Traced:
    if axis is None and graph().sliced:
        refuse("reduces over all slices at once")
    if not x.cells.ndim:
        x = Traced(x.cells[None], x.dtype)
    if isinstance(axis, tuple) and len(axis) in (1, x.cells.ndim):
        axis = axis[0] if len(axis) == 1 else None
    if axis is None and x.cells.ndim > 1:
        if x.axis is None:
            x = Traced(x.cells.ravel(), x.dtype)
        elif function in _IN_STAGES:
            return function(over_rows(x, **options))
        else:
            x = ordering.flattened(x)
    own = -1 if axis is None else from_the_end(axis, x.cells.ndim)
    return over_rows(x, **options) if own == x.axis else _across(function, x, own, **options)


def _keeping_dimensions(found: Traced, x: Traced, axis: Any) -> Traced:
    everything = tuple(range(x.cells.ndim))
    return as_array(np.expand_dims(found, everything if axis is None else axis))


def _reduction(function: Function, over_rows: Function, *positional: str) -> Function:
    """Make the rule of a reduction, whose parameters after ``axis`` are the ``positional`` ones."""

    def rule(
        a: Operand,
        axis: Any = None,
        *more: Any,
        keepdims: bool = False,
        where: Operand = True,
        **options: Any,
    ) -> Traced:
        options |= dict(zip(positional[: len(more)], more, strict=True))
        only("out", options.pop("out", None), [None])
        dtype, x = options.pop("dtype", None), as_array(a)
        if "correction" in options:
            options["ddof"] = options.pop("correction")
        if unknown := options.keys() - positional:
            refuse(f"passes {unknown.pop()} to np.{function.__name__}, which has no rule")
        if dtype is not None:
            only("dtype", np.dtype(dtype), [FLOAT, *[INT] * (function is np.sum)])
            x = cast(x, np.dtype(dtype))
        if where is not True and x.cells.ndim > 1:
            refuse("reduces several columns with a mask")
        picked = x if where is True else x[where]
        found = _reduced(function, over_rows, picked, axis, **options)
        return _keeping_dimensions(found, x, axis) if keepdims else found

    return rule


def variance(x: Traced, ddof: float = 0) -> Traced:
    """Return each column's variance."""
    squares = each_column(lambda own: moment(own, own), x)
    return apply(with_ddof, squares, length(x), ddof, dtype=FLOAT) if ddof else squares


def _extreme(probability: float, skips_nan: bool = False) -> Function:
    def over_rows(x: Traced) -> Traced:
        if x.dtype == bool:
            return _any(x) if probability else ~_any(~x)
        return cast(quantile(x, probability, skips_nan), x.dtype if x.dtype.kind != "f" else FLOAT)

    return over_rows


def _any(x: Traced) -> Traced:
    return total(cast(x, BOOL)) > 0


def is_second_pass(x: Traced) -> bool:
    """Tell whether a column of a sample's rows also depends on the resample as a whole."""
    node = graph().nodes[x.node]
    return bool(node.samples) and not node.local


def without_nan(over_rows: Function) -> Function:
    """Make a reduction over the rows skip NaN."""

    def skipping(x: Traced, **options: Any) -> Traced:
        if x.dtype.kind != "f" or always(~np.isnan(x)):
            return over_rows(x, **options)
        if x.cells.size == 1 and is_second_pass(x) and not np.isnan(on_data(filled(x, 0))).any():
            # A mask would rule out algebra on the column, and any NaN shows in the result.
            require((found := over_rows(x, **options)) == found)
            return found
        return each_column(
            lambda own: over_rows(ordering.masked(own, ~np.isnan(own)), **options), x
        )

    return skipping


def _replayed(function: Function, filler: float, dtype: Any = None) -> Function:
    """Make a reduction that has no kernel."""

    def column(x: Traced) -> Traced:
        if x.extent and x.extent.members:
            refuse(f"takes np.{function.__name__} of the members of drawn clusters")
        values = filled(ordering.packed(x) if dtype == INT else x, filler)
        if dtype == INT:
            require(length(x) > 0)
            if not graph().nodes[x.node].exact:
                refuse(f"takes np.{function.__name__} of values that rounding could reorder")
        step = Across(function)
        return Traced.of(
            graph().add("whole", _along(step), [as_float(values).node], dtype or FLOAT, rows=False)
        )

    return lambda x: each_column(column, x)


@functools.cache
def _along(step: Across) -> Callable[[Array], Array]:
    return functools.partial(step.function, axis=-1, **dict(step.options))


def _quantiles(function: Function, scale: float, skips_nan: bool) -> Function:
    def rule(
        a: Operand,
        q: Operand,
        axis: Any = None,
        *,
        method: str = "linear",
        keepdims: bool = False,
        interpolation: str = "linear",
    ) -> Traced:
        method = method if interpolation == "linear" else interpolation
        x, levels = as_array(a), constant(q, "q")
        if x.dtype == bool:
            refuse("takes a quantile of booleans")

        def over_rows(own: Traced, q: float, method: str) -> Traced:
            if method == "linear":
                return quantile(own, q / scale, skips_nan)
            only("dtype", own.dtype, [FLOAT])
            step = _along(Across(function, (("q", q), ("method", method))))
            return each_column(lambda y: Traced.of(ordering.number_of(step, y, exact=True)), own)

        options = [{"q": float(own), "method": method} for own in levels.flat]
        each = [_reduced(function, over_rows, x, axis, **own) for own in options]
        each = [_keeping_dimensions(own, x, axis) for own in each] if keepdims else each
        return (
            as_array(each).reshape(*levels.shape, *each[0].cells.shape) if levels.ndim else each[0]
        )

    return rule


def _average(
    a: Operand, axis: Any = None, weights: Operand = None, *, keepdims: bool = False
) -> Traced:
    if weights is None:
        return np.mean(as_array(a), axis, keepdims=keepdims)
    x, w = plain_or_traced(a), plain_or_traced(weights)
    ndim = dimensions(x)
    if dimensions(w) != ndim:
        w = np.expand_dims(w, tuple(range(1, -from_the_end(axis, ndim))))
    x, w = aligned([x, w])
    weight = np.sum(
        as_float(w), axis if axis is None else from_the_end(axis, ndim), keepdims=keepdims
    )
    require(weight != 0)
    return np.sum(as_float(x) * w, axis, keepdims=keepdims) / weight


def _variables(rowvar: bool, *tables: Operand) -> list[Traced]:
    columns = []
    for table in (plain_or_traced(own) for own in tables if own is not None):
        ndim = dimensions(table)
        x = as_rows(table, -1 if rowvar or ndim == 1 else -2)
        columns += [Traced.of(i, x.extent) for i in x.cells.ravel().tolist()]
    if graph().sliced:
        refuse("takes a covariance of all slices at once")
    return aligned(columns)


def _matrix(entry: Callable[[Traced, Traced], Traced], columns: list[Traced]) -> Traced:
    return np.squeeze(as_array([[entry(a, b) for b in columns] for a in columns]))


def covariance(a: Traced, b: Traced, ddof: float = 1) -> Traced:
    """Return the covariance of two columns."""
    return apply(with_ddof, moment(a, b), length(a), ddof, dtype=FLOAT)


def pearson(a: Traced, b: Traced) -> Traced:
    """Return the correlation of two columns."""
    return apply(correlation, moment(a, b), moment(a, a), moment(b, b), dtype=FLOAT)


def _cov(
    m: Operand, y: Operand = None, rowvar: bool = True, bias: bool = False, ddof: int | None = None
) -> Traced:
    entry = functools.partial(covariance, ddof=int(not bias) if ddof is None else ddof)
    return _matrix(entry, _variables(rowvar, m, y))


def _corrcoef(x: Operand, y: Operand = None, rowvar: bool = True) -> Traced:
    return _matrix(pearson, _variables(rowvar, x, y))


def _ufunc_reduce(ufunc: np.ufunc, array: Operand, axis: Any = 0, **options: Any) -> Any:
    names = {np.add: "sum", np.multiply: "prod", np.maximum: "max", np.minimum: "min"}
    names |= {np.logical_and: "all", np.logical_or: "any"}
    if ufunc not in names:
        refuse(f"reduces by np.{ufunc.__name__}, which has no rule")
    return RULES[names[ufunc]](array, axis, **options)


def _deviation(x: Traced, ddof: float = 0) -> Traced:
    return np.sqrt(variance(x, ddof))


_SUMS, _SPREADS, _ENDS = ("dtype", "out"), ("dtype", "out", "ddof"), ("out",)
_OVER_ROWS: dict[str, tuple[Function, tuple[str, ...]]] = {
    "sum": (total, _SUMS),
    "mean": (mean, _SUMS),
    "var": (variance, _SPREADS),
    "std": (_deviation, _SPREADS),
    "prod": (_replayed(np.prod, 1.0), _SUMS),
    "median": (lambda x: quantile(x, 0.5), _ENDS),
    "min": (_extreme(0.0), _ENDS),
    "amin": (_extreme(0.0), _ENDS),
    "max": (_extreme(1.0), _ENDS),
    "amax": (_extreme(1.0), _ENDS),
    "ptp": (lambda x: _extreme(1.0)(x) - _extreme(0.0)(x), _ENDS),
    "argmax": (_replayed(np.argmax, -np.inf, INT), _ENDS),
    "argmin": (_replayed(np.argmin, np.inf, INT), _ENDS),
    "any": (_any, _ENDS),
    "all": (lambda x: ~_any(~cast(x, BOOL)), _ENDS),
    "count_nonzero": (lambda x: total(cast(x, BOOL)), ()),
    "nansum": (without_nan(total), _SUMS),
    "nanmean": (without_nan(mean), _SUMS),
    "nanvar": (
        without_nan(lambda x, ddof=0: where(length(x) > ddof, variance(x, ddof), np.nan)),
        _SPREADS,
    ),
    "nanstd": (
        without_nan(lambda x, ddof=0: where(length(x) > ddof, _deviation(x, ddof), np.nan)),
        _SPREADS,
    ),
    "nanmedian": (lambda x: quantile(x, 0.5, True), _ENDS),
    "nanmin": (_extreme(0.0, True), _ENDS),
    "nanmax": (_extreme(1.0, True), _ENDS),
}
_IN_STAGES = {np.sum, np.mean, np.min, np.max, np.amin, np.amax, np.any, np.all, np.nansum}
_EXACT = {np.min, np.max, np.amin, np.amax, np.nanmin, np.nanmax, np.median, np.ptp}

RULES: dict[str, Function] = {
    **{
        name: _reduction(getattr(np, name), over, *more)
        for name, (over, more) in _OVER_ROWS.items()
    },
    "quantile": _quantiles(np.quantile, 1, False),
    "percentile": _quantiles(np.percentile, 100, False),
    "nanquantile": _quantiles(np.nanquantile, 1, True),
    "nanpercentile": _quantiles(np.nanpercentile, 100, True),
    "average": _average,
    "cov": _cov,
    "corrcoef": _corrcoef,
    "ufunc.reduce": _ufunc_reduce,
}
