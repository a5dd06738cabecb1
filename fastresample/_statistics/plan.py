"""The form of a fused statistic: elementwise columns, reductions of them, then arithmetic."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from .._draws.design import Design
from .._engine.job import Job
from .._support.typing import Array


class Column(NamedTuple):
    """An elementwise function of some of the statistic's arguments."""

    arguments: tuple[int, ...]
    function: Callable[..., Array] | None = None

    def of(self, samples: Sequence[Array]) -> Array:
        """Return its values."""
        if self.function is None:
            return samples[self.arguments[0]]
        return self.function(*[samples[argument] for argument in self.arguments])


class Term(Protocol):
    """A reduction of columns along their last axis. Terms are hashable values."""

    @property
    def columns(self) -> tuple[int, ...]:
        """Which of the plan's columns it reads."""

    def __hash__(self) -> int: ...

    def direct(self, *columns: Array) -> Any:
        """Compute it with NumPy."""


class ReducedTerm(Term, Protocol):
    """A term that is no sum. Its values have a first axis of their own."""

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job:
        """Return the job that gives ``(replicates, slices, values)``."""


class Plan(NamedTuple):
    """A statistic that kernels can compute."""

    columns: tuple[Column, ...]
    terms: tuple[Term, ...]
    # From the terms' values to the statistic's: their shape, or that after a first axis.
    finish: Callable[..., Array]

    def term_values(self, samples: Sequence[Array]) -> list[Any]:
        """Compute the terms along the last axis with NumPy."""
        columns = [column.of(samples) for column in self.columns]
        return [term.direct(*[columns[c] for c in term.columns]) for term in self.terms]

    def direct(self, samples: Sequence[Array]) -> Array:
        """Compute the statistic along the last axis with NumPy."""
        return self.finish(*self.term_values(samples))
