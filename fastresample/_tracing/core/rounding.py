"""Where rounding could send a resample down another branch than the real function takes.

Kernels add in another order than NumPy, so their sums differ in the last bits. That matters only at
a step: a comparison, a rounding, a conversion. Each step's inexact operands get an error bound, by
finite differences through the graph, and the step is in doubt if it falls within that.
"""

import functools
import operator
from collections.abc import Iterable

import numpy as np

from ..._statistics.terms.moments import SumTerm
from .arrays import Extent, Traced
from .elementwise import always, apply, as_array
from .graph import FLOAT, HUGE, Graph, Node
from .operations import Among, Call, Quantile, Reduce, same
from .reductions import sample_extent, total

# In units of the precision. Generous, since a doubt costs only one call of the function.
_SUM_ULPS, _OTHER_ULPS = 2.0**12, 2.0**22
_LARGEST_SHARE = 1e-4
_STEPS = {
    *(np.floor, np.ceil, np.rint, np.trunc, np.sign, np.heaviside, np.copysign),
    *(np.floor_divide, np.remainder, np.fmod, np.round),
}
# These turn no rounding error into an infinity or a NaN.
_REGULAR = {
    *(np.add, np.subtract, np.multiply, np.negative, np.positive, np.absolute, np.square),
    *(np.sqrt, np.exp, np.maximum, np.minimum, np.where),
}


def _is_mark(function: object) -> bool:
    """Tell whether a step only says that a value is inexact."""
    return function is same or type(function) is Among


def _is_step(node: Node) -> bool:
    function = node.function.function if isinstance(node.function, Call) else node.function
    return node.kind == "elementwise" and (node.dtype.kind != "f" or function in _STEPS)


