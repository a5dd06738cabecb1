"""What the rules of scikit-learn and SciPy share: terms of counts, and arithmetic on them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..._support.typing import Array, Function
from ..core.arrays import Traced
from ..core.elementwise import Operand, as_array, as_rows, plain_or_traced
from ..core.graph import graph, refuse
from ..core.operations import Call
from ..core.reductions import picked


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


def _on_stacks(*operands: object) -> Array:
    *numbers, function, shapes, settings = operands
    assert callable(function) and isinstance(shapes, tuple) and isinstance(settings, tuple)
    stack = np.array(np.broadcast_arrays(*numbers), float)  # type: ignore[arg-type]
    edges = itertools.pairwise([0, *itertools.accumulate(map(math.prod, shapes))])
    arrays = [
        stack[low:high].reshape((*shape, *stack.shape[1:]))
        for shape, (low, high) in zip(shapes, edges, strict=True)
    ]
    return np.asarray(function(*arrays, *settings))


def combined(
    function: Function, arrays: Sequence[Operand], *settings: object, shape: tuple[int, ...] = ()
) -> Traced:
    """Record one step on whole arrays of results, which it gets with their own axes first."""
    own = list(map(as_array, arrays))
    step = Call(_on_stacks, (function, tuple([x.cells.shape for x in own]), settings))
    numbers = [number for x in own for number in x.cells.ravel().tolist()]
    number = graph().add("whole", step, numbers, exact=False)
    return picked(number, shape) if shape else Traced.of(number)
