"""Functions of each element."""

import contextlib
import functools
from typing import Any

import numpy as np

from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    apply,
    as_array,
    as_float,
    as_rows,
    cast,
    filled,
    holds_stand_in,
    plain_or_traced,
    require,
    where,
)
from ...core.graph import BOOL, FLOAT, INT, graph, refuse
from ...core.operations import Call, Table, alike
from ...core.reductions import codes, length, picked
from ..builtins import as_python
from ..options import only, takes_constants
from .pairs import COMPARISONS, Pairs, are_crossed

_DIVISIONS = np.divide, np.floor_divide, np.remainder
_BITWISE = np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.invert, np.left_shift, np.right_shift
_ARITHMETIC = {np.add, np.subtract, np.multiply, np.negative, np.absolute, np.power, *_DIVISIONS}


def _as_bits(x: Array) -> Array:
    return np.asarray(x).astype(np.int64)


def _of_python_numbers(ufunc: np.ufunc, operands: list[Traced]) -> Traced:
    if ufunc in COMPARISONS:
        return as_python(apply(ufunc, *operands))
    operands = [as_python(cast(x, INT)) if x.dtype == bool else x for x in operands]
    if ufunc in _DIVISIONS:
        require(operands[1] != 0)
    if ufunc is not np.power:
        return as_python(apply(ufunc, *operands))
    found = apply(ufunc, cast(operands[0], FLOAT), operands[1])
    require(np.isfinite(found))
    return as_python(found)


def _ufunc(
    ufunc: np.ufunc, *inputs: Operand, out: Any = None, where: Operand = True, dtype: Any = None
) -> Traced | Pairs:
    if ufunc.nout != 1 or ufunc.signature or len(inputs) != ufunc.nin:
        refuse(f"uses np.{ufunc.__name__} in a way that is not elementwise")
    operands: list[Any] = [
        plain_or_traced(x if dtype is None else cast(x, np.dtype(dtype))) for x in inputs
    ]
    if len(operands) == 2 and out is None and are_crossed(*operands):
        return Pairs.of(ufunc, *operands)
    if all(type(x) is Traced and x.python for x in operands) and out is None:
        if ufunc in _ARITHMETIC or ufunc in COMPARISONS:
            return _of_python_numbers(ufunc, operands)
        if ufunc is np.invert:
            refuse("inverts one of Python's own booleans")
    if ufunc is np.power and type(inputs[1]) in (int, float) and inputs[1] == 2:
        if operands[0].dtype.kind == "f" or (operands[0].dtype == INT and type(inputs[1]) is int):
            ufunc, operands = np.square, operands[:1]
    elif ufunc in _BITWISE:
        operands = [apply(_as_bits, x, dtype=INT) if x.dtype == INT else x for x in operands]
    found = apply(ufunc, *operands)
    if ufunc in _DIVISIONS and found.dtype.kind != "f":
        require(as_array(operands[1]) != 0)
    if out is None:
        only("where", where, [True])
        return found
    target = out[0] if isinstance(out, tuple) else out
    if type(target) is not Traced:
        refuse("writes to an array outside itself")
    target[...] = found if where is True else apply(np.where, where, found, target)
    return target


def _where(condition: Operand, x: Operand = None, y: Operand = None) -> Any:
    return graph().call(np.nonzero, condition) if x is None else where(cast(condition, BOOL), x, y)


def _select(condlist: list[Operand], choicelist: list[Operand], default: Operand = 0) -> Traced:
    pairs = zip(condlist[::-1], choicelist[::-1], strict=True)
    return functools.reduce(
        lambda rest, pair: where(pair[0], pair[1], rest), pairs, as_array(default)
    )


def _clip(
    a: Operand,
    a_min: Operand = None,
    a_max: Operand = None,
    *,
    min: Operand = None,
    max: Operand = None,
) -> Traced:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    raised = as_array(a) if low is None else apply(np.maximum, a, low)
    return raised if high is None else apply(np.minimum, raised, high)


def _round(a: Operand, decimals: int = 0) -> Traced:
    return apply(Call(np.round, (int(decimals),)), a)


def _nan_to_num(
    x: Operand,
    copy: bool = True,
    nan: float = 0.0,
    posinf: float | None = None,
    neginf: float | None = None,
) -> Traced:
    only("copy", copy, [True])
    x = as_array(x)
    if x.dtype.kind != "f":
        return x.like(x.cells.copy())
    largest = np.finfo(x.dtype).max
    high, low = largest if posinf is None else posinf, -largest if neginf is None else neginf
    return where(np.isnan(x), nan, where(np.isinf(x), where(x > 0, high, low), x))


def _isclose(a: Operand, b: Operand, rtol: float = 1e-5, atol: float = 1e-8) -> Traced:
    x, y = as_array(a), plain_or_traced(b)
    near = (abs(x - y) <= atol + rtol * abs(y)) & np.isfinite(y)
    return near | (np.isinf(x) & (x == y))


def constant(value: Operand, name: str) -> Array:
    """Return an argument that must be the same for every resample."""
    if holds_stand_in(value) and not as_array(value).is_constant:
        refuse(f"passes a value of the resample as `{name}`")
    return np.asarray(as_array(value) if holds_stand_in(value) else value)


def _is_in(x: Array, table: Table, invert: bool) -> Array:
    return np.isin(x, table.values, invert=invert)


