"""Two classic bootstraps, and a timing beside SciPy."""

import timeit

import numpy as np
from scipy import stats

import fastresample as fr

law = fr.datasets.law_school()
print("Correlation of LSAT and GPA at 15 law schools")
print(fr.bootstrap((law["lsat"], law["gpa"]), "pearson", rng=1), end="\n\n")


def ratio(placebo, old, new):
    return (new - old).mean() / (old - placebo).mean()


patch = fr.datasets.patch()
print("A new hormone patch against the old one, as a share of the old one's effect")
print(fr.bootstrap((patch["placebo"], patch["old"], patch["new"]), ratio, paired=True, rng=1))

print("\nThe same call to each library: the mean of 1,000 values, 9,999 resamples, BCa")
x = np.random.default_rng(1).lognormal(size=1000)
theirs, ours = (
    min(timeit.repeat(lambda library=library: library.bootstrap((x,), np.mean), number=1))
    for library in (stats, fr)
)
print(f"  SciPy {1e3 * theirs:.1f} ms, fastresample {1e3 * ours:.1f} ms: {theirs / ours:.0f} times")
