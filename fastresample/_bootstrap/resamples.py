"""Resamples for the user's own loop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._draws.batches import batches_of
from .._draws.design import Design
from .._engine.execute import execute
from .._engine.job import Job
from .._engine.run import read_run
from .._input.frames import take_rows
from .._input.options import read_flag, read_integer
from .._input.samples import Samples, list_samples, read_samples
from .._input.seeds import read_key
from .._kernels.random.indices import MOST_ROWS
from .._schemes.bayesian import Bayesian
from .._schemes.scheme import Scheme, read_scheme
from .._schemes.subsample import Subsample
from .._support.memory import require_memory
from .._support.typing import (
    Array,
    Data,
    Seed,
)


def _refuse_weights(scheme: Scheme) -> None:
    if isinstance(scheme, Bayesian):
        raise ValueError(
            "The Bayesian `scheme` weighs the rows and draws none, so it has no indices or "
            "resamples. Pass `bootstrap` a function with a `weights` parameter."
        )


def indices(n: int, n_resamples: int, *, scheme: Scheme | None = None, rng: Seed = None) -> Array:
    """Return the row numbers of bootstrap resamples.

    With the same seed they are the rows that `bootstrap` gives to a statistic that is not fused.

    Parameters
    ----------
    n : int
        The rows in the data.
    n_resamples : int
        The number of resamples.
    scheme : optional
        A scheme that only picks rows, and the same number each time. Block schemes need a
        ``length``. `resamples` serves all others.
    rng : int, SeedSequence, Generator or RandomState, optional
        The seed.

    Returns
    -------
    ndarray
        Integers of shape ``(n_resamples, n)``, or with the ``size`` of a ``Subsample``.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.indices(10, 3, rng=0).shape
    (3, 10)
    """
    n, count, scheme = (
        read_integer("n", n),
        read_integer("n_resamples", n_resamples, 0),
        read_scheme(scheme),
    )
    drawn = min(n, scheme.size) if isinstance(scheme, Subsample) else n
    require_memory(drawn * max(count, 1), "Lower `n_resamples`, or use `resamples`, which is lazy.")
    if n > MOST_ROWS:
        raise ValueError(f"`n` may be at most {MOST_ROWS:,}.")
    if getattr(scheme, "length", 1) is None:
        raise ValueError(
            "`indices` sees no data to choose a block `length` by. Give the scheme one, such as "
            "from `optimal_block_length`."
        )
    name = type(scheme).__name__
    _refuse_weights(scheme)
    if not scheme._picks_rows:
        raise ValueError(f"The {name} `scheme` makes new values, not rows. Use `resamples`.")
    design = scheme._resampler(
        Samples((np.broadcast_to(0.0, (1, n)),), (), False, (None,)), read_key(rng)
    )
    assert isinstance(design, Design)
    if design.sizes is None:
        raise ValueError(
            f"Resamples under this {name} `scheme` differ in length, and so fit no array. Use "
            "`resamples(np.arange(n), ...)` for their rows."
        )
    out = np.empty((count, design.sizes[0]), np.int64)

    def fill(start: int, stop: int, threads: int) -> Array:
        design.draw.store(start, stop, threads, out[start:stop])
        return np.empty((stop - start, 0))

    if count:
        execute(Job(fill, 0, design.draw.cost + n), range(count), read_run(None), {})
    return out


def resamples(
    data: Data,
    n_resamples: int,
    *,
    scheme: Scheme | None = None,
    paired: bool = False,
    rng: Seed = None,
) -> Iterator[Any]:
    """Return a lazy iterator over bootstrap resamples, under any scheme.

    Parameters
    ----------
    data, n_resamples, scheme, paired, rng
        As for `bootstrap`. Observations run along the first axis.

    Returns
    -------
    iterator
        Each item has the form of `data`: one resample for a bare sample, else a tuple of them.
        Rows keep their dtype, and DataFrames stay DataFrames.

    Examples
    --------
    >>> import fastresample as fr
    >>> for x, y in fr.resamples(([1, 2, 3], [10, 20, 30]), 2, paired=True):
    ...     print(y // x)
    [10 10 10]
    [10 10 10]
    """
    count, scheme = read_integer("n_resamples", n_resamples, 0), read_scheme(scheme)
    _refuse_weights(scheme)
    given, paired = list_samples(data), read_flag("paired", paired)
    bare = given[0] is data
    as_rows = scheme._picks_rows
    (samples,), shape = read_samples(given, paired=paired, as_rows=as_rows, fewest=1)
    batches = batches_of(scheme._resampler(samples, read_key(rng)))
    tables = (
        [table.copy() if isinstance(table, np.ndarray) else table for table in samples.originals]
        if as_rows
        else []
    )
    firsts = [x[0, 0] for x in samples.arrays]

    def restore(i: int, x: Array) -> object:
        if as_rows:
            return take_rows(tables[i], (x[0] - firsts[i]).astype(np.int64))
        return np.moveaxis(x.reshape(*shape, x.shape[-1]), -1, 0).copy()

    def iterate() -> Iterator[object]:
        for batch in batches.iterate(0, count, 1):
            for replicate in zip(*batch, strict=True):
                restored = tuple(map(restore, range(len(replicate)), replicate))
                yield restored[0] if bare else restored

    return iterate()