class Errors:
    """Builds the nodes of error bounds, and of doubts."""

    def __init__(self, record: Graph) -> None:
        self._graph = record
        self._sum_share, self._other_share = (
            min(ulps * record.epsilon, _LARGEST_SHARE) for ulps in (_SUM_ULPS, _OTHER_ULPS)
        )
        self._known: dict[tuple[int, bool], Traced | None] = {}

    @staticmethod
    def any_rows() -> Extent:
        """Return an extent for columns whose masks and lengths play no part."""
        return sample_extent(0)

    def _traced(self, number: int) -> Traced:
        return Traced.of(number, self.any_rows() if self._graph.nodes[number].rows else None)

    def _largest(self, number: int) -> float:
        values = np.abs(np.asarray(self._graph.value(number), float))
        return float(values.max(initial=0, where=np.isfinite(values)))

    def _is_whole(self, number: int) -> bool:
        x = self._traced(number)
        return x.dtype == bool or (self._largest(number) < 2**26 and always(x == np.rint(x)))

    def _of_sum(self, number: int, term: SumTerm) -> Traced | None:
        value, columns = self._traced(number), self._graph.nodes[number].operands
        whole = all(self._graph.nodes[i].exact and self._is_whole(i) for i in columns)
        if term.kind == "count" or (whole and term.kind == "total"):
            return None
        sizes = [self._largest(columns[c]) for c in term.columns]
        if term.kind == "total":
            rows = np.shape(self._graph.value(columns[0]))[-1]
            return self._sum_share * (abs(value) + sizes[0] * rows)
        if term.columns == (0, 0):  # Deviations from a mean that was itself rounded.
            noise = 0.0 if whole else (self._sum_share * sizes[0]) ** 2
            return self._other_share * abs(value) + noise
        return self._sum_share * (abs(value) + float(np.prod(sizes)))

    def _moved(self, node: Node, replayed: bool) -> Iterable[Traced]:
        """Yield a step's values with each inexact operand at either end of its error."""
        operands = list(map(self._traced, node.operands))
        for place, number in enumerate(node.operands):
            if (error := self._error(number, replayed)) is not None:
                for sign in (np.add, np.subtract):
                    shifted = apply(sign, operands[place], error, dtype=FLOAT)
                    given = [*operands[:place], shifted, *operands[place + 1 :]]
                    yield apply(node.function, *given, dtype=node.dtype)

    def _fresh_error(self, number: int, replayed: bool) -> Traced | None:
        node, value = self._graph.nodes[number], self._traced(number)
        function = node.function
        if node.exact or node.dtype.kind != "f" or _is_step(node):
            return None
        if isinstance(function, Reduce) and isinstance(function.term, SumTerm):
            return self._of_sum(number, function.term)
        as_numpy = isinstance(function, Quantile) and replayed and self._graph.epsilon < 1e-15
        if as_numpy and self._graph.nodes[node.operands[0]].exact:
            return None
        if node.kind != "elementwise":
            return self._other_share * (abs(value) + self._largest(number))
        changes = [abs(moved - value) for moved in self._moved(node, replayed)]
        if not (changes or _is_mark(function)):
            return None
        worst = [np.maximum(*pair) for pair in zip(changes[::2], changes[1::2], strict=True)]
        size = abs(value) + function.size if type(function) is Among else abs(value)
        return functools.reduce(operator.add, worst, self._sum_share * size)

    def _error(self, number: int, replayed: bool) -> Traced | None:
        """Return a bound on a node's error. Steps on rows are ``replayed``, with what they need."""
        if (number, replayed) not in self._known:
            self._known[number, replayed] = self._fresh_error(number, replayed)
        return self._known[number, replayed]

    def _step_doubt(self, number: int) -> Traced | None:
        node, value = self._graph.nodes[number], self._traced(number)
        errors = [x for i in node.operands if (x := self._error(i, node.rows)) is not None]
        if not errors:
            return None
        bound = functools.reduce(operator.add, errors)
        if len(node.operands) == 2 and node.operands[0] == node.operands[1]:  # A test for NaN.
            unsure = as_array(False)
            if node.rows:
                return None
        elif node.function in (np.equal, np.not_equal):
            left, right = map(self._traced, node.operands)
            unsure = abs(apply(np.subtract, left, right, dtype=FLOAT)) < bound
        else:
            changed = [(own != value) & (own == own) for own in self._moved(node, node.rows)]
            unsure = functools.reduce(operator.or_, changed)
        return total(unsure) > 0 if node.rows else unsure | ~np.isfinite(bound)

    def doubts(self, outputs: list[int], conditions: list[int]) -> list[int]:
        """Return the nodes that are true where a path's conditions or outputs are in doubt."""
        nodes, found = self._graph.nodes, []
        risky = [number for number in outputs if self._may_blow_up(number)]
        for number in self._graph.upstream(outputs + conditions, lambda i: nodes[i].exact):
            node = nodes[number]
            if not node.exact and _is_step(node) and (own := self._step_doubt(number)) is not None:
                found.append(own.node)
            elif node.function is np.divide and not (node.rows or nodes[node.operands[1]].exact):
                risky.append(number)
                found += self._could_be_zero(node.operands[1])
        for number in dict.fromkeys(risky):
            found.append((~(abs(Traced.of(number)) < HUGE)).node)
        return found

    def _could_be_zero(self, divisor: int) -> list[int]:
        """Return the doubt about dividing by a fitted value. Zero over zero would not look huge."""
        nodes = self._graph.nodes
        sources = self._graph.upstream([divisor], lambda i: nodes[i].exact or nodes[i].rows)
        marked = [nodes[i].operands[0] for i in sources if type(nodes[i].function) is Among]
        if not any(nodes[i].kind == "whole" for i in marked):
            return []
        error = self._error(divisor, False)
        return [] if error is None else [(abs(Traced.of(divisor)) <= error).node]

    def _may_blow_up(self, output: int) -> bool:
        """Tell whether a value that is zero on paper could make this infinite, or huge."""
        nodes = self._graph.nodes
        for number in self._graph.upstream([output], lambda i: nodes[i].exact):
            kind, function, operands = nodes[number][:3]
            inexact = kind == "elementwise" and not nodes[number].exact
            singular = inexact and not (function in _REGULAR or _is_mark(function))
            if singular and not (function is np.divide and nodes[operands[1]].uniform):
                return True
        return False
