"""The record of what a statistic did."""

import contextvars
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np

from ..._support.typing import Array, Function

if TYPE_CHECKING:
    from .loops import Turn

# A "whole" node is any function that needs more than one row, and is not a reduction.
Kind: TypeAlias = Literal["sample", "constant", "elementwise", "reduction", "whole"]
DType: TypeAlias = np.dtype[Any]

BOOL, INT, FLOAT = np.dtype(bool), np.dtype(np.int64), np.dtype(np.float64)
MOST_NODES = 30_000
_NO_SAMPLES: frozenset[int] = frozenset()


class Untraceable(BaseException):
    """Says why a function cannot be traced, to follow the words "The statistic".

    No library's ``except Exception`` may swallow it.
    """


class MoreTurns(Untraceable):
    """A loop over rows has more conditions than turns to try them in."""


class NoLength(Untraceable, TypeError):
    """Refuses `len`. As a TypeError it lets `list`, which asks only for a hint, carry on."""


def refuse(reason: str) -> NoReturn:
    """Stop tracing."""
    raise Untraceable(reason)


class Node(NamedTuple):
    """One number for each resample, or one for each of its rows.

    Values have leading axes over resamples and slices, and then the rows. Those whose ``dtype`` is
    int64 may be held as float64.
    """

    kind: Kind
    # For a constant its value, and for a sample its number and any slices.
    function: Any
    operands: tuple[int, ...]
    dtype: DType
    rows: bool
    # The samples whose rows it has.
    samples: frozenset[int]
    # Whether each row's value follows from that row alone, so that it can be computed in advance.
    local: bool
    # Whether only the sizes of the samples decide it.
    uniform: bool
    # Whether it has the very bits that the real function computes.
    exact: bool


class Program(NamedTuple):
    """Replays nodes on real arrays."""

    inputs: tuple[int, ...]
    constants: dict[int, object]
    # A node, its function and operands, those that need an axis of rows, and those now spent.
    steps: tuple[tuple[int, Function, tuple[int, ...], tuple[int, ...], tuple[int, ...]], ...]
    outputs: tuple[int, ...]

    def __call__(self, *inputs: object) -> list[Array]:
        """Return the outputs."""
        values: dict[int, Any] = self.constants | dict(zip(self.inputs, inputs, strict=True))
        for number, function, operands, widened, spent in self.steps:
            arguments = [values[i] for i in operands]
            for place in widened:
                arguments[place] = np.asarray(arguments[place])[..., None]
            values[number] = function(*arguments)
            for i in spent:
                del values[i]
        return [values[number] for number in self.outputs]


class _Limit(float):
    pass


# A constant that each plan replaces by this multiple of its statistic's size.
HUGE = _Limit(1e10)


class Path:
    """One run of the function: the way that it took, and what that rests on."""

    def __init__(self, forced: Sequence[bool] = (), turns: int = 2, flipped: bool = False) -> None:
        self.forced, self.turns, self.flipped = forced, turns, flipped
        self.decisions: dict[int, bool] = {}
        self.requirements: list[int] = []
        # Where these hold, the trace is right on paper and the function's own value is rounding.
        self.doubts: list[int] = []
        # The cells of arrays that must not change.
        self.frozen: list[Array] = []
        # The loops over rows that began, and those whose results were gathered.
        self.loops: set[Hashable] = set()
        self.gathered: set[Hashable] = set()
        # A bit for each condition on a loop's row, by its rows and its node.
        self.row_conditions: dict[tuple[Hashable, int], int] = {}
        # A turn, the node of a condition, the way that it fell, and that turn's own node for it.
        self.row_decisions: list[tuple[Turn, int, bool, int]] = []


