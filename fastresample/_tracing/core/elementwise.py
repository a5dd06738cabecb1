"""Turns values into stand-ins, and records functions of them element by element."""

import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ..._support.typing import Array, Function
from .arrays import Extent, Traced
from .graph import BOOL, FLOAT, INT, MOST_NODES, DType, Node, graph, refuse
from .operations import Call, Table, contents, convert, look_up, same, stacked

# A stand-in, a real array or number, a list of those, or a library's twin with `_as_array`.
Operand: TypeAlias = Any

_SCALARS = int, float, str, np.generic, type(None)
_COMMUTATIVE = {np.add, np.multiply, np.bitwise_and, np.bitwise_or}
_PYTHON = bool, int, float


def holds_stand_in(value: object) -> bool:
    """Tell whether a value is a stand-in, or a container with one."""
    if isinstance(value, list | tuple):
        return any(map(holds_stand_in, value))
    return isinstance(value, Traced) or hasattr(type(value), "_as_array")


def _from_parts(parts: Sequence[Operand]) -> Traced:
    from .loops import loop_result

    if (looped := loop_result(parts)) is not None:
        return looped
    arrays = aligned([plain_or_traced(part) for part in parts], broadcast=False)
    dtype = np.result_type(*[x.dtype for x in arrays])
    cells = np.array([cast(x, dtype).cells for x in arrays])
    return Traced(cells, dtype, arrays[0].axis, arrays[0].extent)


def plain_or_traced(value: Operand) -> "Traced | Array":
    """Return a stand-in where a value has one in it, and else a real array."""
    if type(value) is Traced:
        return value
    if hasattr(type(value), "_as_array"):
        return plain_or_traced(value._as_array())
    if isinstance(value, _SCALARS):
        return Traced.of(graph().constant(value), python=type(value) in _PYTHON)
    if holds_stand_in(value):
        return _from_parts(value)
    if not isinstance(value, np.ndarray | list | tuple | range):
        refuse(f"combines a value with a {type(value).__name__}")
    return np.asarray(value)


def dimensions(x: Operand) -> int:
    """Return the number of axes that the trace sees in a stand-in or in a real value."""
    return int(np.ndim(x.cells if isinstance(x, Traced) else x))


def as_array(value: Operand) -> Traced:
    """Return any value as a stand-in. A real array becomes a node for each element."""
    found = plain_or_traced(value)
    if isinstance(found, Traced):
        return found
    if found.size > MOST_NODES // 4:
        refuse("works on a large outside array element by element")
    cells = np.array([graph().constant(x, found.dtype) for x in found.flat], np.int64)
    return Traced(cells.reshape(found.shape), found.dtype)


def as_rows(value: Operand, axis: int = -1) -> Traced:
    """Return an array whose axis, counted from the end, is treated as one of rows."""
    x, add = plain_or_traced(value), graph().add
    if isinstance(x, Traced) and x.axis is not None:
        return x if x.axis == axis else refuse("pairs each observation with every other")
    if isinstance(x, Traced) and x.is_constant:
        x = np.asarray(x)
    lines = np.moveaxis(x.cells if isinstance(x, Traced) else x, axis, -1)
    flat = lines.reshape(-1, lines.shape[-1])
    if not isinstance(x, Traced):
        nodes = [
            add("whole", Call(contents, (Table(own),)), (), x.dtype, rows=True) for own in flat
        ]
    elif any(graph().nodes[i].rows for i in flat.flat):
        refuse("gathers the results of a loop over the observations in a way that has no rule")
    else:
        nodes = [add("whole", stacked, own, x.dtype, rows=True) for own in flat.tolist()]
    cells = np.moveaxis(np.reshape(nodes, (*lines.shape[:-1], 1)), -1, axis)
    return Traced(cells, x.dtype, axis, Extent(graph().constant(lines.shape[-1])))


def joined(first: Extent, second: Extent) -> Extent:
    """Return the rows of two arrays that are matched by position."""
    if first == second:
        return first
    if first[1:] != second[1:]:
        refuse("matches rows by position that were picked in different ways")
    fixed = [graph().nodes[own.length].kind == "constant" for own in (first, second)]
    graph().fixes_length |= fixed[0] != fixed[1]
    require(Traced.of(first.length) == Traced.of(second.length))
    return second if fixed[0] else first


