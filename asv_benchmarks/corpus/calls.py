"""The form of an entry, and data for all of them."""

from typing import NamedTuple

import numpy as np


class Call(NamedTuple):
    procedure: str
    data: tuple
    statistic: object
    options: dict

    def run(self, library, n_resamples=None):
        options = (
            self.options if n_resamples is None else self.options | {"n_resamples": n_resamples}
        )
        return getattr(library, self.procedure)(self.data, self.statistic, rng=0, **options)


def boot(statistic, *data, **options):
    return Call("bootstrap", data, statistic, {"n_resamples": 9999} | options)


def paired(statistic, *data, **options):
    return boot(statistic, *data, paired=True, vectorized=False, **options)


def loop(statistic, n, n_resamples=2000):
    """A hand-written loop, ported as a function of row numbers."""
    return boot(
        statistic, np.arange(n), vectorized=False, method="percentile", n_resamples=n_resamples
    )


def permute(statistic, *data, kind="independent", **options):
    options = {"n_resamples": 9999, "permutation_type": kind} | options
    return Call("permutation_test", data, statistic, options)


RNG = np.random.default_rng(0)
QUICK = {"method": "percentile", "n_resamples": 1000}


def normal(n, mean=0.0):
    return RNG.normal(mean, 1.0, n)


def skewed(n):
    return RNG.lognormal(size=n)


def flags(n, share=0.3):
    return (RNG.random(n) < share).astype(int)


def related(n):
    x = normal(n)
    return x, 0.5 * x + normal(n)


def scored(n):
    """Return labels, and the probabilities of two models."""
    y = flags(n)
    return y, *(1 / (1 + np.exp(1 - strength * y - normal(n))) for strength in (1.5, 1.2))


def classified(n, classes):
    y = RNG.integers(classes, size=n)
    return y, np.where(RNG.random(n) < 0.7, y, RNG.integers(classes, size=n))
