"""The null of a permutation test: random, enumerated or convolved."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._engine.run import Run
from .._input.seeds import Key
from .._nulls.enumeration import MOST_STORED, is_feasible, tallied_null, too_many
from .._nulls.result import Null
from .._nulls.sampled import joined_rounding, sampled_null
from .._nulls.ties import data_rounding
from .._problem.problem import Problem
from .exchange import Exchange

_CONVOLUTION = (
    ". Larger exact tests need a mean difference, t, rank sum or signed mean of integers or "
    "short decimals"
)


def arranged_null(
    problem: Problem,
    exchanges: Sequence[Exchange],
    n_resamples: float,
    key: Key,
    run: Run,
    identity: Mapping[str, object],
    convolve: Callable[[], Null | None] | None = None,
) -> Null:
    """Return the null over each part's arrangements: all of them, if ``n_resamples`` allows."""
    parts, observed = list(zip(problem.parts, exchanges, strict=True)), problem.observed
    rounding = joined_rounding([data_rounding(p, e.variations, e.magnitudes) for p, e in parts])
    exact = [exchange.ways <= n_resamples for exchange in exchanges]
    counts = [min(exchange.ways, n_resamples) for exchange in exchanges]
    most = max(counts)
    identity = {**identity, "exactness": exact} | ({} if all(exact) else {"seed": key.seed})
    if any(exact) and most > MOST_STORED:
        if np.isnan(observed).all():
            return sampled_null(
                problem.job([e.design(0) for e in exchanges]), 1, observed, rounding, Run(), {}
            )
        if convolve is not None and observed.size == 1 and (null := convolve()) is not None:
            return null
        random = problem.job([exchange.design(0) for exchange in exchanges])
        rows = sum(x.shape[1] for x in problem.parts[0].samples.arrays)
        if len(parts) > 1 or not is_feasible(most, random.cost + 8 * rows, run):
            raise too_many(most, _CONVOLUTION)
        every = problem.job([exchanges[0].design(None)])
        return tallied_null(every, random, int(most), observed, rounding, run, identity)
    jobs = [
        p.job(e.design(None if own else key.bits)) for (p, e), own in zip(parts, exact, strict=True)
    ]
    if len(jobs) == 1:
        return sampled_null(jobs[0], int(most), observed, rounding, run, identity, exact[0])
    job = problem.combine_jobs(
        [job.padded(int(count)) for job, count in zip(jobs, counts, strict=True)]
    )
    by_column = np.resize(exact, observed.size), np.resize(counts, observed.size)
    return sampled_null(job, int(most), observed, rounding, run, identity, *by_column)
