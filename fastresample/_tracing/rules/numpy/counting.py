"""Counts of values and of bins."""

from typing import Any

import numpy as np

from ...._support.typing import Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import Operand, as_array, as_float, as_rows, on_data, require, where
from ...core.graph import graph, refuse
from ...core.reductions import cell_totals, codes, levels
from ...sandbox.outside import indexable
from ..builtins import as_python
from .elements import constant, searchsorted

_MOST_CELLS = 4096
# Beyond this many values, sorting a resample is quicker than a node for each.
_MOST_LEVELS = 64


def _bincount(x: Operand, weights: Operand = None, minlength: Any = 0) -> Traced:
    values, fewest = as_rows(x), int(minlength.__index__())
    size = (
        max(fewest, int(np.max(on_data(np.max(values)))) + 1)
        if graph().nodes[values.node].local
        else fewest
    )
    if not 0 < size <= _MOST_CELLS or values.dtype.kind == "f":
        refuse(f"counts in more than {_MOST_CELLS:,} cells, or in an unknown number of them")
    require((values >= 0) & (values < size))
    if size > fewest:  # The result is shorter where the last cell is empty.
        require(np.any(values == size - 1))
    return cell_totals(as_float(values), size, None if weights is None else as_float(weights))


def _histogram(
    a: Operand,
    bins: Any = 10,
    range: Any = None,
    density: bool | None = None,
    weights: Operand = None,
) -> tuple[Traced, Any]:
    x, given = as_rows(np.ravel(as_array(a))), constant(bins, "bins")
    if not given.ndim and (range is None or given.dtype.kind == "U"):
        refuse("lets each resample choose its own bins")
    edges = np.histogram_bin_edges(
        np.zeros(0, x.dtype),
        given[()],
        None if range is None else tuple(constant(range, "range").tolist()),
    )
    size = len(edges) - 1
    place = where(x == edges[-1], size - 1, searchsorted(edges, x, "right") - 1)
    found = cell_totals(where((place >= 0) & (place < size), place, np.nan), size, weights)
    return found / np.diff(edges) / np.sum(found) if density else found, indexable(edges)


def _sorted_distinct(x: Traced) -> Traced:
    require(x == x)
    if not graph().nodes[x.node].exact:
        refuse("counts distinct values that rounding could merge")
    ordered = ordering.ordered(x)
    assert ordered.extent is not None
    first = Traced.of(ordering.positions(ordered.extent).node, ordered.extent) == 0
    return ordering.masked(
        ordered, first | (ordered != ordering.along_rows(ordering.previous, ordered))
    )


def _unique(ar: Operand, return_counts: bool = False) -> Any:
    x = as_rows(np.ravel(as_array(ar)))
    known = graph().nodes[x.node].local or graph().is_fixed(x.node) or x.dtype == bool
    if (
        not return_counts
        and x.dtype.kind in "iuf"
        and (not known or len(np.unique(on_data(x))) > _MOST_LEVELS)
    ):
        return _sorted_distinct(x)
    values = levels(x, _MOST_CELLS)
    counts = as_rows(cell_totals(codes(x, values), len(values)))
    present = ordering.masked(as_rows(values.astype(x.dtype)), counts > 0)
    return (present, ordering.masked(counts, counts > 0)) if return_counts else present


def _array_equal(a1: Operand, a2: Operand) -> Traced:
    same = as_array(a1) == a2
    if np.ndim(a1) != np.ndim(a2) or (same.axis is None and np.shape(a1) != np.shape(a2)):
        refuse("compares arrays of different shapes")
    return as_python(np.all(same))


RULES: dict[str, Function] = {
    "bincount": _bincount,
    "histogram": _histogram,
    "unique": _unique,
    "array_equal": _array_equal,
}
