"""The Poisson bootstrap of Dask arrays, against the same call in memory and on a tenth of the rows.

``python -m asv_benchmarks.peers.partitioned`` gives the time and peak memory for 3e8 values.
"""

import resource
import time
from functools import partial

import numpy as np

import fastresample as fr

from .timing import Row, shown

B, CHUNK = 199, 2_000_000


def _mean(x):
    return fr.bootstrap(x, "mean", scheme=fr.schemes.Poisson(), n_resamples=B, rng=0)


def _generated(n):
    """Return values that are made as they are read, which counts against them."""
    import dask.array as da

    return da.random.default_rng(0).random(n, chunks=CHUNK)


def rows():
    n = 10 * CHUNK
    yield Row(
        f"Poisson mean on Dask, n = {n:,}, B = {B}",
        partial(_mean, _generated(n)),
        {
            "in memory": partial(_mean, np.random.default_rng(0).random(n)),
            "a tenth of n": partial(_mean, _generated(n // 10).rechunk(CHUNK // 2)),
        },
    )


if __name__ == "__main__":
    _mean(_generated(100))
    for size in 30_000_000, 300_000_000:
        began = time.perf_counter()
        _mean(_generated(size))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{size:,} values: {shown(time.perf_counter() - began)}, peak {peak:.0f} MB")
