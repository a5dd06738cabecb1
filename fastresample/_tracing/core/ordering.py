"""Steps that depend on the order of the rows. No kernel has them, so they are replayed."""

import operator
from collections.abc import Sequence

import numpy as np

from ..._support.typing import Array, Function
from .arrays import Extent, Traced
from .elementwise import (
    Operand,
    aligned,
    apply,
    as_array,
    as_rows,
    cast,
    filled,
    kept,
    require,
    where,
)
from .graph import BOOL, INT, DType, graph, refuse
from .operations import Call, alike, stacked
from .reductions import each_column, extent_of, length

_MOST_ELEMENTS = 1000


def along_rows(
    function: Function, x: Traced, *more: int, dtype: DType | None = None, resized: bool = False
) -> Traced:
    """Record a function of the last axis of each column, and of further nodes."""
    if x.extent is not None and x.extent.members:
        refuse("needs the order of the members of drawn clusters")
    dtype = x.dtype if dtype is None else dtype
    nodes = [graph().add("whole", function, [i, *more], dtype) for i in x.cells.ravel().tolist()]
    extent = extent_of(nodes[0]) if resized else x.extent
    return Traced(np.reshape(nodes, x.cells.shape), dtype, x.axis, extent)


def _counting(_: Array, count: Array) -> Array:
    return np.arange(int(count), dtype=float)


def positions(extent: Extent) -> Traced:
    """Return 0, 1, ... for the places of some rows."""
    record = graph()
    if record.nodes[extent.length].kind == "constant":
        return as_rows(np.arange(record.nodes[extent.length].function))
    # The sample is an operand so that this is replayed, where all resamples have one size.
    number = record.add("whole", _counting, [record.sample(0), extent.length], INT)
    return Traced.of(number, Extent(extent.length))


def masked(x: Traced, mask: Operand) -> Traced:
    """Return the rows where a vector of booleans is true."""
    column, chosen = aligned([Traced.of(int(x.cells.flat[0]), x.extent), as_rows(mask)])
    assert column.extent is not None
    if chosen.cells.ndim != 1:
        refuse("picks rows by a mask of several columns")
    return Traced(
        x.cells.copy(), x.dtype, x.axis, column.extent._replace(mask=filled(chosen, 0).node)
    )


def _taken(x: Array, at: Array) -> Array:
    x, at = np.asarray(x), np.asarray(at).astype(np.intp)
    if at.ndim == 1:
        return x[..., at]
    x, at = alike(x, at)
    return np.take_along_axis(x, np.clip(at, -x.shape[-1], x.shape[-1] - 1), -1)


def _element(x: Array, at: Array) -> Array:
    return _taken(x, np.asarray(at)[..., None])[..., 0]


def first_places(extent: Extent) -> Extent:
    """Return as many rows as a mask keeps, all at the front."""
    if extent.mask is None:
        return extent
    counting, mask = positions(extent), graph().nodes[extent.mask]
    is_bound = mask.function is np.less and mask.operands[0] == counting.node
    if is_bound and not graph().nodes[mask.operands[1]].rows:
        return extent
    return extent._replace(mask=(counting < length(Traced.of(extent.mask, extent))).node)


def packed(x: Traced) -> Traced:
    """Move the rows that a mask has kept to the front."""
    if (mask := kept(x)) is None or (extent := first_places(x.rows)) == x.extent:
        return x
    order = along_rows(Call(np.argsort, (-1, "stable")), ~mask, dtype=INT)
    return Traced(along_rows(_taken, x, order.node).cells, x.dtype, x.axis, extent)


def ordered(x: Traced) -> Traced:
    """Sort each column."""
    if kept(x) is None:
        return along_rows(np.sort, x)
    found = along_rows(np.sort, filled(x, np.nan), dtype=x.dtype)
    return Traced(found.cells, x.dtype, x.axis, first_places(x.rows))


def take(x: Traced, at: Operand) -> Traced:
    """Return the rows at one position, or at a vector of them."""
    x, rows = packed(x), length(x)
    index = as_array(at) if np.ndim(at) == 0 else as_rows(at)
    if index.dtype.kind not in "iu" or index.cells.ndim > 1:
        refuse("picks rows by something other than a vector of positions")
    if type(at) is int:  # A loop by position comes here for each row, so it takes one step.
        require(apply(np.greater, rows, max(at, ~at), dtype=BOOL))
    else:
        require((index >= -rows) & (index < rows))
    index = index if kept(x) is None else where(index < 0, index + rows, index)
    if index.axis is not None:
        return Traced(along_rows(_taken, x, index.node).cells, x.dtype, x.axis, index.extent)
    add = graph().add
    return each_column(
        lambda own: Traced.of(add("whole", _element, [own.node, index.node], x.dtype, rows=False)),
        x,
    )


