"""Functions that make arrays, or move their elements about."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Extent, Traced
from ...core.elementwise import (
    Operand,
    aligned,
    apply,
    as_array,
    as_rows,
    cast,
    constant_rows,
    dimensions,
    on_data,
    plain_or_traced,
    require,
)
from ...core.graph import FLOAT, INT, MOST_NODES, graph, refuse
from ...core.lookups import Cluster, members_of
from ...core.reductions import length
from ...sandbox.outside import indexable
from ..options import only, takes_constants
from .elements import astype

# The rows get this length, or the next that no other axis has, while a function is tried on them.
_PROBE = 61


def from_the_end(axis: Any, ndim: int) -> int:
    """Return an axis as a negative number."""
    own = operator.index(axis)
    if own >= 0 and graph().sliced:
        refuse("counts axes from the start of its batch")
    if not -ndim <= own < ndim:
        refuse(f"has no axis {own}")
    return own - ndim if own >= 0 else own


def rearranged(function: Function, *arrays: Traced) -> Traced | None:
    """Apply a function that only moves elements, or return None if it breaks up the rows.

    It is tried on the nodes and on the rows' positions, which show where the rows went.
    """
    dtype = np.result_type(*[x.dtype for x in arrays])
    arrays = tuple([cast(x, dtype) for x in arrays])
    extent = arrays[0].extent
    if extent is None:
        return Traced(np.asarray(function(None, *[x.cells for x in arrays])), dtype)
    n = max(_PROBE, sum(x.cells.size for x in arrays) + 1)
    shapes = [
        tuple(n if k == x.axis else x.cells.shape[k] for k in range(-x.cells.ndim, 0))
        for x in arrays
    ]
    cells = function(n, *map(np.broadcast_to, [x.cells for x in arrays], shapes))
    counting = [np.arange(n).reshape(n, *[1] * (-1 - x.axis)) for x in arrays if x.axis]
    places = function(n, *map(np.broadcast_to, counting, shapes))
    for axis in range(-places.ndim, 0):
        if places.shape[axis] == n and (np.moveaxis(places, axis, -1) == np.arange(n)).all():
            first = cells[(..., slice(1), *[slice(None)] * (-1 - axis))]
            return Traced(first, dtype, axis, extent) if (cells == first).all() else None
    return None


def _moving(function: Function, slices: bool = False) -> Function:
    """Make the rule of a function of one array. With ``slices``, negative axes suit a batch too."""

    def rule(a: Operand, *more: Any, **options: Any) -> Traced:
        axes = np.array([*more, *options.values()], object).ravel()
        if graph().sliced and not (
            slices and len(axes) and all(isinstance(k, int) and k < 0 for k in axes)
        ):
            refuse(f"uses np.{function.__name__} on all slices at once")
        x = as_array(a)
        if x.axis is not None and function not in _KEEP_ROWS:
            x = ordering.as_cells(x)
        found = rearranged(lambda _, cells: function(cells, *more, **options), x)
        return (
            found
            if found is not None
            else refuse(f"breaks up the rows with np.{function.__name__}")
        )

    return rule


def _ravel(a: Operand, order: str = "C") -> Traced:
    only("order", order, ["C"])
    x = as_array(a)
    if graph().sliced:
        refuse("flattens all slices at once")
    if x.axis is None:
        return Traced(x.cells.ravel(), x.dtype)
    return (
        Traced(x.cells.reshape(1), x.dtype, -1, x.extent)
        if x.cells.size == 1
        else ordering.flattened(x)
    )


def _copy(a: Operand, order: str = "K") -> Traced:
    x = as_array(a)
    return x.like(x.cells.copy())


def _reshape(a: Operand, *shape: Any) -> Traced:
    x, sizes = as_array(a), tuple(shape[0]) if isinstance(shape[0], tuple | list) else shape
    if (len(sizes) == 1 and isinstance(sizes[0], int) and sizes[0] == -1) or graph().sliced:
        return _ravel(x)
    rows = None if x.axis is None else length(x).node

    def move(n: int, cells: Array) -> Array:
        return cells.reshape([n if type(k) is Traced and k.node == rows else k for k in sizes])

    found = rearranged(move, x)
    return found if found is not None else refuse("breaks up the rows with reshape")


def _joined(parts: Sequence[Operand], axis: Any) -> Traced:
    given = list(map(plain_or_traced, parts))
    own = from_the_end(axis, dimensions(given[0]))
    if any(isinstance(x, Traced) and x.axis == own for x in given):
        return ordering.concatenated([as_rows(x, own) for x in given])
    found = rearranged(
        lambda _, *cells: np.concatenate(cells, own), *aligned(given, broadcast=False)
    )
    assert found is not None
    return found


def _concatenate(arrays: Sequence[Operand], axis: Any = 0) -> Traced:
    if len(arrays) and all(isinstance(x, Cluster) for x in arrays):
        only("axis", axis, [0])
        return members_of(arrays)
    return (
        _joined([np.ravel(plain_or_traced(x)) for x in arrays], 0)
        if axis is None
        else _joined(list(arrays), axis)
    )


def _at_least(ndim: int, x: Operand, last: bool = False) -> Any:
    own = plain_or_traced(x)
    while dimensions(own) < ndim:
        own = own[..., None] if last else own[None]
    return own


def _hstack(tup: Sequence[Operand]) -> Traced:
    if type(tup[0]) is Cluster:
        return _concatenate(tup)
    parts = [_at_least(1, x) for x in tup]
    return _joined(parts, min(1, dimensions(parts[0]) - 1))


def _vstack(tup: Sequence[Operand]) -> Traced:
    if type(tup[0]) is Cluster and np.ndim(tup[0].tables[0]) > 1:
        return _concatenate(tup)
    return _joined([_at_least(2, x) for x in tup], 0)


def _column_stack(tup: Sequence[Operand]) -> Traced:
    return _joined([_at_least(2, x, last=True) for x in tup], 1)


def _stack(arrays: Sequence[Operand], axis: int = 0) -> Traced:
    whole = as_array(list(arrays))
    return whole if axis == 0 else np.moveaxis(whole, 0, axis)


def _by_index(joiner: object, key: Any) -> Traced:
    """Join arrays as ``np.r_`` and ``np.c_`` do."""
    parts = key if isinstance(key, tuple) else (key,)
    if joiner not in (np.r_, np.c_) or any(isinstance(x, str | slice) for x in parts):
        refuse("joins arrays in a way that has no rule")
    return (_hstack if joiner is np.r_ else _column_stack)(parts)


def _array(copies: bool) -> Function:
    def rule(
        a: Operand, dtype: Any = None, order: Any = None, *, copy: bool | None = None
    ) -> Traced:
        if not isinstance(x := plain_or_traced(a), Traced):
            return indexable(np.array(x, dtype))
        x = Traced(x.cells, x.dtype, x.axis, x.extent) if x.python else x
        return (
            astype(x, dtype, copy=copy or (copies and copy is None))
            if dtype is not None
            else _copy(x)
            if copy or (copies and copy is None)
            else x
        )

    return rule


def _rows_counted_by(count: Traced) -> Extent:
    """Return the rows whose number a traced value is."""
    record = graph()
    if count.node in record.extents:
        return record.extents[count.node]
    for number, extent in record.extents.items():
        if np.array_equal(record.value(number), on_data(count)):
            require(count == Traced.of(number))
            return extent
    return (
        Extent(count.node)
        if record.nodes[count.node].uniform
        else Extent(record.constant(operator.index(count)))
    )


def _filled(shape: Sequence[Any], value: Operand, dtype: Any) -> Any:
    traced = [k for k, size in enumerate(shape) if type(size) is Traced and not size.is_constant]
    if not traced and np.prod(list(map(operator.index, shape))) > MOST_NODES // 4:
        return indexable(np.full(shape, value, dtype))
    fill = as_array(value) if dtype is None else cast(value, np.dtype(dtype))
    if not traced:
        return Traced(np.full(list(map(operator.index, shape)), fill.node), fill.dtype)
    extent = _rows_counted_by(shape[traced[0]])
    column = constant_rows(extent, np.asarray(fill)[()]) if fill.is_constant else None
    if column is None:
        column = apply(np.where, ordering.positions(extent) >= 0, fill, fill)
    sizes = [1 if k == traced[0] else operator.index(size) for k, size in enumerate(shape)]
    return Traced(np.full(sizes, column.node), fill.dtype, traced[0] - len(shape), extent)


def _full(shape: Any, fill_value: Operand, dtype: Any = None) -> Any:
    return _filled(shape if isinstance(shape, tuple | list) else [shape], fill_value, dtype)


def _full_like(a: Operand, fill_value: Operand, dtype: Any = None) -> Any:
    x = plain_or_traced(a)
    if not isinstance(x, Traced) or x.axis is None:
        return _filled(
            np.shape(x.cells if isinstance(x, Traced) else x), fill_value, dtype or x.dtype
        )
    fill = cast(fill_value, np.dtype(dtype or x.dtype))
    return apply(_second, x, fill, dtype=fill.dtype)


def _second(first: Array, second: Array) -> Array:
    return np.broadcast_to(second, np.broadcast_shapes(np.shape(first), np.shape(second)))


def _arange(*bounds: Any, dtype: Any = None) -> Traced:
    if len(bounds) == 3 and type(bounds[2]) is int and bounds[2] == -1:
        return cast(bounds[0] - _arange(bounds[0] - bounds[1]), np.dtype(dtype or INT))
    if len(bounds) > 2 or any(as_array(own).dtype != INT for own in bounds):
        refuse("uses np.arange with a step, or with fractions")
    count = bounds[0] if len(bounds) == 1 else bounds[1] - bounds[0]
    extent = _rows_counted_by(as_array(count))
    counting = Traced.of(ordering.positions(extent).node, ordering.first_places(extent))
    return cast(counting + (bounds[0] if len(bounds) > 1 else 0), np.dtype(dtype or INT))


def _new(value: float) -> Function:
    return takes_constants(lambda shape, dtype=FLOAT: _full(shape, value, dtype))


def _new_like(value: float) -> Function:
    return takes_constants(lambda a, dtype=None: _full_like(a, value, dtype))


def _diag(v: Operand, k: int = 0) -> Traced:
    x = ordering.as_cells(v)
    if x.cells.ndim == 2:
        return Traced(np.diag(x.cells, k), x.dtype)
    zero = cast(0, x.dtype).node
    return Traced(
        np.where(np.diag(np.ones(len(x.cells), bool), k), np.diag(x.cells, k), zero), x.dtype
    )


def _transpose(a: Operand, *axes: Any) -> Traced:
    return _moving(np.transpose)(a, *([axes] if len(axes) > 1 else axes))


def _size(a: Operand, axis: int | None = None) -> Any:
    return as_array(a).size if axis is None else as_array(a).shape[axis]


def _apply_along_axis(
    func1d: Function, axis: int, arr: Operand, *more: Any, **options: Any
) -> Traced:
    x = as_array(arr)
    if x.cells.ndim == 1:
        return as_array(func1d(x, *more, **options))
    if x.cells.ndim > 2 or from_the_end(axis, 2) != x.axis:
        refuse("applies a function to each observation")
    each = as_array(
        [func1d(Traced.of(i, x.extent), *more, **options) for i in x.cells.ravel().tolist()]
    )
    return each if x.axis == -1 else each.T


_KEEP_ROWS = {
    np.transpose,
    np.moveaxis,
    np.swapaxes,
    np.expand_dims,
    np.squeeze,
    np.atleast_1d,
    np.atleast_2d,
}

RULES: dict[str, Function] = {
    **{
        f.__name__: _moving(f, True) for f in (np.moveaxis, np.swapaxes, np.expand_dims, np.squeeze)
    },
    **{
        f.__name__: _moving(f)
        for f in (
            np.atleast_1d,
            np.atleast_2d,
            np.diagonal,
            np.tile,
            np.repeat,
            np.broadcast_to,
            np.delete,
        )
    },
    **{name: _array(False) for name in ("asarray", "asanyarray", "ascontiguousarray")},
    **{name: _new(value) for name, value in {"zeros": 0, "ones": 1, "empty": 0}.items()},
    **{
        name: _new_like(value)
        for name, value in {"zeros_like": 0, "ones_like": 1, "empty_like": 0}.items()
    },
    "array": _array(True),
    "copy": _copy,
    "full": takes_constants(_full),
    "full_like": takes_constants(_full_like),
    "arange": _arange,
    "transpose": _transpose,
    "ravel": _ravel,
    "ndarray.flatten": lambda a: _copy(_ravel(a)),
    "reshape": _reshape,
    "concatenate": _concatenate,
    "append": lambda arr, values, axis=None: _concatenate([arr, values], axis),
    "hstack": _hstack,
    "vstack": _vstack,
    "column_stack": _column_stack,
    "stack": _stack,
    "lib._index_tricks_impl.AxisConcatenator.__getitem__": _by_index,
    "diag": _diag,
    "size": _size,
    "shape": lambda a: as_array(a).shape,
    "ndim": lambda a: as_array(a).ndim,
    "isscalar": lambda a: type(a) is Traced and not a.ndim,
    "apply_along_axis": _apply_along_axis,
}
