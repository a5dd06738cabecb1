"""The form of a fused statistic: elementwise columns, reductions of them, then arithmetic."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .._draws.design import Design
from .._engine.job import Job
from .._support.typing import Array
from .terms.moments import SumTerm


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

    def direct(self, *columns: Array) -> Array:
        """Compute it with NumPy."""


class ReducedTerm(Term, Protocol):
    """A term that is no sum. Its values have a first axis of their own."""

    def job(self, columns: list[Array], groups: list[int], design: Design) -> Job | None:
        """Return the job that gives ``(replicates, slices, values)``, if it has one."""


class SideExit(NamedTuple):
    """The way out for replicates that a plan cannot vouch for."""

    # `Plan.finish`, and then where it is in doubt, which broadcasts to (replicates, slices).
    judge: Callable[..., tuple[Array, Array]]
    # From a batch of resamples to the rows of the statistic, by the user's own function.
    evaluate: Callable[[list[Array]], Array]


def flat(values: Array) -> Array:
    """Turn ``(replicates, slices)``, after any axis of the statistic's own, into rows."""
    return values if values.ndim == 2 else values.swapaxes(0, 1).reshape(values.shape[1], -1)


def _of_empty(term: Term, columns: list[Array]) -> Array:
    """Compute a term of a resample that may have no rows. Only sums are defined then."""
    if not isinstance(term, SumTerm):
        columns = [x if x.size else np.full((*x.shape[:-1], 1), np.nan) for x in columns]
    return term.direct(*columns)


class Plan(NamedTuple):
    """A statistic that kernels can compute."""

    columns: tuple[Column, ...]
    terms: tuple[Term, ...]
    # From the terms' values to the statistic's: their shape, or that after a first axis.
    finish: Callable[..., Array]
    side_exit: SideExit | None = None

    def term_values(self, samples: Sequence[Array]) -> list[Array]:
        """Compute the terms along the last axis with NumPy."""
        columns = [column.of(samples) for column in self.columns]
        if 0 in [x.size for x in samples]:
            return [_of_empty(term, [columns[c] for c in term.columns]) for term in self.terms]
        return [term.direct(*[columns[c] for c in term.columns]) for term in self.terms]

    def direct(self, samples: Sequence[Array]) -> Array:
        """Compute the statistic along the last axis with NumPy."""
        return self.finish(*self.term_values(samples))

    def rows(self, values: Sequence[Array]) -> tuple[Array, Array | None]:
        """Return a row for each replicate from the terms' values, and mark any in doubt."""
        if self.side_exit is None:
            return flat(self.finish(*values)), None
        found, doubts = self.side_exit.judge(*values)
        if not doubts.any():
            return flat(found), None
        return flat(found).copy(), np.logical_or.reduce(
            np.broadcast_to(doubts, found.shape[-2:]), axis=1
        )

    def evaluate(self, batch: Sequence[Array]) -> Array:
        """Return a row for each resample in ``(replicates, slices, n)`` arrays."""
        out, doubtful = self.rows(self.term_values(batch))
        if self.side_exit is not None and doubtful is not None:
            out[doubtful] = self.side_exit.evaluate([x[doubtful] for x in batch])
        return out
