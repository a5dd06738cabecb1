"""Kernel density estimates, and the choice of their bandwidth."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._engine.job import Job
from .._input.options import read_real
from .._kernels.models.density import log_densities
from .._support.typing import Array, Data
from .inputs import LARGEST, Target
from .jobs import as_blocks, evaluate, kernel_job
from .local import LocalModel, predict_all

# The likelihood takes time quadratic in the points, so more than these are merged.
_MOST_POINTS = 2048
# Tied values lie on a grid if most have a neighbour within this many of the smallest gap.
_GRID_STEPS = 2.5
_SCAN_RATIO = 1.4
_ZOOMS, _ZOOM_POINTS = 2, 7


class DensityFit(NamedTuple):
    """Points, the rows that each stands for, and each model's bandwidth."""

    points: Array
    counts: Array
    bandwidths: Array

    def job(self, queries: Array, left_out: Array) -> Job:
        """Return the job that measures a query's distances once, for all the bandwidths."""
        cost = self.points.size / 8 + len(self.counts) * len(self.bandwidths)
        return kernel_job(log_densities, self.bandwidths.shape, cost, *self, queries, left_out)

    def predict(self, X: Array, threads: int | None) -> Array:
        """Return log densities."""
        return np.asarray(predict_all(self, X, threads)[0])


class KernelDensity(LocalModel):
    """A density estimate: the average of normal densities centred on the rows.

    Its loss in cross-validation is the negative log density of the held-out row.

    Parameters
    ----------
    bandwidth : float
        The standard deviation of the normal kernel, the same in every column.

    Examples
    --------
    >>> import fastresample as fr
    >>> fr.models.KernelDensity(1.0).fit([-1.0, 1.0]).predict([0.0]).round(4)
    array([0.242])
    """

    _task = "density"
    _parameters = ("bandwidth",)

    def __init__(self, bandwidth: float) -> None:
        self.bandwidth = bandwidth
        self._check()

    def _check(self) -> None:
        if not 1 / LARGEST < read_real("bandwidth", self.bandwidth) < LARGEST:
            raise ValueError(
                f"`bandwidth` must be a positive standard deviation, between {1 / LARGEST:g} and "
                f"{LARGEST:g}, not {self.bandwidth!r}."
            )

    @classmethod
    def _fit_together(cls, models: Sequence[Self], X: Array, target: Target) -> DensityFit:
        bandwidths = np.array([model.bandwidth for model in models], float)
        return DensityFit(as_blocks(X), np.ones(len(X)), bandwidths)

    def _flexibility(self) -> float:
        return -float(self.bandwidth)

    def predict(self, X: Data) -> Array:
        """Return the density at each row of ``X``."""
        return np.asarray(np.exp(self.score_samples(X)))

    def score_samples(self, X: Data) -> Array:
        """Return the log density at each row of ``X``, which stays finite far from the data."""
        return super().predict(X)

    def score(self, X: Data, y: object = None) -> float:
        """Return the log likelihood of all the rows of ``X``."""
        return float(self.score_samples(X).sum())


def rule_of_thumb_bandwidth(x: Array) -> float:
    """Return Silverman's bandwidth for a finite 1-D sample, or 0 for a constant one."""
    extent = float(np.ptp(x))
    if not extent:
        return 0.0
    deviation = float(np.std((x - x[0]) / extent, ddof=1)) * extent
    low, high = np.quantile(x, [0.25, 0.75])
    return float(0.9 * min(deviation, (high - low) / 1.34 or deviation) * len(x) ** -0.2)


def _nearest_gaps(x: Array) -> Array:
    gaps = np.diff(x, prepend=-np.inf, append=np.inf)
    return np.asarray(np.minimum(gaps[:-1], gaps[1:]))


def _untied(x: Array) -> Array:
    """Return sorted values without ties.

    Ties that come from rounding, and so lie on a grid, are spread evenly over its cells. Any
    others are taken for copies of one observation.
    """
    values, counts = np.unique(x, return_counts=True)
    gaps, tied = _nearest_gaps(values), counts > 1
    step = gaps.min()
    if not tied.any() or np.median(gaps[tied]) > _GRID_STEPS * step:
        return values
    middles = np.cumsum(counts) - (counts + 1) / 2
    places = np.arange(len(x)) - middles.repeat(counts)
    return np.asarray(values.repeat(counts) + places * (step / counts).repeat(counts))


def _merge_close(x: Array) -> tuple[Array, Array, float]:
    """Return the centres, counts and width of the occupied cells of a grid, for sorted values."""
    if len(x) <= _MOST_POINTS:
        return x, np.ones(len(x)), 0.0
    width = max(float(np.median(np.diff(x))), 1e-15)
    while True:
        starts = np.flatnonzero(np.diff(np.floor(x / width), prepend=-np.inf))
        if len(starts) <= _MOST_POINTS:
            counts = np.diff(starts, append=len(x)).astype(float)
            return np.add.reduceat(x, starts) / counts, counts, width
        width *= max(1.1, len(starts) / _MOST_POINTS)


def likelihood_bandwidth(x: Array) -> float:
    """Return the bandwidth that maximises the leave-one-out likelihood of a finite 1-D sample.

    Ties would send it to zero, so `_untied` removes them first. A large sample is
    merged into narrow cells. A constant sample gives 0.
    """
    extent = float(np.ptp(x))
    if not extent:
        return 0.0
    values = _untied((x - np.median(x)) / extent)
    centers, counts, width = _merge_close(values)
    column = centers[:, None]
    points, own = as_blocks(column), np.arange(len(centers))

    def likelihoods(logs: Array) -> Array:
        job = DensityFit(points, counts, np.exp(logs)).job(column, own)
        return np.asarray((evaluate(job, len(own), None) * counts[:, None]).sum(axis=0))

    # At a maximum, the squared bandwidth is a mean of squared distances that favours near rows.
    lowest = max(np.sqrt(np.mean(_nearest_gaps(values) ** 2)), width, 1e-15)
    highest = max(np.sqrt(2 * values.var(ddof=1)), lowest)
    size = 3 + int(np.log(highest / lowest) / np.log(_SCAN_RATIO))
    logs = np.linspace(np.log(lowest), np.log(highest), size)
    for _ in range(_ZOOMS):
        best = int(likelihoods(logs).argmax())
        logs = np.linspace(logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)], _ZOOM_POINTS)
    heights = likelihoods(logs)
    best = int(np.clip(heights.argmax(), 1, _ZOOM_POINTS - 2))
    before, at, after = heights[best - 1 : best + 2]
    bend = 2 * at - before - after
    vertex = np.clip((after - before) / (2 * bend), -1, 1) if bend > 0 else np.sign(after - before)
    return float(np.exp(logs[best] + vertex * (logs[1] - logs[0])) * extent)