class Graph:
    """Nodes, numbered in the order they were made. Equal nodes are one.

    The samples' rows are drawn ``"together"``, drawn apart and ``"matched"`` by position, or simply
    ``"apart"``.
    """

    def __init__(
        self,
        data: Sequence[Array],
        alignment: str,
        call: Function,
        sliced: bool = False,
        mixes_slices: bool = False,
    ) -> None:
        self.data, self.alignment = data, alignment
        # Applies a library's function to stand-ins.
        self.call = call
        # Whether the real function gets many slices at once, where the trace sees one.
        self.sliced = sliced
        # Whether the trace instead sees them all, each as a column of its own.
        self.mixes_slices = mixes_slices
        self.nodes: list[Node] = []
        self.path, self.steps = Path(), 0
        # Local nodes that are true of every row of the data.
        self.assumptions: list[int] = []
        self.looked_at_data = self.fixes_length = False
        # The coarsest precision that the real function sums in.
        self.epsilon = float(np.finfo(float).eps)
        # The rows that each traced length counts.
        self.extents: dict[int, Any] = {}
        # What a rule has left for another, about a node that it made.
        self.notes: dict[int, Any] = {}
        self._numbers: dict[Hashable, int] = {}
        self._values: dict[int, Array] = {}

    def _number(self, name: Hashable, node: Node) -> int:
        if len(self.nodes) >= MOST_NODES:
            refuse("takes too many steps")
        self._numbers[name] = len(self.nodes)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def constant(self, value: object, dtype: DType | None = None) -> int:
        """Return the node of a number or a label."""
        # By repr, since 1, 1.0 and True are equal and yet act differently.
        if (name := (repr(value), id(type(value)))) in self._numbers:
            return self._numbers[name]
        dtype = np.asarray(value).dtype if dtype is None else dtype
        node = Node("constant", value, (), dtype, False, _NO_SAMPLES, True, True, True)
        return self._number(name, node)

    def sample(self, i: int, dtype: DType = FLOAT, j: int = 0) -> int:
        """Return the node of a sample's values or row numbers: of slice j, if it mixes slices."""
        if (name := (i, j, dtype)) in self._numbers:
            return self._numbers[name]
        where = i, slice(j, j + 1) if self.mixes_slices else None
        return self._number(
            name, Node("sample", where, (), dtype, True, frozenset([i]), True, False, True)
        )

    def add(
        self,
        kind: Kind,
        function: Function,
        operands: Iterable[int],
        dtype: DType = FLOAT,
        *,
        rows: bool | None = None,
        exact: bool = True,
        uniform: bool = False,
    ) -> int:
        """Return the node of a hashable function of other nodes."""
        operands = tuple(operands)
        if (name := (function, operands)) in self._numbers:
            return self._numbers[name]
        samples, any_rows, local, all_uniform = _NO_SAMPLES, False, kind == "elementwise", True
        for i in operands:
            own = self.nodes[i]
            samples, any_rows = samples | own.samples, any_rows or own.rows
            local, all_uniform = local and own.local, all_uniform and own.uniform
            exact = exact and own.exact
        rows = any_rows and kind != "reduction" if rows is None else rows
        local = local and (len(samples) < 2 or self.alignment == "together")
        held = samples if rows else _NO_SAMPLES
        node = Node(
            kind, function, operands, dtype, rows, held, local, uniform or all_uniform, exact
        )
        return self._number(name, node)

    def upstream(self, outputs: Iterable[int], is_input: Callable[[int], bool]) -> list[int]:
        """Return, in order, the nodes that lead to the outputs from the inputs."""
        needed = set(pending := list(outputs))
        while pending:
            if not is_input(number := pending.pop()):
                fresh = [i for i in self.nodes[number].operands if i not in needed]
                needed.update(fresh)
                pending += fresh
        return sorted(needed)

    def program(self, outputs: Sequence[int], is_input: Callable[[int], bool]) -> Program:
        """Return the program that computes the outputs from the inputs that they need."""
        nodes, inputs, constants, steps, kept = self.nodes, [], {}, [], set(outputs)
        for number in reversed(self.upstream(outputs, is_input)):
            kind, function, operands, _, rows = nodes[number][:5]
            if kind == "constant":
                constants[number] = function
            elif is_input(number):
                inputs.append(number)
            else:
                mixed = enumerate(operands) if rows and kind == "elementwise" else ()
                widened = [k for k, i in mixed if not nodes[i].rows and nodes[i].kind != "constant"]
                spent = {i for i in operands if nodes[i].rows} - kept
                kept |= spent
                steps.append((number, function, operands, tuple(widened), tuple(spent)))
        return Program(tuple(inputs[::-1]), constants, tuple(steps[::-1]), tuple(outputs))

    def is_sample(self, number: int) -> bool:
        """Tell whether a node is a sample."""
        return self.nodes[number].kind == "sample"

    def is_fixed(self, number: int) -> bool:
        """Tell whether a node owes nothing to the samples, not even to their sizes."""
        uniform = self.nodes[number].uniform
        return uniform and not any(map(self.is_sample, self.upstream([number], self.is_sample)))

    def _sample_values(self, number: int) -> Array:
        i, slices = self.nodes[number].function
        return self.data[i] if slices is None else self.data[i][slices]

    def value(self, number: int) -> Array:
        """Return a node's value on the data."""
        nodes, known = self.nodes, self._values
        if nodes[number].kind == "constant":
            return np.asarray(nodes[number].function)
        self.looked_at_data = True
        if number not in known:
            order = self.upstream([number], lambda i: i in known or self.is_sample(i))
            # Long columns are cheaper to compute again than to keep.
            wanted = [i for i in order if not nodes[i].rows or i == number]
            program = self.program(wanted, lambda i: i in known or self.is_sample(i))
            given = [known[i] if i in known else self._sample_values(i) for i in program.inputs]
            found = dict(zip(wanted, program(*given), strict=True))
            if nodes[number].rows:
                values = found.pop(number)
                known.update(found)
                return values
            known.update(found)
        return np.asarray(known[number])

    def decide(self, condition: int) -> bool:
        """Return which way a branch goes: as it is forced to, or else as it does on the data."""
        node, path = self.nodes[condition], self.path
        if node.kind == "constant":
            return bool(node.function)
        if self.sliced and not node.uniform:
            refuse("branches on all slices at once")
        if condition not in path.decisions:
            turn = len(path.decisions)
            taken = path.forced[turn] if turn < len(path.forced) else self.value(condition).flat[0]
            path.decisions[condition] = bool(taken)
        return path.decisions[condition]


ACTIVE: contextvars.ContextVar[Graph] = contextvars.ContextVar("graph")
graph = ACTIVE.get
