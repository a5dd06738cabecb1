"""Turns a graph into the same kind of plan that a built-in has."""

import dataclasses
import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._statistics.plan import Column, Plan, SideExit, Term
from .._statistics.terms.quantiles import NanQuantiles, Quantiles
from .._support.typing import Array, TermValue
from .core.graph import FLOAT, HUGE, Graph, Node, Program, refuse
from .core.loops import Turn
from .core.operations import Quantile, Reduce
from .replay import Replayed

_ALIGNMENTS = ("together", "matched", "apart")


def _column_values(program: Program, slices: Sequence[slice] | None, *samples: Array) -> Array:
    if slices is not None:
        samples = tuple([x[..., own, :] for x, own in zip(samples, slices, strict=True)])
    return np.asarray(program(*samples)[0], np.float64)


class _Arithmetic(NamedTuple):
    """A program of the terms' values. Its outputs are the statistic's, and then any flags."""

    program: Program
    # For each input, its term, and its place on that term's first axis, if it has one there.
    places: tuple[tuple[int, int | None], ...]
    size: int
    scalar: bool

    def _run(self, values: Sequence[TermValue]) -> tuple[Array, list[Array]]:
        given = [values[term] if at is None else values[term][at] for term, at in self.places]
        outputs = self.program(*given)
        first = outputs[0]
        if self.scalar and type(first) is np.ndarray and first.dtype == FLOAT and first.ndim:
            return first, outputs[1:]
        shape = np.broadcast_shapes(*map(np.shape, outputs))
        found = np.empty((self.size, *shape))
        for place in range(self.size):
            found[place] = outputs[place]
        return found[0] if self.scalar else found, outputs[self.size :]

    def finish(self, *values: TermValue) -> Array:
        """Return the statistic, which is NaN on a branch that was not traced."""
        return self._run(values)[0]

    def judge(self, *values: TermValue) -> tuple[Array, Array]:
        """Return the statistic, and where it is in doubt."""
        found, (doubtful,) = self._run(values)
        return found, np.asarray(doubtful)


class Blueprint(NamedTuple):
    """A plan, but for the function that its side exit calls."""

    columns: tuple[Column, ...]
    terms: tuple[Term, ...]
    arithmetic: _Arithmetic

    def plan(self, evaluate: Callable[[list[Array]], Array], observed: Array) -> Plan:
        """Return the plan."""
        own, program = self.arithmetic, self.arithmetic.program
        if len(program.outputs) == own.size:
            return Plan(self.columns, self.terms, own.finish)
        if (size := np.fmax.reduce(np.abs(observed), axis=None)) > 1:
            scaled = {i: size * x if x is HUGE else x for i, x in program.constants.items()}
            own = own._replace(program=program._replace(constants=scaled))
        return Plan(self.columns, self.terms, own.finish, SideExit(own.judge, evaluate))


def column_of(record: Graph, number: int) -> Column:
    """Return the column of a local node."""
    program = record.program([number], record.is_sample)
    arguments, slices = zip(*[record.nodes[i].function for i in program.inputs], strict=True)
    if not (program.steps or record.mixes_slices):
        return Column(arguments)
    return Column(
        arguments,
        functools.partial(_column_values, program, slices if record.mixes_slices else None),
    )


def _reads_samples(record: Graph, node: Node) -> bool:
    """Tell whether a node is one number that comes straight from a resample's rows."""
    return not node.rows and any(record.nodes[i].samples for i in node.operands)


def _has_kernel(record: Graph, node: Node) -> bool:
    operands = [record.nodes[i] for i in node.operands]
    if node.kind != "reduction" or not all(own.local for own in operands):
        return False
    mixes = node.function.mixes if isinstance(node.function, Reduce) else "together"
    mixable = _ALIGNMENTS.index(record.alignment) <= _ALIGNMENTS.index(mixes)
    return mixable or len({own.samples for own in operands}) == 1


def replayed_numbers(record: Graph, outputs: Sequence[int]) -> list[int]:
    """Return the numbers that the outputs need of a resample's rows, and that no kernel gives."""
    nodes = record.nodes
    needed = record.upstream(outputs, lambda i: _reads_samples(record, nodes[i]))
    return [
        i for i in needed if _reads_samples(record, nodes[i]) and not _has_kernel(record, nodes[i])
    ]


