"""What pandas does to one column of values, which are traced or real."""

import functools
import sys
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    always,
    apply,
    as_float,
    as_rows,
    kept,
    require,
    roughly,
    where,
)
from ...core.graph import BOOL, refuse
from ...core.operations import Call
from ...core.reductions import length, moment
from ..numpy.reducing import covariance, pearson, without_nan
from ..options import only


class Travelling(NamedTuple):
    """An index whose labels go with the rows. Equal ones over the same rows are equal in pandas."""

    origin: Hashable


def real_values(column: Any) -> Array:
    """Return a real Series' values, if NumPy's arithmetic on them is pandas' own."""
    dtype = column.dtype
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        return np.broadcast_to(column.to_numpy(), len(column))
    complete = not column.isna().any()
    if complete and getattr(dtype, "numpy_dtype", np.dtype(object)).kind in "biuf":
        return np.asarray(column.to_numpy(dtype.numpy_dtype))
    values = np.asarray(column.to_numpy())
    if dtype.name == "category" and complete and values.dtype.kind in "biuf":
        return values
    has_na = getattr(dtype, "na_value", None) is sys.modules["pandas"].NA and not complete
    if values.dtype != object or has_na or set(map(type, column.dropna().unique())) - {str}:
        refuse(f"uses a column of {dtype}")
    return values.astype(str) if complete else values


def _is_missing_object(x: Array) -> Array:
    return np.asarray(sys.modules["pandas"].isna(x))


def is_missing(x: Any) -> Any:
    """Mark NaN and None."""
    if x.dtype != object:
        return x != x
    return (
        apply(_is_missing_object, x, dtype=BOOL) if isinstance(x, Traced) else _is_missing_object(x)
    )


def known(x: Any) -> Any:
    """Return the values that are not missing."""
    if x.dtype.kind not in "fO":
        return x
    present = ~is_missing(x)
    return x if isinstance(x, Traced) and x.axis is not None and always(present) else x[present]


def count(x: Any) -> Any:
    """Return the number of values, as NumPy's integer."""
    return np.int64(0) + (length(x) if isinstance(x, Traced) and x.axis is not None else len(x))


def _variance(x: Any, ddof: int = 1) -> Traced:
    return where(count(x) > ddof, roughly(np.var(x, ddof=ddof)), np.nan)


def _shape(order: int, x: Any) -> Any:
    """Return pandas' skewness or kurtosis, which are corrected for the number of rows."""
    x, n = as_float(as_rows(x)), count(x)
    squares = moment(x, x)
    # pandas takes tiny sums of powers for zero.
    require((n >= order) & (squares > 1e-6 + 1e-8 * np.mean(x) ** 2))
    ratio = moment(*[x] * order) / squares ** (order / 2)
    if order == 3:
        return ratio * np.sqrt(n * (n - 1.0)) / (n - 2)
    return ((n + 1) * (ratio - 3) + 6) * (n - 1) / ((n - 2.0) * (n - 3))


def _quantile(x: Any, q: Any = 0.5, interpolation: Any = "linear") -> Any:
    return roughly(np.quantile(x, q, method=interpolation))


# Of values that are not missing.
REDUCTIONS: dict[str, Function] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": lambda x: np.median(x + 0.0 if x.dtype == bool else x),
    "min": np.min,
    "max": np.max,
    "prod": np.prod,
    "any": np.any,
    "all": np.all,
    "count": count,
    "nunique": lambda x: count(np.unique(x)),
    "var": _variance,
    "std": lambda x, ddof=1: np.sqrt(_variance(x, ddof)),
    "sem": lambda x, ddof=1: np.sqrt(_variance(x, ddof) / count(x)),
    "skew": functools.partial(_shape, 3),
    "kurt": functools.partial(_shape, 4),
    "kurtosis": functools.partial(_shape, 4),
    "quantile": _quantile,
}


_SHOW_NAN = {"sum", "mean", "median", "min", "max", "var", "std"}


def reduced(name: str, x: Any, *more: Any, skipna: bool = True, **options: Any) -> Any:
    """Return one of `REDUCTIONS`."""
    if x.dtype.kind not in "biuf" and name not in ("count", "nunique"):
        refuse(f"takes the {name} of text")
    if skipna and getattr(x, "axis", None) and name in _SHOW_NAN:
        return without_nan(lambda own: REDUCTIONS[name](own, *more, **options))(x)
    return REDUCTIONS[name](known(x) if skipna else x, *more, **options)


def _complete_pairs(x: Operand, y: Operand) -> list[Traced]:
    a, b = map(as_float, aligned([as_rows(x), as_rows(y)]))
    require(~np.isinf(a) & ~np.isinf(b))
    present = (a == a) & (b == b)
    a, b = (a, b) if always(a == a) and always(b == b) else (a[present], b[present])
    require(length(a) > 1)
    return [a, b]


def correlated(x: Operand, y: Operand, method: str = "pearson") -> Traced:
    """Return the correlation of the rows that have both values."""
    only("method", method, ["pearson", "spearman", "kendall"])
    a, b = _complete_pairs(x, y)
    if method == "pearson":
        return pearson(a, b)
    from scipy import stats

    from ...sandbox.dispatch import call

    return call(stats.spearmanr if method == "spearman" else stats.kendalltau, a, b)[0]


def covaried(x: Operand, y: Operand, ddof: int = 1) -> Traced:
    """Return the covariance of the rows that have both values."""
    a, b = _complete_pairs(x, y)
    return covariance(a, b, ddof)


def _shift(x: Array, periods: int) -> Array:
    moved = np.roll(np.asarray(x, float), periods, -1)
    moved[..., slice(periods) if periods >= 0 else slice(periods, None)] = np.nan
    return moved


def shifted(x: Any, periods: int = 1) -> Traced:
    """Move the values down, and leave NaN."""
    rows = as_float(as_rows(x))
    if kept(rows) is not None or x.dtype.kind not in "iuf":
        refuse("shifts masked rows, booleans or text")
    found = ordering.along_rows(Call(_shift, (int(periods),)), rows)
    return found if getattr(x, "axis", None) else ordering.as_cells(found)


def accumulated(ufunc: np.ufunc, neutral: float, x: Any) -> Any:
    """Return running results, which pass over NaN and leave it in place."""
    if isinstance(x, Traced) and kept(x) is not None:
        refuse("accumulates masked rows")
    if x.dtype.kind != "f":
        return ufunc.accumulate(x)
    return np.where(x == x, ufunc.accumulate(np.where(x == x, x, neutral)), np.nan)
