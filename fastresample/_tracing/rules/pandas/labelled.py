"""What the twins of a Series and of a DataFrame share: functions of each element."""

import functools
import operator
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ...._support.typing import Function
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, holds_stand_in, plain_or_traced, require
from ...core.graph import refuse
from ...core.loops import is_turn
from ...sandbox.isolate import real_of
from ...sandbox.outside import indexable
from ..options import only
from . import columns
from .columns import Travelling

_OPERATORS = "add sub mul truediv floordiv mod pow and or xor lt le gt ge eq ne"
_NAMED = {"div": "truediv", "divide": "truediv", "multiply": "mul", "subtract": "sub"}
# NumPy hands these to an object's own method, with its own defaults.
_METHODS: dict[str, tuple[str, dict[str, int]]] = {
    **{
        name: (name, {})
        for name in (
            "sum",
            "mean",
            "min",
            "max",
            "prod",
            "any",
            "all",
            "cumsum",
            "cumprod",
            "round",
            "clip",
        )
    },
    **{
        name: (name, {})
        for name in (
            "argmax",
            "argmin",
            "argsort",
            "transpose",
            "squeeze",
            "take",
            "repeat",
            "swapaxes",
        )
    },
    **{name: (name, {"ddof": 0}) for name in ("std", "var")},
    "amin": ("min", {}),
    "amax": ("max", {}),
    "around": ("round", {}),
}


def same_labels(first: Any, second: Any) -> None:
    """End the trace where pandas would have to align two indexes."""
    travels = isinstance(first, Travelling) or isinstance(second, Travelling)
    if not (type(first) is type(second) and first == second if travels else first.equals(second)):
        refuse("lets pandas align rows by their labels")


class Labelled:
    """Values under an index."""

    takes_precedence = True
    __array_priority__ = 200
    labels: Any

    def _each(self, function: Function, *operands: Any) -> Self:
        """Apply a function of arrays to operands, one of which is this."""
        raise NotImplementedError

    def _as_array(self) -> Any:
        raise NotImplementedError

    def _rule_for(self, function: Function) -> Function | None:
        if isinstance(function, np.ufunc):
            return self.dot_rule if function is np.matmul else functools.partial(_of_all, function)
        name = getattr(function, "__name__", "")
        if name not in _METHODS or getattr(np, name) is not function:
            return None
        method, defaults = _METHODS[name]

        def rule(own: Any, *more: Any, **options: Any) -> Any:
            if own is not self:
                refuse(f"passes pandas objects to np.{name} as settings")
            if (
                self.ndim > 1
                and not more
                and "axis" not in options
                and method not in ("round", "clip")
            ):
                options["axis"] = None
            return getattr(self, method)(*more, **defaults | options)

        return rule

    ndim = 1

    def dot_rule(self, *_: object) -> Any:
        """Refuse a matrix product, for which pandas aligns labels."""
        refuse("takes a matrix product of pandas objects")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> Any:
        only("method", method, ["__call__"])
        return _of_all(ufunc, *inputs)

    def __array__(self, *_: object, **__: object) -> Any:
        return np.asarray(self._as_array())

    def __bool__(self) -> bool:
        refuse("branches on a whole Series or DataFrame")

    def __str__(self) -> str:
        refuse("turns a value into text")

    @property
    def values(self) -> Any:
        """The array."""
        return self.to_numpy()

    def to_numpy(self, dtype: Any = None, copy: bool = False) -> Any:
        """Return the array."""
        found = self._as_array()
        return indexable(found.astype(real_of(dtype) or found.dtype))

    @property
    def empty(self) -> Any:
        """Whether it has no rows."""
        return self._length() == 0

    def _length(self) -> Any:
        raise NotImplementedError

    def astype(self, dtype: Any) -> Self:
        """Convert the values."""
        return self._each(lambda x: x.astype(real_of(dtype)), self)

    def copy(self, deep: bool = True) -> Self:
        """Return a copy."""
        return self._each(lambda x: x.copy(), self)

    def abs(self) -> Self:
        """Return the sizes."""
        return self._each(np.absolute, self)

    __abs__ = abs

    def __neg__(self) -> Self:
        return self._each(np.negative, self)

    def __invert__(self) -> Self:
        return self._each(np.invert, self)

    def round(self, decimals: int = 0) -> Self:
        """Round the values."""
        return self._each(lambda x: np.round(x, decimals), self)

    def clip(self, lower: Operand = None, upper: Operand = None) -> Self:
        """Bound the values. A bound that is NaN is none."""
        if lower is not None and upper is not None:
            require(as_array(lower) <= upper)
        found = self if lower is None else self.mask(self < lower, lower)
        return found if upper is None else found.mask(found > upper, upper)

    def isna(self) -> Self:
        """Mark missing values."""
        return self._each(columns.is_missing, self)

    def notna(self) -> Self:
        """Mark the values that are not missing."""
        return ~self.isna()

    isnull, notnull = isna, notna

    def where(self, cond: Any, other: Operand = np.nan) -> Self:
        """Replace the values where a condition is false."""
        return self._each(_chosen, cond, self, other)

    def mask(self, cond: Any, other: Operand = np.nan) -> Self:
        """Replace the values where a condition is true."""
        return self._each(_chosen, ~cond, self, other)

    def fillna(self, value: Operand) -> Self:
        """Replace missing values."""
        return self.where(self.notna(), value)

    def isin(self, values: Any) -> Self:
        """Mark the values that are among some others."""
        listed = list(values)
        if holds_stand_in(listed) or any(x is None or x != x for x in listed):
            refuse("looks for missing or traced values with isin")
        return self._each(lambda x: _is_among(x, listed), self)

    def shift(self, periods: int = 1) -> Self:
        """Move the values down."""
        return self._each(lambda x: columns.shifted(x, periods), self._in_order())

    def _in_order(self) -> Self:
        """Return this, for a step that goes by position."""
        return self

    def diff(self, periods: int = 1) -> Any:
        """Return the changes."""
        return _of_all(operator.sub, self, self.shift(periods))

    def pct_change(self, periods: int = 1) -> Any:
        """Return the relative changes."""
        require(self.notna())
        return _of_all(operator.truediv, self, self.shift(periods)) - 1

    def _running(self, ufunc: np.ufunc, neutral: float) -> Self:
        return self._each(functools.partial(columns.accumulated, ufunc, neutral), self._in_order())

    cumsum = functools.partialmethod(_running, np.add, 0.0)
    cumprod = functools.partialmethod(_running, np.multiply, 1.0)
    cummax = functools.partialmethod(_running, np.maximum, -np.inf)
    cummin = functools.partialmethod(_running, np.minimum, np.inf)

    def pipe(self, function: Function, *more: Any, **options: Any) -> Any:
        """Call a function on it."""
        return function(self, *more, **options)


