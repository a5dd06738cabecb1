"""The test of complete spatial randomness by nearest-neighbour distances."""

import math
from typing import Literal

import numpy as np

from .._engine.job import Job
from .._engine.launch import launch
from .._engine.run import Run, read_run
from .._input.arrays import read_floats
from .._input.options import read_choice, read_integer
from .._input.seeds import read_key
from .._kernels.nulls.points import simulate_distances
from .._nulls.result import ResamplingTestResult
from .._nulls.sampled import sampled_null
from .._nulls.tails import Rule
from .._nulls.ties.precision import value_error
from .._support.typing import Array, Data, Seed

_RULES = {"clustered": "greater", "regular": "less", "two-sided": "doubled"}
_POINTS_IN_CELL, _POINTS_IN_REACH = 1.5, 3.0
_FEW_POINTS = 200
_THINNEST = 1e-150


def _read_points(points: Data, window: Data | None) -> tuple[Array, Array]:
    """Return the points from the window's lowest corner, and its sides."""
    values = read_floats("points", points)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) < 2 or not values.size:
        raise ValueError(
            f"`points` needs a row for each of two or more points, not shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise ValueError("`points` contains NaN or infinite coordinates. Remove those points.")
    rank = values.shape[1]
    bounds = np.atleast_2d(read_floats("window", [(0, 1)] * rank if window is None else window))
    if bounds.shape != (rank, 2) or not (
        np.isfinite(bounds).all() and (bounds[:, 0] < bounds[:, 1]).all()
    ):
        raise ValueError(
            f"`window` must be one finite (low, high) with low < high for each of the {rank} "
            f"columns of `points`, not {window!r:.80}."
        )
    outside = np.flatnonzero(((values < bounds[:, 0]) | (values > bounds[:, 1])).any(axis=1))
    if len(outside):
        raise ValueError(
            f"{len(outside)} of `points` lie outside `window` {bounds.tolist()}, such as "
            f"{values[outside[0]].tolist()}. Pass the window in which they were observed."
        )
    with np.errstate(over="ignore"):
        sides = bounds[:, 1] - bounds[:, 0]
    if not sides.max() * _THINNEST < sides.min():
        raise ValueError(
            f"The sides of `window`, {sides.tolist()}, are too long or too unlike. Rescale "
            "`points`, or drop a column that hardly varies."
        )
    return values - bounds[:, 0], sides


def _search_plan(n: int, sides: Array) -> tuple[Array, float, float]:
    """Return the cells along each side, or none for all pairs; a first reach; and the cost."""
    # Sides shorter than a cell get one cell, and do not count towards the volume.
    for rank in range(len(sides), 0, -1):
        longest = np.sort(sides)[-rank:]
        spacing = math.exp((np.log(longest).sum() - math.log(n)) / rank)
        if longest[0] >= spacing:
            break
    width = spacing * _POINTS_IN_CELL ** (1 / rank)
    log_ball = rank / 2 * math.log(math.pi) - math.lgamma(rank / 2 + 1)
    reach = spacing * math.exp((math.log(_POINTS_IN_REACH) - log_ball) / rank)
    cells = np.maximum(1, (sides / width).astype(np.int64))
    visited = np.minimum(1, 2 * reach / sides + 1 / cells).prod()
    by_cells, by_pairs = n * (60 + n * visited * (2 + len(sides))), n * n * 0.1 * (1 + len(sides))
    return (cells, reach, by_cells) if by_cells < by_pairs else (cells[:0], reach, by_pairs + 200)


def _distance_sum(points: Array) -> float:
    if len(points) <= _FEW_POINTS:
        squares = sum((x[:, None] - x) ** 2 for x in points.T) + np.diag(
            np.full(len(points), np.inf)
        )
        return float(np.sqrt(squares.min(axis=1)).sum())
    # A tree, since a grid is slow on tight clusters. Repeated points are slow in either.
    from scipy.spatial import KDTree

    distinct, repeats = np.unique(points, axis=0, return_counts=True)
    return float(KDTree(distinct).query(distinct[repeats == 1], k=2)[0][:, 1].sum())


def nearest_neighbor_test(
    points: Data,
    *,
    window: Data | None = None,
    alternative: Literal["clustered", "regular", "two-sided"] | str = "clustered",
    n_resamples: int = 9999,
    rng: Seed = None,
    run: Run | None = None,
) -> ResamplingTestResult:
    """Test whether points are scattered uniformly and independently over a box.

    The statistic is one over the sum of the distances from each point to its nearest neighbour.
    The simulated points lie in the same box, so its edges need no correction.

    Parameters
    ----------
    points : array_like
        A row for each point and a column for each dimension.
    window : sequence of (low, high), optional
        The box in which the points were observed. The default is the unit square or cube.
    alternative : {"clustered", "regular", "two-sided"}
        Clustered points make the statistic large, and evenly spaced ones make it small.
    n_resamples : int
        The number of simulated patterns.
    rng, run
        As for `bootstrap`.

    Returns
    -------
    ResamplingTestResult

    Examples
    --------
    >>> import fastresample as fr
    >>> grid = [(i, j) for i in range(5) for j in range(5)]
    >>> fr.nearest_neighbor_test(grid, window=[(0, 4), (0, 4)], alternative="regular", rng=0)
    Nearest-neighbour test: regular, 9,999 resamples, fused backend
      statistic  0.04
      p-value    0.0001
    """
    (values, sides), run, key = _read_points(points, window), read_run(run), read_key(rng)
    alternative, count = (
        read_choice("alternative", alternative, _RULES),
        read_integer("n_resamples", n_resamples),
    )
    # In units near the longest side, so that squared distances stay in range.
    n, unit = len(values), 2.0 ** math.floor(math.log2(sides.max()))
    box = sides / unit
    cells, reach, cost = _search_plan(n, box)
    total = unit * _distance_sum(values / unit)
    observed = np.array(1 / total if total else math.inf)

    def compute(start: int, stop: int, threads: int) -> Array:
        out = np.empty(stop - start)
        launch(simulate_distances, start, stop, threads, key.bits, n, box, cells, reach, out)
        return 1 / (unit * out[:, None])

    identity = {
        "procedure": "nearest_neighbor_test",
        "data": values,
        "window": sides,
        "seed": key.seed,
    }
    null = sampled_null(
        Job(compute, 1, cost), count, observed, value_error(n, observed), run, identity
    )
    result = ResamplingTestResult(
        "Nearest-neighbour test", observed, null, Rule(_RULES[alternative]), "fused"
    )
    result.alternative = alternative
    return result
