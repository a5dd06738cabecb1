"""Comprehensions over the observations.

A loop over rows runs two turns, each on a marked stand-in for any row. If what it gathers are the
same function of each turn's row, that is the function of all rows. A mark that reaches the plan in
any other way ends the trace.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ..._support.typing import Array, Function
from .arrays import Extent, Members, Traced
from .elementwise import Operand, always, apply, as_array, cast, require, where
from .graph import INT, graph, refuse
from .operations import Call, Table, contents, look_up

_SUMMARIES = {"sum", "mean", "median", "min", "max", "std", "var"}


@dataclass(frozen=True)
class Turn:
    """The mark on a loop's row."""

    number: int
    extent: Extent

    def __call__(self, x: Array) -> Array:
        """Return the rows."""
        return x


def turns(x: Traced) -> list[Traced]:
    """Return what a loop over an array's first axis, that of its rows, goes through."""
    graph().path.loops.add(x.extent)
    marked = (apply(Turn(number, x.rows), x, dtype=x.dtype) for number in range(2))
    return [Traced(own.cells.reshape(own.cells.shape[1:]), x.dtype) for own in marked]


def _unmarked(x: Traced) -> tuple[Array, set[Turn]]:
    record, marks, found = graph(), set(), dict[int, int]()

    def is_end(number: int) -> bool:
        node = record.nodes[number]
        return node.kind != "elementwise" or not node.rows or isinstance(node.function, Turn)

    for number in record.upstream(x.cells.ravel().tolist(), is_end):
        node = record.nodes[number]
        if isinstance(node.function, Turn):
            marks.add(node.function)
            found[number] = node.operands[0]
        elif is_end(number):
            found[number] = number
        else:
            operands = [found[i] for i in node.operands]
            found[number] = record.add(
                node.kind, node.function, operands, node.dtype, exact=node.exact
            )
    return np.array([found[i] for i in x.cells.flat]).reshape(1, *x.cells.shape), marks


def is_turn(value: Operand) -> bool:
    """Tell whether a value belongs to one turn of a loop over rows."""
    if type(value) is not Traced or value.axis is not None:
        return False
    return any(graph().nodes[i].rows for i in value.cells.flat)


def over_all_turns(x: Traced) -> Traced:
    """Return what one turn computed, for all rows."""
    cells, marks = _unmarked(x)
    if len(marks) != 1:
        refuse("combines several turns of a loop over the observations")
    return Traced(cells, x.dtype, -cells.ndim, marks.pop().extent)


def loop_result(parts: Sequence[Operand]) -> Traced | None:
    """Return the rows that a list stands for, if a loop over rows made it."""
    if len(parts) != 2 or not graph().path.loops:
        return None
    first, second = (as_array(x) if isinstance(x, list | tuple) else x for x in parts)
    if not (is_turn(first) and is_turn(second)):
        return None
    (cells, marks), (others, later) = _unmarked(first), _unmarked(second)
    if marks == later:  # One turn's own pair of values.
        return None
    in_order = [mark.number for mark in (*marks, *later)] == [0, 1]
    if not (in_order and np.array_equal(cells, others)):
        refuse("carries a value from one turn of a loop over the observations to the next")
    graph().path.gathered.add(marks.pop().extent)
    return over_all_turns(first)


class Cluster:
    """The members of the cluster that one turn of a loop looks up."""

    def __init__(self, tables: Sequence[Operand], position: Traced) -> None:
        self.tables, self.position = tables, position

    def _as_array(self) -> Traced:
        refuse("uses the members of a cluster, other than by concatenating them")

    def each(self, function: Function) -> "Cluster | Traced":
        """Apply a function to every cluster, now."""
        return chosen(list(map(function, self.tables)), self.position)

    def __getitem__(self, key: object) -> "Cluster | Traced":
        return self.each(operator.itemgetter(key))

    def _length(self) -> Traced:
        return Traced.of(as_array(self.each(len)).node, python=True)

    def _rule_for(self, function: Function) -> Function | None:
        name = getattr(function, "__name__", "")
        return (
            (lambda _: self.each(function))
            if name in _SUMMARIES and type(self) is Cluster
            else None
        )

    def __getattr__(self, name: str) -> Function:
        if name not in _SUMMARIES:
            raise AttributeError(f"a drawn cluster has no {name}")
        return lambda: self.each(operator.methodcaller(name))

    def __iter__(self) -> NoReturn:
        refuse("loops over each drawn cluster, or branches on one")

    __bool__ = __iter__


def chosen(values: list[Operand], position: Traced) -> Cluster | Traced:
    """Return the one of some outside values that a traced position picks."""
    if all(isinstance(x, int | float | str | np.generic) for x in values):
        if len({isinstance(x, str) for x in values}) > 1:
            refuse("looks up values of several types")
        found = entries(np.array(values), position)
        return (
            Traced.of(found.node, python=True) if type(values[0]) in (int, float, bool) else found
        )
    if not is_turn(position):
        refuse("looks up an outside object by a value of the resample")
    entries(np.zeros(len(values)), position)  # Requires that the position exists.
    return Cluster(values, position)


class ClusterMask(Cluster):
    """The mask of those members, which picks the same rows."""


def members_of(clusters: Sequence[Cluster]) -> Traced:
    """Return the members of all drawn clusters, end to end."""
    if any(type(cluster) is ClusterMask for cluster in clusters):
        refuse("joins masks of clusters")
    picks = loop_result([cluster.position for cluster in clusters])
    tables = clusters[0].tables
    flat = np.asarray(np.concatenate(tables))
    if picks is None or not np.array_equal(
        flat, np.concatenate(clusters[-1].tables), flat.dtype.kind == "f"
    ):
        refuse("joins clusters in a way that has no rule")
    assert picks.extent is not None
    if picks.extent[1:] != (None, None) or picks.cells.ndim != 1:
        refuse("joins the members of some of the drawn clusters only")
    members = Members(picks.node, tuple(map(len, tables)))
    columns = flat.reshape(len(flat), -1).T
    nodes = [
        graph().add("whole", Call(contents, (Table(x),)), (), flat.dtype, rows=True)
        for x in columns
    ]
    extent = Extent(picks.extent.length, None, members)
    return Traced(np.reshape(nodes, (1, *flat.shape[1:])), flat.dtype, -flat.ndim, extent)


def entries(table: Array, positions: Operand) -> Traced:
    """Return ``table[positions]`` for a real table, whose first axis the positions index."""
    at = as_array(positions)
    if at.dtype.kind not in "iu":
        refuse(f"indexes with {at.dtype}")
    at = cast(at, INT)
    if not always((at >= 0) & (at < len(table))):
        require((at >= -len(table)) & (at < len(table)))
        at = where(at < 0, at + len(table), at)
    columns = table.reshape(len(table), -1).T
    found = [apply(Call(look_up, (Table(x),)), at, dtype=table.dtype).cells for x in columns]
    cells = np.stack(found, axis=-1).reshape((*at.cells.shape, *table.shape[1:]))
    axis = None if at.axis is None else at.axis - table.ndim + 1
    return Traced(cells, table.dtype, axis, at.extent)
