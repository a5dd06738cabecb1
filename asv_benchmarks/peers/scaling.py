"""The mean's bootstrap against its limit, and against itself on one core or on more work."""

from functools import partial

import numba
import numpy as np

import fastresample as fr

from .timing import Row

B = 9999


@numba.njit(parallel=True)
def _bare_loop(x, rows, out):
    """Gather and sum from indices that are already drawn, and already in cache."""
    for b in numba.prange(len(out)):
        own = rows[b % len(rows)]
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = 0.0
        for i in range(len(own)):
            s0, s1 = s0 + x[own[i, 0]], s1 + x[own[i, 1]]
            s2, s3 = s2 + x[own[i, 2]], s3 + x[own[i, 3]]
            s4, s5 = s4 + x[own[i, 4]], s5 + x[own[i, 5]]
            s6, s7 = s6 + x[own[i, 6]], s7 + x[own[i, 7]]
        out[b] = s0 + s1 + s2 + s3 + s4 + s5 + s6 + s7


def _mean(x, count=B, threads=None):
    return partial(fr.bootstrap, x, "mean", n_resamples=count, run=fr.Run(threads))


def _in_python(x):
    """Return Huber's location by iteration, which is a loop that no tracer could take."""
    centre = np.median(x)
    for _ in range(10):
        centre += np.clip(x - centre, -1.5, 1.5).mean()
    return centre


def _python_rows(x):
    # In the second, half of the evaluations are the jackknife's.
    for n, count, method in ((200, B, "percentile"), (2000, 2000, "BCa")):
        call = partial(
            fr.bootstrap, x[:n], fr.untraced(_in_python), n_resamples=count, method=method
        )
        name = f"Python statistic, n = {n:,}, B = {count:,}, {method}, all cores"
        yield Row(name, partial(call, run=fr.Run(processes=-1)), {"one process": call})


def rows():
    rng = np.random.default_rng(0)
    x = rng.normal(size=1_000_000)
    for n, count in ((1000, B), (100_000, 999)):
        name, ours = f"mean, n = {n:,}, B = {count:,}", _mean(x[:n], count)
        drawn = rng.integers(n, size=(2, n // 8, 8), dtype=np.uint32)
        for label, other in {
            "a bare loop": partial(_bare_loop, x[:n], drawn, np.empty(count)),
            "one thread": _mean(x[:n], count, threads=1),
            "10 times n": _mean(x[: 10 * n], count),
            "10 times B": _mean(x[:n], 10 * count),
        }.items():
            yield Row(name, ours, {label: other})
    yield Row(
        "mean, n = 100, B = 3,000", _mean(x[:100], 3000), {"one thread": _mean(x[:100], 3000, 1)}
    )
    yield from _python_rows(x)
