"""Picking, assigning and ordering elements."""

import operator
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
    as_rows,
    cast,
    dimensions,
    holds_stand_in,
    kept,
    on_data,
    plain_or_traced,
    require,
    where,
)
from ...core.graph import BOOL, INT, graph, refuse
from ...core.lookups import Cluster, ClusterMask, entries
from ...core.loops import turns
from ...core.operations import Call
from ..builtins import as_python
from ..options import only
from .shaping import from_the_end

_ALL = slice(None)


def _key_part(part: Any) -> Any:
    if isinstance(part, slice) or not holds_stand_in(part):
        return np.asarray(part) if isinstance(part, list) else part
    x = as_array(part)
    return np.asarray(x)[()] if x.is_constant else x


def _is_all(part: object) -> bool:
    return (
        isinstance(part, slice) and part.start is None and part.stop is None and part.step is None
    )


def _is_traced(part: Any) -> bool:
    return holds_stand_in((part.start, part.stop) if isinstance(part, slice) else part)


def _spelt_out(key: Any, ndim: int) -> list[Any]:
    """Return a key with an entry for every axis, and with None for each new one."""
    parts = list(map(_key_part, key if isinstance(key, tuple) else (key,)))
    if graph().sliced and parts[:1] != [...] and not (parts and parts[0] is ...):
        refuse("picks among its slices")
    used = sum(
        dimensions(p) if getattr(p, "dtype", None) == BOOL else p is not None and p is not ...
        for p in parts
    )
    at = next((k for k, part in enumerate(parts) if part is ...), len(parts))
    return [*parts[:at], *[_ALL] * (ndim - used), *parts[at + 1 :]]


def _place_of(parts: list[Any], axis: int) -> int:
    """Return which entry of a key indexes an axis, counted from the end."""
    return [k for k, part in enumerate(parts) if part is not None][axis]


def _others_first(x: Any, parts: list[Any], place: int) -> tuple[Any, int]:
    """Apply all of a key but one entry, and return where that one's axis then is."""
    others = [*parts[:place], _ALL, *parts[place + 1 :]]
    arrays = sum(isinstance(p, np.ndarray) and p.ndim > 0 for p in parts)
    numbers = sum(isinstance(p, int | np.integer) for p in parts)
    picks = not isinstance(parts[place], slice) and dimensions(parts[place]) > 0
    own_array = isinstance(parts[place], np.ndarray)
    if (
        any(map(_is_traced, others))
        or (arrays - own_array + picks) > 1
        or ((arrays or picks) and numbers and len(parts) > 2)
    ):
        refuse("indexes by several arrays at once")
    after = sum(1 if p is None or isinstance(p, slice) else np.ndim(p) for p in others[place + 1 :])
    return x[tuple(others)], -1 - after


def _is_from_nonzero(part: object) -> bool:
    """Tell whether an index is the positions at which a mask is true."""
    if type(part) is not Traced or kept(part) is None or part.cells.size > 1:
        return False
    return part.node == ordering.positions(part.rows).node


def _on_rows(x: Traced, part: Any) -> Traced:
    """Index the axis of the rows."""
    if isinstance(part, slice):
        return x if _is_all(part) else ordering.sliced(x, part)
    if getattr(part, "dtype", None) == BOOL:
        return ordering.masked(x, part)
    if _is_from_nonzero(part) and kept(x) is None:
        return ordering.masked(x, kept(part))
    return ordering.take(x, part)


def _from_table(table: Array, parts: list[Any]) -> Traced:
    traced = [k for k, part in enumerate(parts) if _is_traced(part)]
    if len(parts) == 2 == table.ndim and not any(isinstance(p, slice | int) for p in parts):
        rows, columns = aligned(list(map(plain_or_traced, parts)))
        require((columns >= 0) & (columns < table.shape[1]) & (rows >= 0))
        return entries(table.ravel(), rows * table.shape[1] + columns)
    (own, axis), part = _others_first(table, parts, traced[0]), parts[traced[0]]
    if isinstance(part, slice) or part.dtype == BOOL or _is_from_nonzero(part):
        return _on_rows(as_rows(own, axis), part)
    found = entries(np.moveaxis(own, axis, 0), part)
    before = own.ndim + axis
    if not (before and part.cells.ndim):
        return found
    return np.moveaxis(found, range(part.cells.ndim), range(before, before + part.cells.ndim))


