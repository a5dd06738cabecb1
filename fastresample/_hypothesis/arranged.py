"""The null of a permutation test: random, enumerated or convolved."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from .._draws.design import Design
from .._draws.units import Units
from .._engine.run import Run
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.nulls.rounding import DOUBLE
from .._nulls import convolution
from .._nulls.enumeration import MOST_STORED, is_feasible, tallied_null, too_many
from .._nulls.request import Request, null_of
from .._nulls.result import Null, ResamplingTestResult
from .._nulls.sampled import conclude
from .._nulls.tested import Tested
from .._nulls.ties.precision import Precision
from .._nulls.ties.tolerance import Ties
from .._problem.problem import Problem
from .._statistics.bound import Bound
from .._support.typing import Array
from .exchange import Exchange, row_labels
from .shifting import Subtraction
from .slips import check_null

_CONVOLUTION = (
    ". Larger exact tests need a mean difference, t, rank sum or signed mean of integers or "
    "short decimals"
)


class Arranged(NamedTuple):
    """What a permutation test rearranges, in each part of its problem."""

    kind: str
    statistics: Sequence[Bound]
    exchanges: Sequence[Exchange]
    precisions: Sequence[Precision]
    clusters: Array | None
    # From any samples to their arrangements.
    exchange: Callable[[Samples], Exchange]

    @classmethod
    def of(
        cls,
        kind: str,
        statistics: Sequence[Bound],
        exchange: Callable[[Samples], Exchange],
        prepared: Subtraction,
        clusters: Array | None,
    ) -> Self:
        """Return the arrangements of each statistic's samples."""
        exchanges = [exchange(statistic.samples) for statistic in statistics]
        precisions = prepared.precisions(statistics)
        return cls(kind, statistics, exchanges, precisions, clusters, exchange)

    def _aligned(self, alone: list[Design], key: int) -> list[Design]:
        from .._problem.omitted import aligned_arrangements, all_rows

        parts = [statistic.samples for statistic in self.statistics]
        whole, clustered = all_rows(parts), self.clusters is not None
        lead = self.exchange(whole)
        strata = lead.strata if self.kind == "independent" and not clustered else None
        return aligned_arrangements(
            parts, whole, lead.design(key), alone, self.kind, clustered, strata
        )

    def tested(self, keys: Sequence[int | None], batch: int | None) -> list[Tested]:
        """Return each part under random arrangements, or under all if it has no key."""
        if len(keys) == 1:
            own, precision = self.exchanges[0], self.precisions[0]
            design = own.design(keys[0])
            return [Tested(self.statistics[0], design, precision, self.kind, own.strata, batch)]
        designs = [exchange.design(key) for exchange, key in zip(self.exchanges, keys, strict=True)]
        if keys[0] is not None and None not in keys:
            designs = self._aligned(designs, keys[0])
        return [
            Tested(self.statistics[i], design, self.precisions[i], self.kind, own.strata, batch)
            for i, (design, own) in enumerate(zip(designs, self.exchanges, strict=True))
        ]


def _convolved(statistic: Bound, arranged: Arranged) -> Null | None:
    kind, _, (exchange,), (precision,), clusters, _ = arranged
    name, samples = getattr(statistic.builtin, "name", None), statistic.samples
    arrays, observed = [x[0] for x in samples.arrays], statistic.observed.item()
    # The size of a float64 that is as inexact as these values.
    magnitude = float(max(np.abs(x).max() for x in arrays) + precision.lost)
    magnitude *= max(1.0, precision.unit / DOUBLE)
    if kind == "independent" and clusters is None and name in convolution.OF_A_SPLIT:
        x, y = arrays
        return convolution.split_null(name, x, y, magnitude, exchange.strata, observed)
    if kind != "samples" or name not in (*convolution.OF_SIGNS, "mean_difference"):
        return None
    totals, n = functools.reduce(np.subtract, arrays), len(arrays[0])
    if clusters is not None:
        units = Units(row_labels("clusters", clusters, samples))
        totals, magnitude = units.totals(totals[:, None])[:, 0], magnitude * int(units.sizes.max())
    return convolution.sign_null(totals, magnitude, 1 if name == "sum" else n, observed)


def _large_exact_null(
    problem: Problem,
    parts: list[Tested],
    arranged: Arranged,
    request: Request,
    identity: Mapping[str, object],
) -> Null:
    """Return the null of more arrangements than are worth storing."""
    observed, count = problem.observed, max(exchange.ways for exchange in arranged.exchanges)
    if np.isnan(observed).all():
        return null_of(problem, parts, request._replace(n_resamples=1, run=Run()), {})
    if observed.size == 1 and (null := _convolved(problem.parts[0], arranged)) is not None:
        return null
    statistic, random = parts[0].statistic, parts[0].statistic.job(parts[0].resampler)
    rows = sum(x.shape[1] for x in statistic.samples.arrays)
    if len(parts) > 1 or not is_feasible(count, random.cost + 8 * rows, request.run):
        raise too_many(count, _CONVOLUTION)
    every, tolerance = statistic.job(arranged.exchanges[0].design(None)), Ties(problem, parts)
    return tallied_null(
        every, random, int(count), observed, tolerance.tolerance, request.run, identity
    )


def arranged_test(
    title: str,
    problem: Problem,
    arranged: Arranged,
    request: Request,
    key: Key,
    procedure: str,
    **options: object,
) -> ResamplingTestResult:
    """Test over each part's arrangements: all of them, if the resamples allow.

    A checkpoint tells runs apart by the ``procedure`` and its ``options``.
    """
    ways, wanted = [exchange.ways for exchange in arranged.exchanges], request.n_resamples
    exact, identity = [own <= wanted for own in ways], {}
    if request.run.checkpoint is not None:
        seed = {} if all(exact) else {"seed": key.seed}
        identity = problem.identity(procedure, **options, exactness=exact, **seed)
    if any(exact) and min(max(ways), wanted) > MOST_STORED:
        parts = arranged.tested([0] * len(ways), request.calling.batch)
        null = _large_exact_null(problem, parts, arranged, request, identity)
    else:
        parts = arranged.tested([None if own else key.bits for own in exact], request.calling.batch)
        null = null_of(problem, parts, request, identity, ways)
    check_null(parts[0], null, request.rule)
    return conclude(title, problem, null, request.rule)