def aligned(values: Sequence["Traced | Array"], broadcast: bool = True) -> list[Traced]:
    """Return stand-ins that all have the same rows, if any has, or can be broadcast to them."""
    axis = next((x.axis for x in values if isinstance(x, Traced) and x.axis is not None), None)
    if axis is None:
        return list(map(as_array, values))
    arrays, extent = [], None
    for x in values:
        shape = x.cells.shape if isinstance(x, Traced) else x.shape
        spans = len(shape) >= -axis and (shape[axis] > 1 or not broadcast)
        own = as_rows(x, axis) if spans or getattr(x, "axis", None) else as_array(x)
        if own.extent is not None:
            extent = own.extent if extent is None else joined(extent, own.extent)
        arrays.append(own)
    return [
        x if x.axis is None else Traced(_made_local(x, extent), x.dtype, axis, extent)
        for x in arrays
    ]


def repeated(rows: Array, value: object) -> Array:
    """Return one value for each row."""
    return np.full(rows.shape, value)


def constant_rows(extent: Extent, value: object) -> Traced | None:
    """Return a local column of one value, if these are the rows of a sample."""
    nodes = graph().nodes
    counted = nodes[extent.length].operands
    if extent.members or len(counted) != 1 or nodes[counted[0]].kind != "sample":
        return None
    return apply(repeated, Traced.of(counted[0], extent), value, dtype=np.asarray(value).dtype)


def _made_local(x: Traced, extent: Extent | None) -> Array:
    """Return an array's cells, with outside columns of one value, such as ones, made local."""
    if x.extent == extent or extent is None:
        return x.cells
    cells, record = x.cells.copy(), graph()
    for place, number in np.ndenumerate(cells):
        if record.is_fixed(number) and ((values := record.value(number)) == values[0]).all():
            own = constant_rows(extent, values[0])
            cells[place] = number if own is None else own.node
    return cells


def _example(x: Traced) -> object:
    if x.python:  # NumPy lets the other operand decide the precision.
        node = graph().nodes[x.node]
        return node.function if node.kind == "constant" else x.dtype.type(1).item()
    return np.ones(1, x.dtype)


def _text_entry(operands: Sequence[int]) -> Node | None:
    """Return the only operand that varies, if it is text that is looked up in a table."""
    nodes = graph().nodes
    varying = {i for i in operands if nodes[i].kind != "constant"}
    node = nodes[varying.pop()]
    if (
        varying
        or node.dtype.kind not in "OU"
        or getattr(node.function, "function", None) is not look_up
    ):
        return None
    return node


def in_order(function: Function, operands: Sequence[int]) -> Sequence[int]:
    """Sort operands whose order cannot matter, so that equal steps make one node."""
    return sorted(operands) if function in _COMMUTATIVE else operands


def _step(function: Function, operands: Sequence[int], dtype: DType, exact: bool) -> int:
    record = graph()
    record.steps += 1
    if all(record.nodes[i].kind == "constant" for i in operands):
        value = function(*[record.nodes[i].function for i in operands])
        return record.constant(np.asarray(value).astype(dtype)[()], dtype)
    if dtype.kind in "biuf" and (entry := _text_entry(operands)) is not None:
        # Text is slow, so the step is taken on its table once, and not on every resample.
        nodes = [record.nodes[i] for i in operands]
        given = [entry.function.settings[0].values if x is entry else x.function for x in nodes]
        step = Call(look_up, (Table(np.asarray(function(*given), dtype)),))
        return record.add("elementwise", step, entry.operands, dtype)
    return record.add("elementwise", function, in_order(function, operands), dtype, exact=exact)


def apply(
    function: Function, *operands: Operand, dtype: DType | None = None, exact: bool = True
) -> Traced:
    """Record a hashable function that works element by element on arrays of any shape."""
    arrays = aligned(list(map(plain_or_traced, operands)))
    if dtype is None:
        dtype = np.asarray(function(*map(_example, arrays))).dtype
    if dtype.kind == "c":
        refuse("computes with complex numbers")
    if all(x.cells.size == 1 for x in arrays):
        node = _step(function, [x.cells.item() for x in arrays], dtype, exact)
        cells = np.array(node, ndmin=max([x.cells.ndim for x in arrays]))
    else:
        spread = np.broadcast_arrays(*[x.cells for x in arrays])
        if spread[0].size > MOST_NODES // 4:
            refuse("works on too many values one by one")
        each = zip(*[x.ravel().tolist() for x in spread], strict=True)
        cells = np.array([_step(function, own, dtype, exact) for own in each], np.int64)
        cells = cells.reshape(spread[0].shape)
    for x in arrays:
        if x.axis is not None:
            return Traced(cells, dtype, x.axis, x.extent)
    return Traced(cells, dtype)


