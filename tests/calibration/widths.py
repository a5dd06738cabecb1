"""Coverage and width of the best intervals for 20 values, all on the same simulated data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import fastresample as fr

from .intervals import in_clusters
from .populations import POPULATIONS, RESAMPLES, SIZES

COMPARED = ("BCa", "studentized", "calibrated")
N = SIZES[0]


class Target(NamedTuple):
    statistic: str
    # From a generator to the data and a scheme.
    draw: Callable
    truth: float
    # Studentizing by a jackknife of each resample of clusters is too slow to simulate.
    studentized: bool = True


def _of(statistic, name, truth=0):
    return Target(statistic, lambda rng: (POPULATIONS[name].draw(rng, N), None), truth)


def _pairs(rng):
    x, noise = rng.normal(size=(2, N))
    return (x, x + noise), None


def _strata(rng):
    labels = np.arange(N) % 2
    return rng.normal(size=N) + 6 * labels, fr.schemes.Stratified(labels)


def _clusters(rng):
    x, labels = in_clusters(rng, POPULATIONS["normal"], 2 * N)
    return x, fr.schemes.Clustered(labels)


TARGETS = {
    **{f"mean, {name}": _of("mean", name) for name in ("normal", "skewed", "heavy")},
    **{
        f"variance, {name}": _of("var", name, POPULATIONS[name].variance)
        for name in ("normal", "skewed")
    },
    "median, skewed": _of("median", "skewed", POPULATIONS["skewed"].median),
    "correlation, normal": Target("pearson", _pairs, np.sqrt(0.5)),
    "mean, normal, 2 strata": Target("mean", _strata, 3),
    "mean, normal, 10 clusters of 4": Target("mean", _clusters, 0, studentized=False),
}


def trial(rng, target):
    """Return each compared interval, as a row."""
    data, scheme = target.draw(rng)
    options = {"n_resamples": RESAMPLES, "scheme": scheme, "rng": rng}
    calibrated = fr.bootstrap(data, target.statistic, method="calibrated", **options)
    studentized = np.nan, np.nan
    if target.studentized:
        result = fr.bootstrap(data, target.statistic, method="studentized", **options)
        studentized = result.confidence_interval
    return calibrated.interval("BCa"), studentized, calibrated.confidence_interval


def cells(target, trials):
    """Return each method's coverage and median width, as text."""
    low, high = np.transpose(trials)
    covered = 100 * np.mean((low <= target.truth) & (target.truth <= high), axis=1)
    widths = np.median(high - low, axis=1)
    return [
        "" if np.isnan(width) else f"{percent:.1f} ({width:.2f})"
        for percent, width in zip(covered, widths, strict=True)
    ]
