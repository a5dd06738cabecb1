"""Turns a graph into the same kind of plan that a built-in has."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._statistics.plan import Column, Plan, Term
from .._statistics.terms.moments import SumTerm, moment
from .._statistics.terms.quantiles import Quantiles
from .._statistics.terms.serial import MatchedProducts
from .._support.typing import Array
from .graph import Graph, Program, refuse
from .stand_ins import Reduced, Rows, node_of


def _column_function(program: Program) -> Callable[..., Array] | None:
    if not program.steps:
        return None
    return lambda *samples: np.asarray(program(*samples)[0], np.float64)


class _Planner:
    """Collects the columns and terms that a graph's reductions need."""

    def __init__(self, graph: Graph, alignment: str) -> None:
        self._graph, self._alignment = graph, alignment
        self.columns: dict[int, Column] = {}
        self.terms: dict[Term, int] = {}

    def _column(self, number: int) -> int:
        if number not in self.columns:
            program = self._graph.program([number])
            arguments = tuple(self._graph.arguments(program))
            if len(arguments) > 1 and self._alignment != "together":
                refuse("combines samples by position, and they are not resampled together")
            self.columns[number] = Column(arguments, _column_function(program))
        return list(self.columns).index(number)

    def _samples(self, number: int) -> set[int]:
        return set(self._graph.arguments(self._graph.program([number])))

    def _place(self, term: Term) -> int:
        return self.terms.setdefault(term, len(self.terms))

    def _sum(self, kind: str, number: int) -> Callable[..., Any]:
        node = self._graph.nodes[number]
        is_product = node.operation in (operator.mul, np.multiply)
        if not (is_product and self._alignment == "matched" and len(self._samples(number)) > 1):
            return operator.itemgetter(self._place(SumTerm(kind, (self._column(number),))))
        a, b = map(self._column, node.operands)
        total, n = self._place(MatchedProducts((a, b))), self._place(SumTerm("count", (a,)))
        return lambda values: values[total][0] / (1 if kind == "total" else values[n])

    def reader(self, number: int, reductions: tuple[int, ...]) -> Callable[..., Any]:
        """Return the function from all terms' values to one reduction's."""
        nodes = self._graph.nodes
        kind, operands, q = nodes[number]
        if kind == "count":
            sample = self._graph.add("sample", detail=min(self._samples(operands[0])))
            return operator.itemgetter(self._place(SumTerm("count", (self._column(sample),))))
        if kind in ("mean", "total"):
            return self._sum(str(kind), operands[0])
        columns = list(map(self._column, operands))
        if kind == "moment":
            if self._alignment == "apart" and len(set().union(*map(self._samples, operands))) > 1:
                refuse("takes a covariance of samples that are not paired")
            return operator.itemgetter(self._place(moment(*columns)))
        # One term takes all of a column's quantiles, so that they come from the same resample.
        together = sorted(nodes[i].detail for i in reductions if nodes[i][:2] == (kind, operands))
        place, own = self._place(Quantiles((columns[0],), tuple(together))), together.index(q)
        return lambda values: values[place][own]


def plan_of(graph: Graph, returned: Any, alignment: str) -> tuple[Plan, tuple[int, ...]]:
    """Return the plan of what a statistic returned, and that value's shape.

    ``alignment`` tells whether the samples' rows are drawn ``"together"``, drawn apart and
    ``"matched"`` by position, or simply ``"apart"``.
    """
    if isinstance(returned, Rows):
        refuse("returns a value for each observation")
    results = np.array(returned, object)
    if not any(isinstance(x, Reduced) for x in results.flat):
        refuse("returns a constant")
    program, planner = (
        graph.program([node_of(graph, x) for x in results.flat]),
        _Planner(graph, alignment),
    )
    if all(graph.nodes[number].operation == "count" for number in program.inputs):
        refuse("depends only on the sizes of the samples")
    readers, shape = (
        [planner.reader(number, program.inputs) for number in program.inputs],
        results.shape,
    )

    def finish(*values: Any) -> Array:
        outputs = program(*[read(values) for read in readers])
        return np.array(np.broadcast_arrays(*outputs), np.float64) if shape else outputs[0]

    return Plan(tuple(planner.columns.values()), tuple(planner.terms), finish), shape