def _getitem(a: Any, key: Any) -> Any:
    if isinstance(key, Cluster) and type(a) is not Traced:
        return key.each(a.__getitem__)
    ndim = a.cells.ndim if type(a) is Traced else a.ndim
    parts = _spelt_out(key, ndim)
    whole_mask = len(parts) == 1 and getattr(parts[0], "dtype", None) == BOOL and ndim > 1
    if whole_mask and (_is_traced(parts[0]) or a.axis is not None):
        return (
            np.ravel(a)[np.ravel(parts[0])]
            if type(a) is Traced
            else _getitem(a.ravel(), np.ravel(parts[0]))
        )
    if type(a) is not Traced:
        return _from_table(a, parts) if any(map(_is_traced, parts)) else a[tuple(parts)]
    traced = [k for k, part in enumerate(parts) if _is_traced(part)]
    if a.axis is None and not traced:
        return Traced(np.asarray(a.cells[tuple(parts)]), a.dtype)
    if a.is_constant:
        return _from_table(np.asarray(a), parts)
    place = traced[0] if a.axis is None else _place_of(parts, a.axis)
    cells, axis = _others_first(a.cells, parts, place)
    x = (
        as_rows(Traced(cells, a.dtype), axis)
        if a.axis is None
        else Traced(cells, a.dtype, axis, a.extent)
    )
    return _on_rows(x, parts[place])


def _assign_by_mask(a: Traced, mask: Any, value: Operand) -> None:
    new = as_array(value)
    if new.extent is not None and new.extent.mask is not None:
        if new.extent != _getitem(a, mask).extent:
            refuse("assigns rows that were picked in another way")
        new = Traced(new.cells, new.dtype, new.axis, a.extent or new.extent._replace(mask=None))
        new = new if a.axis is not None else ordering.as_cells(new)
    elif new.cells.size > 1 or new.axis is not None:
        refuse("assigns several values by a mask")
    chosen = plain_or_traced(mask)
    for _ in range(a.cells.ndim - dimensions(chosen)):
        chosen = chosen[..., None]
    _setitem(a, ..., where(chosen, cast(new, a.dtype), a))


def _setitem(a: Traced, key: Any, value: Operand) -> None:
    own = _key_part(key) if not isinstance(key, tuple) else key
    if getattr(own, "dtype", None) == BOOL and (_is_traced(own) or a.axis is not None):
        return _assign_by_mask(a, own, value)
    parts = _spelt_out(key, a.cells.ndim)
    if any(map(_is_traced, parts)) or (
        a.axis is not None and not _is_all(parts[_place_of(parts, a.axis)])
    ):
        refuse("assigns to observations by position")
    if any(a.owner is cells for cells in graph().path.frozen):
        refuse("changes an array of which it has taken a slice")
    new = aligned([_getitem(a, key), plain_or_traced(value)])[1]
    if a.axis is None and new.axis is not None:
        new = ordering.as_cells(new)
    if a.dtype.kind in "iu" and new.dtype.kind == "f":
        require(np.isfinite(new))
    a.cells[tuple(parts)] = cast(new, a.dtype).cells
    return None


def _iterate(a: Traced) -> list[Any]:
    if a.axis != -a.cells.ndim:
        return [a[i] for i in range(len(a.cells))]
    record, mask = graph(), kept(a)
    if any(record.nodes[i].samples for i in a.cells.flat) or (a.extent and a.extent.members):
        return turns(a)
    if mask is None or not record.is_fixed(a.node):
        return _iterate(ordering.as_cells(a))
    # Such as the classes that a resample has: those of the data, or else it is handed over.
    present = on_data(mask).reshape(-1, len(on_data(a)))[0]
    require(mask == present)
    return list(on_data(a)[present])


def _tolist(a: Traced) -> Any:
    if not a.cells.ndim:
        return as_python(a)
    return [_tolist(x) if type(x) is Traced else x.item() for x in a]


def _along(operate: Function) -> Function:
    """Make the rule of a function along one axis, which keeps the array's shape."""

    def rule(a: Operand, axis: Any, *more: Any) -> Traced:
        x = as_array(a).ravel() if axis is None else as_array(a)
        own = -1 if axis is None else from_the_end(axis, x.cells.ndim)
        found = operate(as_rows(x, own), *more)
        return found if x.axis is not None else ordering.as_cells(found)

    return rule


def _sort(
    a: Operand, axis: Any = -1, kind: str | None = None, *, stable: bool | None = None
) -> Traced:
    return _along(ordering.ordered)(a, axis)


def _sort_in_place(a: Traced, axis: int = -1, kind: str | None = None) -> None:
    a[...] = _sort(a, axis)


