"""Many ragged groups against a NumPy loop, which takes only the percentile interval."""

from functools import partial

import numpy as np

import fastresample as fr

from .timing import Row

RESAMPLES = 999


def _loop(groups, statistic):
    rng, ends = np.random.default_rng(0), []
    for x in groups:
        rows = rng.integers(len(x), size=(RESAMPLES, len(x)))
        ends.append(np.quantile(statistic(x[rows], axis=1), [0.025, 0.975]))
    return ends


def rows():
    rng = np.random.default_rng(0)
    sizes = rng.integers(20, 81, 2000)
    by = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    x = rng.lognormal(size=len(by))
    groups = np.split(x[np.argsort(by)], np.cumsum(sizes)[:-1])
    for name, statistic in ("means", np.mean), ("medians", np.median):
        yield Row(
            f"{name} of 2,000 groups of 20 to 80, B = 999",
            partial(fr.bootstrap, x, statistic, by=by, n_resamples=RESAMPLES),
            {"NumPy loop": partial(_loop, groups, statistic)},
        )