def _chosen(condition: Any, x: Any, other: Any) -> Any:
    if x.dtype.kind not in "iuf":
        refuse("replaces booleans or text")
    return np.where(condition, x, other)


def _is_among(x: Any, listed: list[Any]) -> Any:
    alike = [own for own in listed if isinstance(own, str) == (x.dtype.kind in "OU")]
    return functools.reduce(operator.or_, [x == own for own in alike], (x != x) & False)


def _of_all(function: Function, *operands: Any) -> Any:
    widest = max((x for x in operands if isinstance(x, Labelled)), key=lambda x: x.ndim)
    if any(getattr(x, "categorical", False) is True for x in operands):
        only("operator on categories", function, [operator.eq, operator.ne])
    if function is operator.eq and widest.ndim == 1 and is_turn(operands[-1]):
        return widest._as_array() == operands[-1]
    return widest._each(function, *operands)


def plain(value: Any) -> Any:
    """Return an operand that has no labels in a form that NumPy's functions take."""
    return (
        value
        if np.isscalar(value) or isinstance(value, Traced)
        else indexable(plain_or_traced(value))
    )


def _forward(function: Callable[[Any, Any], Any]) -> Function:
    return lambda self, other: _of_all(function, self, other)


def _reflected(function: Callable[[Any, Any], Any]) -> Function:
    return lambda self, other: _of_all(function, other, self)


def _in_place(*_: object) -> Any:
    refuse("changes a pandas object in place")


for _name in _OPERATORS.split():
    _function = getattr(operator, f"__{_name}__")
    setattr(Labelled, f"__{_name}__", _forward(_function))
    setattr(Labelled, f"__r{_name}__", _reflected(_function))
    setattr(Labelled, f"__i{_name}__", _in_place)
    setattr(Labelled, _name, _forward(_function))
for _name, _same in _NAMED.items():
    setattr(Labelled, _name, getattr(Labelled, _same))


class Indexer:
    """``loc`` or ``iloc``."""

    def __init__(self, read: Function, write: Function = _in_place) -> None:
        self._read, self._write = read, write

    def __getitem__(self, key: object) -> Any:
        return self._read(key)

    def __setitem__(self, key: object, value: object) -> None:
        self._write(key, value)
