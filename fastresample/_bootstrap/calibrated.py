"""The double bootstrap: each resample is resampled in turn."""

import functools

import numpy as np

from .._draws.design import Design, Draw, join_ints
from .._draws.sums import drawn_sums
from .._engine.job import Job, side_by_side
from .._engine.launch import launch
from .._input.samples import Samples
from .._input.seeds import Key
from .._kernels.draws.nested import NESTED
from .._kernels.reducers.inner import summarise_inner
from .._problem.problem import Problem
from .._schemes.grouped import Clustered
from .._schemes.scheme import Scheme
from .._support.memory import require_memory
from .._support.typing import Array

_COLUMNS_AT_ONCE, _MOST_NUMBERS = 128, 1 << 22


def _inner_sums(outer: Design, inner: Draw, n_inner: int, tables: list[Array]) -> Job | None:
    """Sum many outer resamples at once, as the columns of wide data under the inner draw."""
    draw, columns = outer.draw, max(table.shape[1] for table in tables)
    if 32 * draw.rows > _MOST_NUMBERS:
        return None
    edges = np.cumsum([0, *map(len, tables)])
    # Always as many, so that a sum's bits do not depend on the chunk.
    step = max(1, min(_COLUMNS_AT_ONCE, _MOST_NUMBERS // max(draw.rows, n_inner)) // columns)

    def sums_of(low: int, high: int, threads: int) -> Array:
        rows = np.empty((high - low, draw.rows), np.int64)
        draw.store(low, high, 1, rows)
        wide = []
        for table, begin, end in zip(tables, edges, edges[1:], strict=False):
            own = np.zeros((len(table), step, columns))
            own[:, : high - low, : table.shape[1]] = table.take(rows[:, begin:end].T, axis=0)
            wide.append(own.reshape(len(table), -1))
        sums = drawn_sums(inner, wide).compute(0, n_inner, threads)[:, :, : (high - low) * columns]
        return sums.reshape(n_inner, len(tables), high - low, columns).transpose(2, 0, 1, 3)

    def compute(start: int, stop: int, threads: int) -> Array:
        first, last = start // n_inner, -(-stop // n_inner)
        out = np.empty((last - first, n_inner, len(tables), columns))
        for low in range(first, last, step):
            out[low - first :][:step] = sums_of(low, min(last, low + step), threads)
        return out.reshape(-1, len(tables), columns)[start - first * n_inner :][: stop - start]

    return Job(compute, len(tables) * columns, 5 + 0.08 * draw.rows * columns)


def _nested(outer: Design, key: Key, n_inner: int) -> Design:
    """Return the design whose replicate ``b * n_inner + j`` is resample j of resample b.

    All outer resamples share the inner positions. Their own rows come in random order, so the
    inner resamples of each are as random as separate draws would make them.
    """
    draw = outer.draw
    inner = draw._replace(key=int(key.generator(1).integers(-(2**63), 2**63)))
    ints = join_ints(n_inner, inner.key, draw.capacity, draw.ints)
    capacity, cost = 2 * draw.capacity, 2 * draw.cost + 0.4 * draw.rows
    both = Draw(NESTED[draw.kernel], draw.key, ints, draw.groups, draw.rows, capacity, cost)
    sums = functools.partial(_inner_sums, outer, inner, n_inner)
    return Design(outer.sources, outer.groups, outer.sizes, both, sums)


def _nested_design(scheme: Scheme, samples: Samples, key: Key, n_inner: int) -> Design:
    if isinstance(scheme, Clustered):
        return scheme._of_clusters(samples, _nested(scheme._picking(samples, key), key, n_inner))
    outer = scheme._resampler(samples, key)
    assert isinstance(outer, Design)
    return _nested(outer, key, n_inner)


def calibrating_job(problem: Problem, scheme: Scheme, key: Key, n_inner: int, outer: Job) -> Job:
    """Return the job of ``outer``'s replicates, their standard errors, and their levels.

    A level is where the estimate, which is the truth for an outer resample, falls among that
    resample's own replicates.
    """
    estimate = problem.observed.ravel()
    require_memory(4 * n_inner * estimate.size, "Lower `n_inner`.")
    inner = problem.job([_nested_design(scheme, p.samples, key, n_inner) for p in problem.parts])
    step = max(1, min(_COLUMNS_AT_ONCE, inner.largest_chunk // n_inner))

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty((stop - start, 2, estimate.size))
        for low in range(start, stop, step):
            count = min(step, stop - low)
            values = inner.compute(low * n_inner, (low + count) * n_inner, threads)
            rows = np.ascontiguousarray(values.reshape(count, n_inner, -1).swapaxes(1, 2))
            launch(summarise_inner, 0, count, threads, rows, estimate, out[low - start :])
        return out.reshape(stop - start, -1)

    cost = n_inner * (inner.cost + 5 * estimate.size)
    summaries = inner._replace(compute=compute, width=2 * estimate.size, cost=cost, grain=1)
    return side_by_side([outer, summaries])