def cast(value: Operand, dtype: DType) -> Traced:
    """Return a value in another dtype."""
    x = as_array(value)
    return x if x.dtype == dtype else apply(Call(convert, (dtype,)), x, dtype=dtype)


def roughly(value: Operand) -> Traced:
    """Mark floats that the real function computes by other steps, and so rounds otherwise."""
    x = as_array(value)
    return apply(same, x, dtype=x.dtype, exact=False) if x.dtype.kind == "f" else x


def vouched(x: Traced) -> Traced:
    """Mark a step that allows for rounding itself, so that it raises no doubt."""
    nodes = graph().nodes
    nodes[x.node] = nodes[x.node]._replace(exact=True)
    return x


def where(condition: Operand, if_true: Operand, if_false: Operand) -> Traced:
    """Choose between two values, both of which are computed."""
    return apply(np.where, condition, if_true, if_false)


def all_of(conditions: Sequence[int]) -> Traced:
    """Return whether all of some boolean nodes are true."""
    found = as_array(True)
    for place, condition in enumerate(dict.fromkeys(conditions)):
        own = Traced.of(condition)
        found = apply(operator.and_, found, own, dtype=BOOL) if place else own
    return found


def kept(x: Traced) -> Traced | None:
    """Return which places of an array's rows no mask has dropped, or None if there is no mask."""
    if x.extent is None or x.extent.mask is None:
        return None
    return Traced.of(x.extent.mask, x.extent._replace(mask=None))


def filled(x: Traced, filler: float) -> Traced:
    """Return an array without its mask, with a filler in the places that were dropped."""
    if (mask := kept(x)) is None:
        return x
    assert x.axis is not None
    mask = Traced(mask.cells.reshape((1,) * -x.axis), BOOL, x.axis, mask.extent)
    whole = Traced(x.cells, x.dtype, x.axis, mask.extent)
    return mask & whole if x.dtype == bool and filler == 0 else where(mask, whole, filler)


def on_data(value: Operand) -> Array:
    """Return one number's or column's values on the data, for all slices, and without any mask."""
    return graph().value(as_array(value).node)


def always(condition: Operand) -> bool:
    """Tell whether a condition holds for every row that a resample of the data could have.

    If so, the trace takes it for granted, and checks it wherever it meets other rows.
    """
    x, record = as_array(condition), graph()
    if x.axis is None and any(record.nodes[i].kind != "constant" for i in x.cells.flat):
        return False
    x = ~filled(~x, 0) if x.extent and x.extent.mask is not None else x
    numbers = list(dict.fromkeys(x.cells.ravel().tolist()))
    nodes = [record.nodes[i] for i in numbers]
    if not all(record.nodes[i].local or record.is_fixed(i) for i in numbers):
        return False
    if not all(i in record.assumptions or record.value(i).all() for i in numbers):
        return False
    if x.extent is None or x.extent.members is None:  # Members are all known now.
        pairs = zip(numbers, nodes, strict=True)
        record.assumptions += [i for i, own in pairs if own.samples and i not in record.assumptions]
    return True


def require(condition: Operand) -> None:
    """Hand to the real function each resample on which a condition fails anywhere."""
    from .reductions import total

    x = cast(condition, BOOL)
    if x.is_constant:
        if not np.all(np.asarray(x)):
            refuse("fails on every resample")
    elif x.axis is None and any(graph().nodes[i].rows for i in x.cells.flat):
        from .loops import over_all_turns

        require(over_all_turns(x))
    elif x.axis is None:
        graph().path.requirements += x.cells.ravel().tolist()
    elif not always(x):
        require(total(~x) == 0)


def doubt(condition: Operand) -> None:
    """Hand over each resample on which the trace, right on paper, may have lost its digits."""
    graph().path.doubts += as_array(condition).cells.ravel().tolist()


def as_float(value: Operand) -> Traced:
    """Return a value as float64."""
    return cast(value, FLOAT)


def as_int(value: Operand) -> Traced:
    """Return a value as int64, rounded towards zero."""
    return cast(value, INT)
