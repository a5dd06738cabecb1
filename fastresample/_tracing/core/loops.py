"""Loops over the observations.

A loop over rows runs two turns, each on a marked stand-in for any row. If what it gathers are the
same function of each turn's row, that is the function of all rows. A mark that reaches the plan in
any other way ends the trace.

A loop that branches on its row runs two turns for each way that its conditions could fall.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.typing import Array
from .arrays import Extent, Traced
from .elementwise import Operand, all_of, apply, as_array, cast, in_order, repeated, require, where
from .graph import BOOL, MoreTurns, graph, refuse

_NUMBERS = bool, int, float


@dataclass(frozen=True)
class Turn:
    """The mark on a loop's row."""

    number: int
    extent: Extent

    def __call__(self, x: Array) -> Array:
        """Return the rows."""
        return x

    @property
    def ways(self) -> int:
        """A bit for how each condition falls. Counting up and then down exposes a `break`."""
        path = graph().path
        ways = min(self.number, path.turns - 1 - self.number)
        return ~ways if path.flipped else ways


def turns(x: Traced) -> list[Traced]:
    """Return what a loop over an array's first axis, that of its rows, goes through."""
    graph().path.loops.add(x.extent)
    rows = (apply(Turn(k, x.rows), x, dtype=x.dtype) for k in range(graph().path.turns))
    return [Traced(own.cells.reshape(own.cells.shape[1:]), x.dtype) for own in rows]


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
            operands = in_order(node.function, [found[i] for i in node.operands])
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


def decide_in_turn(condition: Traced) -> bool:
    """Return the way that a turn takes a condition on its row."""
    (cells, marks), path = _unmarked(condition), graph().path
    if len(marks) != 1:
        refuse("branches on several observations at once")
    turn, number = marks.pop(), int(cells.flat[0])
    bit = path.row_conditions.setdefault((turn.extent, number), len(path.row_conditions))
    if 2 << bit >= path.turns:
        raise MoreTurns("branches on each observation in too many ways")
    way = bool(turn.ways >> bit & 1)
    path.row_decisions.append((turn, number, way, condition.node))
    return way


def require_every_way() -> None:
    """Hand over resamples in which no row takes some way, since the trace saw each one taken."""
    from .reductions import total

    for turn, decisions in itertools.groupby(graph().path.row_decisions, lambda own: own[0]):
        taken = [Traced.of(i) if way else ~Traced.of(i) for _, i, way, _ in decisions]
        reached = Traced.of(all_of([own.node for own in taken]).node, turn.extent)
        require(total(reached) > 0)


def _of_turn(value: Operand, condition: int) -> Operand:
    """Mark a plain number as belonging to the turn of a condition."""
    if type(value) not in _NUMBERS:
        return value
    found = apply(repeated, Traced.of(condition), value, dtype=np.asarray(value).dtype)
    return Traced.of(found.node, python=True)


def gathered(values: Iterator[Operand]) -> list[Operand]:
    """List what an iterator yields. A number that follows a branch belongs to that turn."""
    decisions, found = graph().path.row_decisions, []
    seen = len(decisions)
    for value in values:
        found.append(_of_turn(value, decisions[-1][3]) if len(decisions) > seen else value)
        seen = len(decisions)
    return found


def marked(values: Operand) -> Operand:
    """Mark the numbers in a list that has an entry for each turn, as ``1 if c else 0`` makes."""
    path = graph().path
    if not (path.row_decisions and type(values) is list and len(values) == path.turns):
        return values
    latest = {turn.number: node for turn, _, _, node in path.row_decisions}
    if len(latest) < len(values):
        return values
    return [_of_turn(value, latest[number]) for number, value in enumerate(values)]


def _plain(x: Traced, cells: Array, extent: Extent) -> Traced:
    """Return one turn's value for all rows, or as a number again if `_of_turn` marked it."""
    node = graph().nodes[int(cells.flat[0])]
    if cells.size == 1 and node.function is repeated:
        return Traced(np.full(cells.shape[1:], node.operands[1]), x.dtype)
    return Traced(cells, x.dtype, -cells.ndim, extent)


# The turns that are left, each with what it gathered, if anything.
_Gathered = list[tuple[Turn, Traced | None]]


def _same(first: Traced | None, second: Traced | None) -> bool:
    if first is None or second is None:
        return first is second
    return np.array_equal(first.cells, second.cells)


def _merged(found: _Gathered, conditions: list[tuple[int, int]]) -> Traced | None:
    """Choose among the turns' values by the conditions, each of which is a node and its bit."""
    if not conditions:
        if not all(_same(found[0][1], value) for _, value in found):
            refuse("carries a value from one turn of a loop over the observations to the next")
        return found[0][1]
    (number, bit), *rest = conditions
    no, yes = (_merged([x for x in found if x[0].ways >> bit & 1 == way], rest) for way in (0, 1))
    if no is None or yes is None or _same(no, yes):
        return yes if no is None else no
    axes = max(own.cells.ndim + (own.axis is None) for own in (no, yes))
    return where(Traced(np.full((1,) * axes, number), BOOL, -axes, found[0][0].extent), yes, no)


def loop_result(parts: Sequence[Operand]) -> Traced | None:
    """Return the rows that a list stands for, if a loop over rows made it."""
    from .ordering import masked

    path = graph().path
    if parts and len(set(map(type, parts))) == 1 and hasattr(type(parts[0]), "_listed"):
        return parts[0]._listed(parts)
    if not (path.loops and 2 <= len(parts) <= path.turns):
        return None
    values = [as_array(x) if isinstance(x, list | tuple) else x for x in marked(parts)]
    if not all(map(is_turn, values)):
        return None
    each = list(map(_unmarked, values))
    if all(marks == each[0][1] for _, marks in each):  # One turn's own values.
        return None
    order = [mark for _, marks in each for mark in marks]
    extent, numbers = order[0].extent, [mark.number for mark in order]
    if len(order) != len(values) or numbers != sorted(set(numbers)):
        refuse("carries a value from one turn of a loop over the observations to the next")
    dtype = np.result_type(*[x.dtype for x in values])
    given = {
        mark: cast(_plain(x, cells, extent), dtype)
        for mark, x, (cells, _) in zip(order, values, each, strict=True)
    }
    every = [Turn(number, extent) for number in range(path.turns)]
    if given.keys() - set(every):
        refuse("mixes the results of several loops over the observations")
    own = sorted((i, bit) for (rows, i), bit in path.row_conditions.items() if rows == extent)
    found = _merged([(turn, given.get(turn)) for turn in every], own)
    present = _merged([(turn, as_array(turn in given)) for turn in every], own)
    assert found is not None
    assert present is not None
    path.gathered.add(extent)
    if found.axis is None:
        column = own[0][0] if own else int(each[0][0].flat[0])
        found = apply(repeated, Traced.of(column, extent), found, dtype=dtype)
    return found if present.axis is None else masked(found, present)
