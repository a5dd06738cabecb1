"""What a loop over drawn row or cluster numbers looks up outside the function."""

import operator
from collections.abc import Iterator, Sequence
from typing import NoReturn

import numpy as np

from ..._support.typing import Array, Function
from .arrays import Extent, Members, Traced
from .elementwise import Operand, always, apply, as_array, cast, require, where
from .graph import INT, graph, refuse
from .loops import is_turn, loop_result
from .operations import Call, Table, contents, look_up

_SEQUENCES = list, tuple, np.ndarray
_SUMMARIES = {"sum", "mean", "median", "min", "max", "std", "var"}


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

    def __iter__(self) -> Iterator["Member"]:
        if type(self) is not Cluster or not all(isinstance(x, _SEQUENCES) for x in self.tables):
            self.__bool__()
        yield Member(list(map(list, self.tables)), self.position)

    def __bool__(self) -> NoReturn:
        refuse("loops over something other than a drawn cluster's members, or branches on one")


class Member:
    """Any member of one turn's cluster, as in ``[x for k in drawn for x in members[k]]``."""

    def __init__(self, tables: list[list[Operand]], position: Traced) -> None:
        self._tables, self._position = tables, position

    def __getitem__(self, key: object) -> "Member":
        return Member([[x[key] for x in own] for own in self._tables], self._position)

    def __iter__(self) -> Iterator["Member"]:
        sizes = {len(x) if isinstance(x, _SEQUENCES) else 0 for own in self._tables for x in own}
        return map(self.__getitem__, range(sizes.pop() if len(sizes) == 1 else self._as_array()))

    def _as_array(self, *_: object) -> NoReturn:
        refuse("uses the members of a cluster one by one, other than by listing them")

    __bool__ = __eq__ = _as_array

    @staticmethod
    def _listed(parts: Sequence["Member"]) -> Traced:
        return members_of([Cluster(own._tables, own._position) for own in parts])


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
    flat, *others = (np.concatenate([x for x in own.tables if len(x)]) for own in clusters)
    if picks is None or not all(np.array_equal(flat, x, flat.dtype.kind == "f") for x in others):
        refuse("joins clusters in a way that has no rule")
    assert picks.extent is not None
    if picks.extent[1:] != (None, None) or picks.cells.ndim != 1:
        refuse("joins the members of some of the drawn clusters only")
    flat = np.asarray(flat)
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
