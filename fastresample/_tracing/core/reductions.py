"""Reductions over the rows. Each drops that axis, and heeds masks."""

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from ..._statistics.plan import Term
from ..._statistics.terms import moments
from ..._statistics.terms.cells import Cells
from ..._statistics.terms.quantiles import NanQuantiles, Quantiles
from ..._support.typing import Array, Function
from .arrays import Extent, Members, Traced
from .elementwise import (
    Operand,
    aligned,
    always,
    apply,
    as_array,
    as_float,
    as_rows,
    doubt,
    filled,
    kept,
    on_data,
    require,
    roughly,
    vouched,
    where,
)
from .graph import BOOL, FLOAT, INT, DType, graph, refuse
from .lookups import entries
from .operations import Among, Call, Quantile, Reduce, Table
from .terms import OverMembers

_FEW_CELLS = 4
_COUNT, _TOTAL = Reduce(moments.count(0)), Reduce(moments.total(0))
# Where a variance is this small a part of its mean square, rounding has eaten too many digits.
CANCELLED = 1e-5
# Columns take their constants from these rows, which all parts of partitioned data are traced with.
FIRST_ROWS = 64


def sample_extent(i: int) -> Extent:
    """Return the rows of a sample."""
    record = graph()
    return extent_of(record.sample(i if record.alignment == "apart" else 0))


def extent_of(column: int) -> Extent:
    """Return the rows of a column whose length follows from the sizes of the samples."""
    return Extent(graph().add("reduction", _COUNT, [column], INT, uniform=True))


def each_column(reduce: Callable[[Traced], Traced], x: Traced) -> Traced:
    """Reduce each of an array's columns on its own."""
    assert x.axis is not None
    if x.cells.ndim == 1:
        return reduce(x)
    found = [reduce(Traced(np.array([i]), x.dtype, -1, x.extent)) for i in x.cells.flat]
    shape = np.delete(x.cells.shape, x.axis)
    return Traced(np.array([own.node for own in found]).reshape(shape), found[0].dtype)


def _note_precision(x: Traced) -> None:
    if x.dtype.kind not in "biuf":
        refuse("does arithmetic on labels")
    if x.dtype == np.float16:
        refuse("computes in float16")
    if x.dtype.kind == "f" and x.dtype != FLOAT:
        graph().epsilon = max(graph().epsilon, float(np.finfo(x.dtype).eps))


def length(x: Traced) -> Traced:
    """Return the number of rows, as a Python integer."""
    number, mask, members = x.rows
    if mask is not None:
        number = total(Traced.of(mask, x.rows._replace(mask=None))).node
    elif members is not None:
        number = total(
            entries(np.array(members.sizes), Traced.of(members.picks, Extent(number)))
        ).node
    graph().extents.setdefault(number, x.extent)
    return Traced.of(number, python=True)


def _members_of(*columns: Traced) -> Members:
    members = columns[0].rows.members
    if members is None or not all(graph().is_fixed(x.node) for x in columns):
        refuse("takes a second pass over the members of drawn clusters")
    return members


def _over_clusters(x: Traced) -> Traced:
    picks, sizes = _members_of(x)
    totals = np.bincount(np.repeat(np.arange(len(sizes)), sizes), on_data(x), len(sizes))
    totals = totals if x.dtype.kind == "f" else totals.astype(INT)
    return total(entries(totals, Traced.of(picks, Extent(x.rows.length))))


def _total(x: Traced) -> Traced:
    from .polynomials import total_by_algebra

    _note_precision(x)
    if (expanded := total_by_algebra(x)) is not None:
        return expanded
    x = filled(x, 0)
    if x.extent and x.extent.members:
        return _over_clusters(x)
    whole = x.dtype.kind != "f"
    return Traced.of(
        graph().add("reduction", _TOTAL, [x.node], INT if whole else FLOAT, exact=whole)
    )


def total(x: Traced) -> Traced:
    """Return the sum over the rows."""
    return each_column(_total, x)


def mean(x: Traced) -> Traced:
    """Return the mean over the rows."""
    return apply(np.divide, total(x), length(x), dtype=FLOAT)