def _slice(x: Array, *bounds: Array | None) -> Array:
    return x[..., slice(*[None if bound is None else int(bound) for bound in bounds])]


def sliced(x: Traced, part: slice) -> Traced:
    """Return a range of the rows."""
    bounds = list(map(as_array, (part.start, part.stop, part.step)))
    if kept(x) is None and all(graph().nodes[own.node].uniform for own in bounds):
        found = along_rows(_slice, x, *[own.node for own in bounds], resized=True)
    elif part.step is None:
        x, rows = packed(x), length(x)
        at = Traced.of(positions(x.rows).node, x.extent)
        start, stop = (
            default if bound is None else where(bound < 0, bound + rows, bound)
            for bound, default in ((part.start, 0), (part.stop, rows))
        )
        found = masked(x, (at >= start) & (at < stop))
    else:
        refuse("steps through masked rows")
    # The real result is a view, through which neither array's changes could be followed.
    graph().path.frozen += [x.owner, found.owner]
    return found


def previous(x: Array) -> Array:
    """Return for each row the one before it, and for the first the last."""
    return np.roll(x, 1, -1)


def neighbours(x: Traced) -> tuple[Traced, Traced]:
    """Return ``x[:-1]`` and ``x[1:]``, in a form that can be matched by position."""
    if kept(x) is None:
        return sliced(x, slice(-1)), sliced(x, slice(1, None))
    x = packed(x)
    later = Traced.of(positions(x.rows).node, x.extent) > 0
    return masked(along_rows(previous, x), later), masked(x, later)


def number_of(function: Function, *columns: Traced, exact: bool = False) -> int:
    """Record a function that reduces the last axis of whole columns, and return its node."""
    if any(x.extent and x.extent[1:] != (None, None) for x in columns):
        refuse("passes masked rows, or the members of clusters, to a function that takes neither")
    return graph().add("whole", function, [x.node for x in columns], rows=False, exact=exact)


def _end_to_end(*columns: Array) -> Array:
    return np.concatenate(alike(*map(np.asarray, columns)), axis=-1)


def _interleaved(*columns: Array) -> Array:
    table = stacked(*columns)
    return table.reshape(*table.shape[:-2], -1)


def concatenated(parts: Sequence[Traced], interleave: bool = False) -> Traced:
    """Join arrays along their rows, or else take a row of each in turn."""
    if any(x.extent and x.extent.members for x in parts):
        refuse("joins the members of drawn clusters to other rows")
    add, join = graph().add, _interleaved if interleave else _end_to_end
    dtype = np.result_type(*[x.dtype for x in parts])
    columns = zip(*[cast(x, dtype).cells.ravel().tolist() for x in parts], strict=True)
    nodes = [add("whole", join, own, dtype) for own in columns]
    extent = extent_of(nodes[0])
    if any(x.extent and x.extent.mask is not None for x in parts):
        extents = [x.extent for x in parts if x.extent]
        masks = [(positions(own) >= 0).node if own.mask is None else own.mask for own in extents]
        extent = extent._replace(mask=add("whole", join, masks, BOOL))
    return Traced(np.reshape(nodes, parts[0].cells.shape), dtype, parts[0].axis, extent)


def flattened(x: Traced) -> Traced:
    """Return all of an array's elements as one vector of rows, in C order."""
    columns = [Traced.of(i, x.extent) for i in x.cells.ravel().tolist()]
    if len(columns) > 1 and x.axis not in (-1, -x.cells.ndim):
        refuse("flattens an array whose rows lie on a middle axis")
    return columns[0] if len(columns) == 1 else concatenated(columns, x.axis != -1)


def as_cells(value: Operand) -> Traced:
    """Return a node for each element, and hand over resamples where the length differs."""
    x = as_array(value)
    if x.axis is None:
        return x
    count = operator.index(length(x))
    if not 0 < count * x.cells.size <= _MOST_ELEMENTS:
        refuse("needs a value for each observation")
    cells = np.stack([take(x, i).cells for i in range(count)], axis=x.axis)
    return Traced(cells, x.dtype)


def accumulated(function: np.ufunc, x: Traced, dtype: DType) -> Traced:
    """Return running sums, products or extremes down each column."""
    return along_rows(Call(function.accumulate, (-1,)), packed(cast(x, dtype)))
