"""Python's own functions."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..._support.typing import Function
from ..core.arrays import Traced
from ..core.elementwise import (
    Operand,
    aligned,
    apply,
    as_array,
    as_rows,
    cast,
    holds_stand_in,
    plain_or_traced,
    require,
    roughly,
)
from ..core.graph import BOOL, FLOAT, INT, DType, graph, refuse
from ..core.loops import gathered, loop_result
from ..core.operations import first_unless_greater, first_unless_less
from ..core.ordering import as_cells
from ..core.reductions import length
from ..sandbox.isolate import real_of
from .options import takes_constants


def as_python(x: Operand) -> Traced:
    """Return one value as a number of Python's own."""
    return Traced.of(as_cells(x).node, python=True)


def _rows_of(value: object) -> Traced | None:
    """Return the rows that a loop over a value would go through, if it is such a value."""
    if isinstance(value, list | tuple):
        return loop_result(value)
    x = plain_or_traced(value) if holds_stand_in(value) else None
    return x if isinstance(x, Traced) and x.axis == -x.cells.ndim else None


def _listed(values: Any) -> Any:
    if isinstance(values, Iterator):
        return gathered(values)
    return list(values) if type(values).__name__ == "dict_values" else values


def _like_elements(values: object, found: Traced) -> Traced:
    """Make a result one of Python's own numbers, if it comes from a list of those."""
    is_python = isinstance(values, list | tuple) and getattr(values[0], "python", False)
    return as_python(found) if is_python else found


def _len(value: Any) -> Any:
    if type(value) is Traced and graph().sliced and value.cells.ndim > 1:
        refuse("asks for the shape of its slices")
    if hasattr(type(value), "_length"):
        return value._length()
    rows = _rows_of(value)
    return len(value) if rows is None else length(rows)


def _converter(dtype: DType, real: type) -> Function:
    def convert(value: Operand) -> Any:
        x = as_array(value)
        if x.is_constant:
            return real(np.asarray(x).item())
        if dtype == INT and x.dtype.kind == "f":
            require(np.isfinite(x))
        return as_python(cast(x, dtype))

    return convert


@takes_constants
def _sum(values: Any, start: Operand = 0) -> Any:
    values = _listed(values)
    if (rows := _rows_of(values)) is None:
        return sum(values, start)
    if rows.dtype.kind in "iu" and rows.dtype != INT:
        refuse(f"adds {rows.dtype} one by one, which can overflow")
    found = _like_elements(values, np.sum(rows, axis=0))
    return found if type(start) is int and not start else start + found


def _extreme(real: Function, reduce: Function, choose: Function) -> Function:
    def pick(best: Operand, other: Operand) -> Traced:
        python = all(as_array(x).python for x in (best, other))
        found = apply(choose, best, other)
        return as_python(found) if python else Traced.of(found.node)

    @takes_constants
    def rule(*values: Any, **options: Any) -> Any:
        listed = _listed(values[0]) if len(values) == 1 else values
        if options or not holds_stand_in(listed):
            return real(listed, **options)
        if (rows := _rows_of(listed)) is None:
            return functools.reduce(pick, listed)
        require(rows == rows)
        return _like_elements(listed, reduce(Traced.of(rows.node, rows.extent)))

    return rule


def _quantifier(real: Function, reduce: Function) -> Function:
    @takes_constants
    def rule(values: Any) -> Any:
        values = _listed(values)
        return as_python(reduce(as_array(values))) if holds_stand_in(values) else real(values)

    return rule


def _round(value: Operand, ndigits: int | None = None) -> Any:
    x = as_array(value)
    if x.dtype.kind != "f":
        return x if not ndigits or ndigits > 0 else refuse("rounds an integer")
    if ndigits is None:
        return _converter(INT, int)(np.rint(x))
    # Python rounds the decimal value and NumPy a product, which differ near a tie.
    return np.round(roughly(x), ndigits)