def _masked_moment(columns: Sequence[Traced]) -> Traced:
    """Return a central moment from plain sums, about a value that is typical of each column."""
    centres = {x.node: typical(x) for x in columns}
    shifted = {x.node: as_float(x) - centres[x.node] for x in columns}
    means = {name: mean(x) for name, x in shifted.items()}
    names, found = [x.node for x in columns], []
    for chosen in itertools.product((True, False), repeat=len(names)):
        inside = [shifted[name] for name, own in zip(names, chosen, strict=True) if own]
        outside = [-means[name] for name, own in zip(names, chosen, strict=True) if not own]
        product = [mean(functools.reduce(operator.mul, inside))] if inside else []
        found.append(functools.reduce(operator.mul, product + outside))
    for name, x in shifted.items():
        squares = mean(x * x)
        limit = CANCELLED if len(names) == 2 else CANCELLED**0.5
        doubt(squares - means[name] * means[name] < limit * squares)
    # The real mean of equal fractions is rounded, so their variance need not be zero.
    noise = math.prod(graph().epsilon * centres[name] * (centres[name] % 1 != 0) for name in names)
    value = functools.reduce(operator.add, found)
    return apply(Among(abs(noise) / graph().epsilon), value, exact=False) if noise else value


def typical(x: Traced) -> float:
    """Return a value from the middle of a column."""
    candidates = (on_data(own)[..., :FIRST_ROWS] for own in (filled(as_float(x), np.nan), x))
    for values in candidates:
        if len(finite := np.sort(values[np.isfinite(values)])):
            return float(finite[len(finite) // 2])
    return 0.0


def moment(*columns: Operand) -> Traced:
    """Return the covariance of two columns, or the central moment of one given 2 to 4 times.

    The divisor is the number of rows.
    """
    own = sorted(aligned(list(map(as_rows, columns))), key=lambda x: x.node)
    for x in own:
        _note_precision(x)
    assert own[0].extent is not None
    if own[0].extent[1:] != (None, None):
        return _masked_moment(own)
    fixed = [graph().fixes_length and graph().is_fixed(x.node) for x in own]
    if len(own) == 2 and fixed[0] != fixed[1] and graph().nodes[own[fixed[0]].node].local:
        outside, x = own[fixed[1]], own[fixed[0]]
        return roughly(
            mean((as_float(x) - typical(x)) * (outside - np.mean(on_data(outside), dtype=float)))
        )
    operands = list(dict.fromkeys(x.node for x in own))
    term = Reduce(moments.moment(*[operands.index(x.node) for x in own]), "matched")
    return Traced.of(graph().add("reduction", term, operands, exact=False))


def _quantile(probability: float, skips_nan: bool, x: Traced) -> Traced:
    _note_precision(x)
    masked = kept(x) is not None
    if masked:
        require(length(x) > 0)
    if masked and not skips_nan and x.dtype.kind == "f":
        require(~np.isnan(x))
    operation = Quantile(probability, skips_nan or masked)
    column = filled(as_float(x), np.nan) if masked else x
    if x.rows.members:
        kind = NanQuantiles if operation.skips_nan else Quantiles
        return reduce(kind((0,), (probability,)), column)[0]
    exact = probability in (0, 1) or (probability == 0.5 and x.dtype.itemsize == 8)
    return Traced.of(graph().add("reduction", operation, [column.node], exact=exact))


def quantile(x: Traced, probability: float, skips_nan: bool = False) -> Traced:
    """Return a linear quantile over the rows."""
    skips_nan = skips_nan and x.dtype.kind == "f" and not always(~np.isnan(x))
    return each_column(functools.partial(_quantile, probability, skips_nan), x)


def reduce(
    term: Term, *columns: Operand, size: int = 1, mixes: str = "together", dtype: DType = FLOAT
) -> Traced:
    """Return the ``size`` values of any other term, whose column i is ``columns[i]``.

    The columns have no mask: use `filled`, or `kept` as a weight. ``mixes`` says whether the term's
    kernel takes columns of samples that are drawn ``"together"`` only, ``"matched"`` ones too, or
    even those that are ``"apart"`` and differ in length. Elsewhere its `direct` is replayed.
    """
    own = list(map(as_rows, columns))
    own = own if mixes == "apart" else aligned(own)
    if any(x.rows.mask is not None for x in own):
        refuse(f"takes {type(term).__name__} of masked rows")
    record, operands = graph(), [x.node for x in own]
    if any(x.rows.members for x in own):
        picks, sizes = _members_of(*aligned(own))
        tables = tuple([Table(on_data(as_float(x))) for x in own])
        term, operands = OverMembers((0,), term, size, tables, sizes), [picks]
    vector = record.add("reduction", Reduce(term, mixes), operands, exact=dtype == INT)
    return picked(vector, (size,), dtype)


def picked(vector: int, shape: tuple[int, ...], dtype: DType = FLOAT) -> Traced:
    """Return the elements of a node whose values have first axes of their own."""
    nodes = [graph().add("whole", item_getter(i), [vector], dtype) for i in np.ndindex(shape)]
    return Traced(np.array(nodes, np.int64).reshape(shape), dtype)


def _is_one(flag: Array) -> Array:
    return np.asarray(flag == 1)


def solved(function: Function, operands: Sequence[Traced], size: int) -> Traced:
    """Return the results of a function of numbers, which gives a flag and then ``size`` values.

    Resamples whose flag is not 1 go to the real function. The flag allows for rounding itself.
    """
    record = graph()
    found = picked(
        record.add("whole", function, [x.node for x in operands], exact=False), (1 + size,)
    )
    require(vouched(apply(_is_one, found[0], dtype=BOOL)))
    return Traced(found.cells[1:], FLOAT)


# Cached, since getters do not compare equal, and equal steps must make one node.
item_getter = functools.cache(operator.itemgetter)


def levels(x: Operand, most: int = 1000) -> Array:
    """Return the sorted values of a column on the data, and require that it takes no others."""
    column = as_rows(x)
    node = graph().nodes[column.node]
    if not (node.local or graph().is_fixed(column.node)) and column.dtype != bool:
        refuse("needs the distinct values of something that depends on the whole resample")
    if column.dtype == bool:
        return np.array([False, True])
    values, mask = on_data(column), kept(column)
    if mask is not None and graph().nodes[mask.node].local:
        values = values[np.broadcast_to(on_data(mask), values.shape)]
    if (values != values).any():
        refuse("counts NaN as a label")
    found = np.unique(values)
    if len(found) > most:
        refuse(f"tells apart more than {most:,} distinct values")
    require(~np.isnan(codes(column, found)))
    return found


def _code(x: Array, known: tuple[object, ...]) -> Array:
    x = np.asarray(x)
    if x.dtype.kind in "biuf" and all(isinstance(own, int | float) for own in known):
        order = np.argsort(labels := np.array(known))
        ordered = labels[order]
        places = np.minimum(np.searchsorted(ordered, x), len(known) - 1)
        return np.where(ordered[places] == x, order[places], np.nan)
    code_of = {level: code for code, level in enumerate(known)}
    return np.array([code_of.get(own, np.nan) for own in x.ravel().tolist()], float).reshape(
        x.shape
    )


def codes(x: Operand, known: Sequence[object] | Array) -> Traced:
    """Return each value's place among some distinct labels, or NaN if it is none of them."""
    return apply(Call(_code, (tuple(np.asarray(known, object).tolist()),)), x, dtype=FLOAT)


def cell_totals(cells: Operand, size: int, weights: Operand = None) -> Traced:
    """Return the rows, or the total weight, in each of ``size`` cells. NaN is in none."""
    x = as_rows(cells)
    if weights is not None:
        x, weights = aligned([x, as_rows(weights)])
    if size <= _FEW_CELLS or x.rows.members:
        each = (x == i if weights is None else where(x == i, weights, 0) for i in range(size))
        return as_array(list(map(total, each)))
    if weights is None:
        return reduce(Cells((0,), size), filled(as_float(x), np.nan), size=size, dtype=INT)
    _note_precision(weights)
    columns = filled(as_float(x), np.nan), filled(weights, 0)
    return reduce(
        Cells((0, 1), size), *columns, size=size, dtype=FLOAT if weights.dtype.kind == "f" else INT
    )
