"""Extra calls of a Python statistic, which show how it reads its arguments."""

import functools
from collections.abc import Callable

import numpy as np

from .._input.samples import Samples
from .._statistics.callables.plain import Calling, observe
from .._statistics.callables.quiet import tried
from .._support.typing import Array, Function

# Gives the statistic of some samples, or None if it raises.
Probe = Callable[[Samples], Array | None]

_AGREEMENT = 1e-7
_ROUNDING = 64


def probe_of(function: Function, calling: Calling) -> Probe:
    """Return the probe that calls a function, and hides its warnings and errors."""
    return lambda samples: tried(functools.partial(observe, function, samples, calling))


def rounding_of(samples: Samples, epsilon: float = 2.0**-52) -> float:
    """Return how far from zero rounding can leave a sum of the samples' values that cancels."""
    if samples.as_rows:
        return 0.0
    sizes = [np.abs(x).max(initial=0, where=np.isfinite(x)) for x in samples.arrays]
    return float(_ROUNDING * epsilon * max(sizes))


def agree(a: Array | None, b: Array | None, noise: float = 0.0, share: float = _AGREEMENT) -> bool:
    """Tell whether two values of a statistic are the same, but for rounding."""
    if a is None or b is None or a.size != b.size:
        return False
    a, b = a.ravel(), b.ravel()
    with np.errstate(all="ignore"):
        close = np.abs(a - b) <= noise + share * np.minimum(np.abs(a), np.abs(b))
    return bool((close | (a == b) | (np.isnan(a) & np.isnan(b))).all())


@functools.lru_cache(maxsize=16)
def _small_order(n: int, attempt: int) -> Array:
    order = np.random.default_rng(attempt).permutation(n)
    # One cycle through all rows, so that each of them moves.
    moved = np.empty(n, np.int64)
    moved[order] = np.roll(order, 1)
    return moved


def shuffle(n: int, attempt: int = 0) -> Array:
    """Return an order of n rows that leaves none in its place, the same in every run."""
    return (_small_order if n < 10_000 else _small_order.__wrapped__)(n, attempt)


def with_rows(samples: Samples, rows: list[Array]) -> Samples:
    """Return the samples that take these rows of each."""
    pairs = zip(samples.arrays, rows, strict=True)
    return samples._replace(arrays=tuple([x.take(own, axis=1) for x, own in pairs]))


def shown(values: Array | None) -> str:
    """Return a short text of a statistic's value."""
    flat = np.ravel(np.nan if values is None else values)
    listed = ", ".join(f"{value:.6g}" for value in flat[:3]) + ", ..." * (flat.size > 3)
    return listed if flat.size == 1 else f"[{listed}]"
