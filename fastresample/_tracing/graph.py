"""The record of what a statistic did."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn


class Untraceable(Exception):
    """Says why a function cannot be traced, to follow the words "The statistic"."""


def refuse(reason: str) -> NoReturn:
    """Stop tracing."""
    raise Untraceable(reason)


class Node(NamedTuple):
    """A function of earlier nodes, or a leaf: a sample, a constant or a named reduction."""

    operation: Callable[..., Any] | str
    operands: tuple[int, ...] = ()
    detail: Any = None


class Program(NamedTuple):
    """Replays nodes on real arrays."""

    inputs: tuple[int, ...]
    steps: tuple[tuple[int, Node], ...]
    outputs: tuple[int, ...]

    def __call__(self, *inputs: Any) -> list[Any]:
        """Return the outputs."""
        values = dict(zip(self.inputs, inputs, strict=True))
        for number, (operation, operands, detail) in self.steps:
            is_constant = isinstance(operation, str)
            values[number] = detail if is_constant else operation(*[values[i] for i in operands])  # type: ignore[operator]
        return [values[number] for number in self.outputs]


class Graph:
    """Nodes, numbered in the order they were made. Equal nodes are one."""

    def __init__(self, vectorized: bool) -> None:
        self.vectorized = vectorized
        self.nodes: list[Node] = []
        self._numbers: dict[Hashable, int] = {}

    def add(self, operation: Any, *operands: int, detail: Any = None) -> int:
        """Return a node's number."""
        # By repr, since 1, 1.0 and True are equal and yet act differently.
        name = operation, operands, repr(detail)
        if name not in self._numbers:
            self._numbers[name] = len(self.nodes)
            self.nodes.append(Node(operation, operands, detail))
        return self._numbers[name]

    def program(self, outputs: Iterable[int]) -> Program:
        """Return the program whose inputs are the samples or reductions that the outputs need."""
        outputs = tuple(outputs)
        needed, inputs, steps = set(outputs), [], []
        for number in range(max(outputs), -1, -1):
            if number in needed:
                node = self.nodes[number]
                if isinstance(node.operation, str) and node.operation != "constant":
                    inputs.append(number)
                else:
                    steps.append((number, node))
                    needed.update(node.operands)
        return Program(tuple(inputs[::-1]), tuple(steps[::-1]), outputs)

    def arguments(self, program: Program) -> Sequence[int]:
        """Return which samples an elementwise program takes."""
        return [self.nodes[number].detail for number in program.inputs]