@takes_constants
def _zip(*iterables: Any, strict: bool = False) -> Any:
    listed = list(map(_listed, iterables))
    if all(_rows_of(x) is None for x in listed):
        return zip(*listed, strict=strict)
    columns = aligned([as_rows(x) for x in listed])
    return zip(*columns, strict=True)


def _not_over_rows(real: Function) -> Function:
    @takes_constants
    def rule(*arguments: Any, **options: Any) -> Any:
        listed = list(map(_listed, arguments))
        if any(_rows_of(x) is not None for x in listed) and (real is not map or len(listed) > 2):
            refuse(f"uses {real.__name__} on the observations")
        return real(*listed, **options)

    return rule


class _Sorted:
    """A sorted list of a resample's values."""

    def __init__(self, values: Traced, python: bool) -> None:
        self._values, self._python = values, python

    _real_type = list

    def _as_array(self) -> Traced:
        return self._values

    def __getitem__(self, key: object) -> Any:
        found = self._values[key]
        if isinstance(key, slice):
            return _Sorted(found, self._python)
        return as_python(found) if self._python else found

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values.tolist() if self._python else self._values)

    def __bool__(self) -> bool:
        return bool(length(self._values) > 0)


@takes_constants
def _sorted(values: Any, *, reverse: bool = False, **options: Any) -> Any:
    values = _listed(values)
    if (rows := _rows_of(values)) is None:
        return sorted(values, reverse=reverse, **options)
    if options or rows.cells.ndim > 1:
        refuse("sorts the observations by a key")
    require(rows == rows)
    python = isinstance(values, list) and values[0].python
    return _Sorted(as_array(np.sort(rows)[:: -1 if reverse else 1]), python)


class _Distinct:
    """A set of a resample's values, which can be counted."""

    def __init__(self, values: Traced) -> None:
        self._values = values

    def _length(self) -> Traced:
        return length(self._values)

    def _as_array(self) -> Traced:
        refuse("uses a set of the observations for more than its size")

    def __bool__(self) -> bool:
        return bool(self._length() > 0)

    def __eq__(self, other: object) -> bool:
        return bool(self._as_array())


@takes_constants
def _set(values: Iterable[Any] = ()) -> Any:
    values = _listed(values)
    rows = _rows_of(values)
    return set(values) if rows is None else _Distinct(as_array(np.unique(rows)))


def _real_type(value: Any) -> type:
    if type(value) is not Traced:
        return getattr(value, "_real_type", None) or type(getattr(value, "_real", value))
    if value.cells.ndim:
        return np.ndarray
    return type(value.dtype.type(0).item()) if value.python else value.dtype.type


@takes_constants
def _isinstance(value: object, kinds: Any) -> bool:
    listed = tuple(map(real_of, kinds)) if isinstance(kinds, tuple) else real_of(kinds)
    return issubclass(_real_type(value), listed)


@takes_constants
def _hasattr(value: Any, name: str) -> bool:
    if not holds_stand_in(value) and hasattr(value, "_real"):
        return hasattr(value._real, name)
    if not hasattr(_real_type(value), name) and name in getattr(value, "_fields", ()):
        return True
    return hasattr(_real_type(value), name)


@takes_constants
def _range(*bounds: Any) -> range:
    return range(*bounds)


_RULES: dict[str, Function] = {
    "len": takes_constants(_len),
    "float": _converter(FLOAT, float),
    "int": _converter(INT, int),
    "bool": _converter(BOOL, bool),
    "sum": _sum,
    "max": _extreme(max, np.max, first_unless_greater),
    "min": _extreme(min, np.min, first_unless_less),
    "any": _quantifier(any, np.any),
    "all": _quantifier(all, np.all),
    "round": _round,
    "zip": _zip,
    "map": _not_over_rows(map),
    "enumerate": _not_over_rows(enumerate),
    "sorted": _sorted,
    "set": _set,
    "range": _range,
    "isinstance": _isinstance,
    "hasattr": _hasattr,
}
RULES = {f"builtins.{name}": rule for name, rule in _RULES.items()}