class _Planner:
    """Collects the columns and terms that a graph's reductions need."""

    def __init__(self, record: Graph) -> None:
        self._graph = record
        self._column_numbers: dict[int, int] = {}
        self.columns: list[Column] = []
        self.terms: dict[Term, int] = {}

    def _column(self, number: int) -> int:
        node = self._graph.nodes[number]
        if node.kind == "sample" and not self._graph.mixes_slices:  # Whatever its dtype.
            number = self._graph.sample(node.function[0])
        if number not in self._column_numbers:
            self._column_numbers[number] = len(self.columns)
            self.columns.append(column_of(self._graph, number))
        return self._column_numbers[number]

    def _place(self, term: Term) -> int:
        return self.terms.setdefault(term, len(self.terms))

    def _quantile(self, node: Node, others: Sequence[Node]) -> tuple[int, int]:
        # One term takes all of a column's quantiles, so that they come from the same resample.
        own = node.function
        alike = [x.function for x in others if x.operands == node.operands and x.kind == node.kind]
        wanted = sorted(
            q.probability for q in alike if isinstance(q, Quantile) and q.skips_nan == own.skips_nan
        )
        kind = NanQuantiles if own.skips_nan else Quantiles
        term = kind((self._column(node.operands[0]),), tuple(wanted))
        return self._place(term), wanted.index(own.probability)

    def _term(self, node: Node) -> int:
        columns = tuple([self._column(node.operands[c]) for c in node.function.term.columns])
        columns = (
            tuple(sorted(columns))
            if getattr(node.function.term, "kind", "") == "moment"
            else columns
        )
        term: Any = node.function.term
        return self._place(dataclasses.replace(term, columns=columns))

    def _replay(self, outputs: Sequence[int]) -> int:
        nodes = self._graph.nodes

        def is_column(number: int) -> bool:
            # Labels and large integers do not survive as float64, so they are looked up again.
            node = nodes[number]
            survives = node.dtype.kind in "bf" or (
                node.dtype.kind in "iu" and node.dtype.itemsize < 8
            )
            return node.kind == "sample" or (node.local and node.rows and survives)

        program = self._graph.program(outputs, is_column)
        dtypes = [FLOAT if nodes[i].kind == "sample" else nodes[i].dtype for i in program.inputs]
        return self._place(
            Replayed(tuple(map(self._column, program.inputs)), program, tuple(dtypes))
        )

    def places(self, inputs: Sequence[int]) -> tuple[tuple[int, int | None], ...]:
        """Return where among the terms' values each of these nodes is."""
        nodes = self._graph.nodes
        kernels = [nodes[i] for i in inputs if _has_kernel(self._graph, nodes[i])]
        rest = [i for i in inputs if not _has_kernel(self._graph, nodes[i])]
        replay = self._replay(rest) if rest else -1
        return tuple(
            [
                (replay, rest.index(i))
                if i in rest
                else self._quantile(nodes[i], kernels)
                if isinstance(nodes[i].function, Quantile)
                else (self._term(nodes[i]), None)
                for i in inputs
            ]
        )


def blueprint_of(
    record: Graph, outputs: Sequence[int], doubtful: int | None, scalar: bool
) -> Blueprint:
    """Return the blueprint of some nodes, and of the node that says where they are in doubt."""
    nodes, wanted = record.nodes, [*outputs, *([] if doubtful is None else [doubtful])]
    if any(isinstance(nodes[i].function, Turn) for i in record.upstream(wanted, record.is_sample)):
        refuse("loops over the observations, and keeps more than a list of results")

    def is_input(number: int) -> bool:
        node = nodes[number]
        if _reads_samples(record, node):
            return True
        # A replayed term's values are handed on one by one.
        source = node.operands[0] if isinstance(node.function, operator.itemgetter) else None
        return (
            source is not None
            and _reads_samples(record, nodes[source])
            and not _has_kernel(record, nodes[source])
        )

    program = record.program(wanted, is_input)
    if all(nodes[i].uniform for i in outputs):
        refuse("does not depend on the observations")
    planner = _Planner(record)
    judged = _Arithmetic(program, planner.places(program.inputs), len(outputs), scalar)
    return Blueprint(tuple(planner.columns), tuple(planner.terms), judged)