def _argsort(a: Operand, axis: Any = -1, kind: str | None = None) -> Traced:
    def order(x: Traced) -> Traced:
        if kept(x) is not None or not all(graph().nodes[i].exact for i in x.cells.flat):
            refuse("takes np.argsort of masked rows, or of values that rounding could reorder")
        # Ties fall as they do in the real function only if the dtype is the same.
        own = apply(operator.methodcaller("astype", x.dtype), x, dtype=x.dtype)
        return ordering.along_rows(Call(np.argsort, (-1, kind)), own, dtype=INT)

    return _along(order)(a, axis)


def _accumulate(ufunc: np.ufunc, array: Operand, axis: Any = 0, dtype: Any = None) -> Traced:
    x = as_array(array)
    kind = ufunc.accumulate(np.ones(1, x.dtype), dtype=dtype).dtype
    if x.axis is None and x.cells.ndim == 1:
        running = [cast(x[0], kind)]
        for i in range(1, len(x.cells)):
            running.append(apply(ufunc, running[-1], x[i]))
        return as_array(running)
    return _along(lambda own: ordering.accumulated(ufunc, own, kind))(x, axis)


def _on_axis(x: Traced, axis: int, part: Any) -> Any:
    return x[(..., part, *[_ALL] * (-1 - from_the_end(axis, dimensions(x))))]


def _neighbours(x: Operand, axis: int) -> tuple[Traced, Traced]:
    if type(x) is Traced and x.axis == from_the_end(axis, x.cells.ndim):
        return ordering.neighbours(x)
    return _on_axis(x, axis, slice(-1)), _on_axis(x, axis, slice(1, None))


def _diff(a: Operand, n: int = 1, axis: int = -1) -> Traced:
    x = as_array(a)
    for _ in range(n):
        earlier, later = _neighbours(x, axis)
        x = (np.not_equal if x.dtype == BOOL else np.subtract)(later, earlier)
    return x


def _flip(m: Operand, axis: int | None = None) -> Any:
    x = as_array(m)
    return (
        x[(slice(None, None, -1),) * x.cells.ndim]
        if axis is None
        else _on_axis(x, axis, slice(None, None, -1))
    )


def _roll(a: Operand, shift: int, axis: int | None = None) -> Traced:
    x = as_array(a)
    if kept(x) is not None or (axis is None and x.cells.ndim > 1):
        refuse("rolls masked rows, or several axes")
    return _along(lambda own: ordering.along_rows(Call(np.roll, (operator.index(shift), -1)), own))(
        x, axis
    )


def _take(a: Operand, indices: Operand, axis: int | None = None) -> Any:
    x = plain_or_traced(a)
    x, own = (np.ravel(x), -1) if axis is None else (x, from_the_end(axis, dimensions(x)))
    return _getitem(x, (..., indices, *[_ALL] * (-1 - own)))


def _flatnonzero(a: Operand) -> Traced | Cluster:
    if type(a) is ClusterMask:
        return Cluster(a.tables, a.position)
    x = ordering.packed(as_rows(np.ravel(cast(a, BOOL))))
    return ordering.masked(Traced.of(ordering.positions(x.rows).node, x.extent), x)


def _nonzero(a: Operand) -> tuple[Traced | Cluster]:
    only("ndim", 1 if type(a) is ClusterMask else as_array(a).ndim, [1])
    return (_flatnonzero(a),)


def _trapezoid(y: Operand, x: Operand = None, dx: float = 1.0) -> Any:
    heights = plain_or_traced(y)
    widths = dx if x is None else np.diff(plain_or_traced(x))
    earlier, later = _neighbours(heights, -1)
    return np.sum(widths * (later + earlier) / 2.0, axis=-1)


RULES: dict[str, Function] = {
    "ndarray.__getitem__": _getitem,
    "ndarray.__setitem__": _setitem,
    "ndarray.__iter__": _iterate,
    "ndarray.tolist": _tolist,
    "ndarray.sort": _sort_in_place,
    "sort": _sort,
    "argsort": _argsort,
    "ufunc.accumulate": _accumulate,
    "cumsum": lambda a, axis=None, dtype=None: _accumulate(np.add, a, axis, dtype),
    "cumprod": lambda a, axis=None, dtype=None: _accumulate(np.multiply, a, axis, dtype),
    "diff": _diff,
    "flip": _flip,
    "roll": _roll,
    "take": _take,
    "nonzero": _nonzero,
    "flatnonzero": _flatnonzero,
    "trapezoid": _trapezoid,
}
