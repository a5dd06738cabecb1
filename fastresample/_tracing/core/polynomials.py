"""Sums that need no second pass, because algebra turns them into moments.

A polynomial in columns, whose coefficients are numbers of the resample, is written in the columns'
deviations from their means. ``((x - x.mean()) / s) ** 3`` then has one term.
"""

import functools
import operator
from typing import TypeAlias

import numpy as np

from ..._statistics.terms.serial import MatchedProducts
from ..._support.typing import Array
from .arrays import Extent, Traced
from .elementwise import always, apply, as_array, as_float, doubt, filled, on_data, roughly, vouched
from .graph import FLOAT, INT, graph
from .operations import Table, same
from .reductions import CANCELLED, length, mean, moment, reduce
from .terms import ByPosition

# From the sorted columns whose deviations are multiplied, to the coefficient.
Polynomial: TypeAlias = dict[tuple[int, ...], Traced]

_MOST_TERMS = 120


class _NoPolynomialError(Exception):
    pass


def _plus(left: Polynomial, right: Polynomial, sign: np.ufunc = np.add) -> Polynomial:
    found = dict(left)
    for columns, factor in right.items():
        if columns not in found:
            found[columns] = factor if sign is np.add else -factor
        elif sign is np.subtract and found[columns].node == factor.node:
            del found[columns]
        else:
            found[columns] = apply(sign, found[columns], factor)
    return found


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > _MOST_TERMS:
        raise _NoPolynomialError
    found: Polynomial = {}
    for columns, factor in left.items():
        scaled = {tuple(sorted(columns + own)): factor * other for own, other in right.items()}
        found = _plus(found, scaled)
    if any(len(own) > (4 if len(set(own)) == 1 else 2) for own in found):
        raise _NoPolynomialError
    return found


def _expanded(number: int, extent: Extent) -> Polynomial:
    nodes = graph().nodes
    node = nodes[number]
    function, operands = node.function, node.operands
    if not node.rows:
        return {(): as_array(1.0) * Traced.of(number) if node.dtype == bool else Traced.of(number)}
    if node.local or (node.uniform and extent.members):
        return {(number,): as_array(1.0), (): mean(Traced.of(number, extent))}
    if node.kind != "elementwise" or node.dtype not in (FLOAT, INT):
        raise _NoPolynomialError
    first, last = _expanded(operands[0], extent), nodes[operands[-1]]
    if function in (np.add, np.subtract):
        return _plus(first, _expanded(operands[1], extent), function)
    if function is same:
        return first
    if function is np.negative:
        return _plus({}, first, np.subtract)
    if function in (np.multiply, np.square):
        return _times(first, _expanded(operands[-1], extent))
    if function is np.divide and not last.rows:
        return {columns: factor / Traced.of(operands[1]) for columns, factor in first.items()}
    if function is np.power and last.kind == "constant" and last.function in (2, 3, 4):
        return functools.reduce(_times, [first] * int(last.function))
    raise _NoPolynomialError


def _snapped(total: Array) -> Array:
    """Return the whole number that a sum of integers is, unless its rows have real weights."""
    whole = np.rint(total)
    return np.where(np.abs(total - whole) <= 1e-9 * (1 + np.abs(whole)), whole, total)


def _matched_products(x: Traced) -> Traced | None:
    """Return the sum of the products of two reordered samples, which is exact for counts."""
    record = graph()
    node = record.nodes[x.node]
    is_product = node.function is np.multiply or (
        node.function is np.bitwise_and and x.dtype == bool
    )
    if not (is_product and record.alignment == "matched" and x.extent and x.extent.mask is None):
        return None
    if not all(record.nodes[i].local and record.nodes[i].rows for i in node.operands):
        return None
    columns = [Traced.of(i, x.extent) for i in node.operands]
    dtype = FLOAT if x.dtype.kind == "f" else INT
    return reduce(MatchedProducts((0, 1)), *columns, mixes="matched", dtype=dtype)[0]


def _by_position(x: Traced) -> Traced | None:
    """Return the sum of a local column times an outside one, either of which may be a mask."""
    record, x = graph(), filled(x, 0)
    node = record.nodes[x.node]
    if node.function is np.where and record.nodes[node.operands[2]].function == 0:
        operands = node.operands[:2]
    elif node.function is np.multiply or (node.function is np.bitwise_and and x.dtype == bool):
        operands = node.operands
    else:
        return None
    fixed, own = (Traced.of(i, x.extent) for i in sorted(operands, key=record.is_fixed)[::-1])
    if not (
        record.is_fixed(fixed.node) and record.nodes[own.node].local and x.rows.members is None
    ):
        return None
    if not (record.nodes[fixed.node].rows and record.nodes[own.node].rows):
        return None
    if not (always(np.isfinite(own)) and always(np.isfinite(fixed))):  # Zero times NaN is no zero.
        return None
    term = ByPosition((0,), (Table(on_data(as_float(fixed))),))
    return reduce(term, own, dtype=FLOAT if x.dtype.kind == "f" else INT)[0]


def total_by_algebra(x: Traced) -> Traced | None:
    """Return the sum of a column that is not local from sums that are, if there is a way."""
    node = graph().nodes[x.node]
    if graph().fixes_length and (by_position := _by_position(x)) is not None:
        return by_position
    if node.local or node.uniform or x.extent is None or not (node.samples or x.extent.members):
        return None
    if (products := _matched_products(x)) is not None:
        return products
    try:
        polynomial = _expanded(x.node, x.extent)
    except _NoPolynomialError:
        return None
    terms = [
        factor * moment(*[Traced.of(i, x.extent) for i in columns]) if columns else factor
        for columns, factor in polynomial.items()
        if len(columns) != 1
    ]
    if not terms:  # Zero on paper, so the real value is all rounding.
        return None
    average = functools.reduce(operator.add, terms)
    if len(terms) > 1:
        doubt(abs(average) < CANCELLED * functools.reduce(operator.add, map(abs, terms)))
    rows = length(x)
    # An empty mask leaves a sum of zero, and no mean.
    found = average * rows if x.extent.mask is None else np.where(rows > 0, average * rows, 0.0)
    return roughly(found) if x.dtype.kind == "f" else vouched(apply(_snapped, found, dtype=INT))
