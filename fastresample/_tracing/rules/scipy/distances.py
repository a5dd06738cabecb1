"""Distances between two samples, and between two vectors."""

import functools
from collections.abc import Callable

import numpy as np

from ...._support.typing import Array, Function
from ...core import ordering
from ...core.arrays import Traced
from ...core.elementwise import (
    Operand,
    aligned,
    as_float,
    dimensions,
    plain_or_traced,
    require,
    roughly,
)
from ...core.graph import refuse
from ...core.reductions import length
from ..numpy.pairs import distances_between, distances_within
from .reading import read_samples


@functools.lru_cache(maxsize=8)
def _shared_steps(n: int, m: int) -> tuple[Array, Array, Array]:
    """Return the ranks in two samples, and the width, of each step of their quantile functions."""
    starts = np.union1d(np.arange(n) * m, np.arange(m) * n)
    return starts // m, starts // n, np.diff(starts, append=n * m) / (n * m)


def _earth_moved(x: Array, y: Array) -> Array:
    first, second, widths = _shared_steps(x.shape[-1], y.shape[-1])
    return np.asarray((np.abs(np.sort(x)[..., first] - np.sort(y)[..., second]) * widths).sum(-1))


def _finite_samples(*given: Operand) -> list[Traced]:
    samples = list(map(as_float, read_samples(given, None, "propagate")))
    for x in samples:
        require(np.isfinite(x))
    return samples


def _wasserstein(u_values: Operand, v_values: Operand) -> Traced:
    return Traced.of(ordering.number_of(_earth_moved, *_finite_samples(u_values, v_values)))


def _energy(u_values: Operand, v_values: Operand) -> Traced:
    x, y = _finite_samples(u_values, v_values)
    between = distances_between(x, y) / (length(x) * length(y))
    excess = between - sum(distances_within(own) / (length(own) * length(own)) for own in (x, y))
    require(excess > 1e-5 * between)
    return np.sqrt(2 * excess)


def _of_vectors(distance: Callable[[Traced, Traced], Traced]) -> Function:
    def rule(u: Operand, v: Operand) -> Traced:
        if dimensions(first := plain_or_traced(u)) != 1:
            refuse("takes the distance between tables")
        return roughly(distance(*map(as_float, aligned([first, plain_or_traced(v)]))))

    return rule


def _cosine(u: Traced, v: Traced) -> Traced:
    return np.clip(1 - np.sum(u * v) / np.sqrt(np.sum(u * u) * np.sum(v * v)), 0.0, 2.0)


def _jensen_shannon(u: Traced, v: Traced) -> Traced:
    from scipy.special import rel_entr

    p, q = u / np.sum(u), v / np.sum(v)
    divergence = np.sum(rel_entr(p, (p + q) / 2) + rel_entr(q, (p + q) / 2)) / 2
    require(divergence > 1e-7)
    return np.sqrt(divergence)


_BETWEEN_VECTORS: dict[str, Callable[[Traced, Traced], Traced]] = {
    "cosine": _cosine,
    "jensenshannon": _jensen_shannon,
    "cityblock": lambda u, v: np.sum(abs(u - v)),
    "sqeuclidean": lambda u, v: np.sum(np.square(u - v)),
}
RULES: dict[str, Function] = {
    "scipy.stats.wasserstein_distance": _wasserstein,
    "scipy.stats.energy_distance": _energy,
    **{f"scipy.spatial.distance.{name}": _of_vectors(f) for name, f in _BETWEEN_VECTORS.items()},
}
