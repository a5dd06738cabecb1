"""What the rules of scikit-learn and SciPy share: terms of counts, and arithmetic on them."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._statistics.plan import ReducedTerm
from ..._support.typing import Array, Function
from ..core.arrays import Traced
from ..core.elementwise import Operand, as_array, as_rows, filled, kept, on_data, plain_or_traced
from ..core.graph import FLOAT, INT, graph, refuse
from ..core.operations import Table
from ..core.reductions import picked, reduce
from .fixed import Positioned


def dimensions(value: Operand) -> int:
    """Return the axes of an array, whether it is real or traced."""
    x = plain_or_traced(value)
    return int(np.ndim(x.cells if isinstance(x, Traced) else x))


def vector(value: Operand) -> Traced:
    """Return an argument that must be one column."""
    if dimensions(value) != 1:
        refuse("passes a table where the function's rule takes a single column")
    return as_rows(value)


def unmasked(x: Traced) -> Traced:
    """Return a column with the rows that its mask dropped, for a term that takes the mask."""
    return Traced.of(x.node, x.rows._replace(mask=None))


def of_rows(
    make: Callable[[tuple[int, ...]], ReducedTerm],
    columns: Sequence[Traced],
    weights: Traced | None,
    size: int,
    whole: bool = False,
) -> Traced:
    """Return the values of a term of aligned columns, whose last column may be a weight.

    With ``whole`` they only add up weights.
    """
    record, extent, own = graph(), columns[0].rows, list(map(unmasked, columns))
    last = kept(columns[0]) if weights is None else filled(weights, 0)
    own += [] if last is None else [last]
    dtype = INT if whole and (last is None or last.dtype.kind != "f") else FLOAT
    fixed = [record.is_fixed(x.node) for x in own]
    term = make(tuple(range(len(own))))
    if last is None and sorted(fixed) == [False, True] and not extent.members:
        place = fixed.index(True)
        positioned = Positioned((0,), term, place, Table(on_data(own[place])))
        return reduce(positioned, own[1 - place], size=size, dtype=dtype)
    return reduce(term, *own, size=size, mixes="matched", dtype=dtype)


def elements(x: Traced) -> list[Traced]:
    """Return a term's values one by one. Indexing would count from the slices of wide data."""
    return list(map(Traced.of, x.cells.tolist()))


@dataclass(frozen=True)
class _OnArrays:
    """A function of arrays with these shapes, whose operands are their elements."""

    function: Function
    shapes: tuple[tuple[int, ...], ...]
    settings: tuple[object, ...]

    def __call__(self, *numbers: Array) -> Array:
        stack = np.array(np.broadcast_arrays(*numbers), np.float64)
        edges = itertools.pairwise([0, *itertools.accumulate(map(math.prod, self.shapes))])
        arrays = [
            stack[low:high].reshape((*shape, *stack.shape[1:]))
            for shape, (low, high) in zip(self.shapes, edges, strict=True)
        ]
        return np.asarray(self.function(*arrays, *self.settings))


def combined(
    function: Function, arrays: Sequence[Operand], *settings: object, shape: tuple[int, ...] = ()
) -> Traced:
    """Record one step on whole arrays of results, which it gets with their own axes first."""
    own = list(map(as_array, arrays))
    step = _OnArrays(function, tuple([x.cells.shape for x in own]), settings)
    numbers = [number for x in own for number in x.cells.ravel().tolist()]
    number = graph().add("whole", step, numbers, exact=False)
    return picked(number, shape) if shape else Traced.of(number)
