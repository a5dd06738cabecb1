"""A simulation study compiled whole: how often does the percentile interval cover a skewed mean?"""

import numba
import numpy as np

import fastresample as fr


@numba.njit(parallel=True)
def coverage(samples, truth, n_resamples):
    covered = 0
    for study in numba.prange(len(samples)):
        means = np.empty(n_resamples)
        fr.kernels.replicate_means(study, 0, samples[study], means)
        means.sort()
        tail = n_resamples // 40
        covered += means[tail] <= truth <= means[-1 - tail]
    return covered / len(samples)


rng = np.random.default_rng(1)
for n in (10, 40, 160):
    print(f"n = {n}: {coverage(rng.exponential(size=(4000, n)), 1.0, 999):.1%}")