def _were_drawn(drawn: Array, places: Table) -> Array:
    """Mark the places that are among the drawn ones, of which NaN is none."""
    spare = int(places.values.max()) + 1
    marks = np.zeros((*drawn.shape[:-1], spare + 1), bool)
    np.put_along_axis(marks, np.nan_to_num(drawn, nan=spare).astype(np.intp), True, -1)
    return marks.take(places.values, axis=-1)


def _among_drawn(labels: Array, drawn: Traced) -> Traced:
    distinct, places = np.unique(labels, return_inverse=True)
    if labels.ndim != 1 or drawn.rows.members or (distinct != distinct).any():
        refuse("looks for a table, or for NaN, among the observations")
    step, own = Call(_were_drawn, (Table(places),)), filled(codes(drawn, distinct), np.nan)
    return Traced.of(graph().add("whole", step, [own.node], BOOL), as_rows(labels).extent)


def _isin(
    element: Operand, test_elements: Operand, assume_unique: bool = False, invert: bool = False
) -> Traced:
    if not holds_stand_in(element) and (drawn := as_array(test_elements)).axis is not None:
        found = _among_drawn(np.asarray(element), drawn)
        return ~found if invert else found
    return apply(
        Call(_is_in, (Table(constant(test_elements, "test_elements")), invert)), element, dtype=BOOL
    )


def _searched(x: Array, table: Table, side: Any) -> Array:
    return np.asarray(np.searchsorted(table.values, x, side))


def searchsorted(a: Operand, v: Operand, side: str = "left") -> Traced:
    """Return where values would go among sorted ones."""
    edges = plain_or_traced(a)
    if type(edges) is Traced and edges.axis is not None and as_array(v).axis is None:
        # Sorted rows: count those before each value.
        values = as_array(v)
        require(edges == np.sort(edges))
        require(values == values)
        before = np.less if side == "left" else np.less_equal
        return np.sum(before(edges, np.expand_dims(values, -1)), axis=-1)
    return apply(Call(_searched, (Table(constant(a, "a")), side)), v, dtype=INT)


def _digitize(x: Operand, bins: Operand, right: bool = False) -> Traced:
    if (np.diff(edges := constant(bins, "bins")) < 0).any():
        refuse("digitizes by descending bins")
    return searchsorted(edges, x, "left" if right else "right")


def _interpolated(x: Array, xp: Table, fp: Table) -> Array:
    return np.asarray(np.interp(x, xp.values, fp.values))


def _interpolated_in_each(xp: Array, fp: Array, counts: Array, at: Table) -> Array:
    xp, fp = alike(xp, fp)
    found = np.full((*xp.shape[:-1], at.values.size), np.nan)
    for place, count in np.ndenumerate(np.broadcast_to(counts, xp.shape[:-1]).astype(int)):
        if count:
            found[place] = np.interp(at.values.ravel(), xp[place][:count], fp[place][:count])
    return np.moveaxis(found, -1, 0)


def _interp(x: Operand, xp: Operand, fp: Operand) -> Traced:
    if not any(holds_stand_in(own) and not as_array(own).is_constant for own in (xp, fp)):
        tables = Table(constant(xp, "xp")), Table(constant(fp, "fp"))
        return apply(Call(_interpolated, tables), x, dtype=FLOAT)
    at, record = constant(x, "x"), graph()
    along, heights = (ordering.packed(as_float(own)) for own in aligned([as_rows(xp), as_rows(fp)]))
    if not record.nodes[along.node].exact or along.rows.members:
        refuse("interpolates between points that rounding could reorder")
    require(length(along) > 0)
    operands = along.node, heights.node, length(along).node
    found = record.add("whole", Call(_interpolated_in_each, (Table(at),)), operands, rows=False)
    return picked(found, (at.size,)).reshape(at.shape)


def astype(a: Operand, dtype: Any, *, copy: bool = True) -> Traced:
    """Return a value in another dtype."""
    x, wanted = as_array(a), np.dtype(dtype)
    if wanted.kind not in "biuf" or (
        x.dtype.kind not in "biuf" and not graph().nodes[int(x.cells.flat[0])].local
    ):
        refuse(f"converts {x.dtype} to {wanted}")
    if wanted.kind in "iu" and x.dtype.kind == "f":
        require(abs(x) < np.iinfo(wanted).max)
    found = cast(x, wanted)
    return found.like(found.cells.copy()) if copy and found is x else found


@takes_constants
def _errstate(**actions: str) -> contextlib.nullcontext[None]:
    for name, action in actions.items():
        only(name, action, ["ignore", "warn"])
    return contextlib.nullcontext()


def _scalar_type(kind: type) -> Function:
    return lambda value: astype(value, kind)


RULES: dict[str, Function] = {
    "ufunc.__call__": _ufunc,
    "where": _where,
    "select": _select,
    "clip": _clip,
    "round": _round,
    "around": _round,
    "nan_to_num": _nan_to_num,
    "isclose": _isclose,
    "allclose": lambda *given, **options: as_python(np.all(_isclose(*given, **options))),
    "isin": _isin,
    "searchsorted": searchsorted,
    "digitize": _digitize,
    "interp": _interp,
    "astype": astype,
    "real": as_array,
    "ndarray.item": as_python,
    "errstate": _errstate,
    **{
        kind.__name__: _scalar_type(kind)
        for kind in (np.float64, np.float32, np.int64, np.int32, np.bool_)
    },
}
