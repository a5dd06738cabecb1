"""What a permutation test may exchange, for each of SciPy's types and for signs."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._draws.design import Design
from .._draws.permutations import Arrangements, arrangement_design, swap_design
from .._draws.units import Units, over_units
from .._input.observations import cluster_codes, per_group, without_gaps
from .._input.samples import Samples
from .._support.typing import Array

_MOST_COUNTABLE_SIGNS = 990
_MOST_REMEMBERED_ROWS = 4096


class Exchange(NamedTuple):
    """The arrangements of some samples."""

    ways: float
    # From a key to the design of random arrangements, and from None to that of all of them.
    design: Callable[[int | None], Design]
    # The stratum of each pooled row of independent samples, or of each row of pairings.
    strata: Array | None = None


def _row_numbers(count: int) -> Array:
    return np.arange(float(count))[None]


def _by_clusters(
    picking: Callable[[int | None], Design],
    sources: tuple[Array, ...],
    units: Units,
    key: int | None,
) -> Design:
    picks = picking(key)
    return over_units(picks, sources, [units] * picks.draw.groups, repeats=False)


def _cluster_strata(strata: Array, units: Units, codes: Array) -> Array:
    own = strata[units.members[units.starts]]
    if (own[codes] != strata).any():
        raise ValueError("A cluster has rows in several `strata`. Each must lie within one.")
    return own


@functools.lru_cache(maxsize=32)
def _splits(sizes: tuple[int, ...]) -> tuple[Arrangements, float]:
    arrangements = Arrangements(sizes, np.arange(sum(sizes)))
    return arrangements, arrangements.ways()


def independent(samples: Samples, strata: Array | None, clusters: Array | None) -> Exchange:
    """Move rows, or whole clusters, among the samples."""
    pooled, sizes = np.concatenate(samples.arrays, 1), tuple([x.shape[1] for x in samples.arrays])
    sources = (pooled,) * len(sizes)
    if strata is None and clusters is None and pooled.shape[1] <= _MOST_REMEMBERED_ROWS:
        arrangements, ways = _splits(sizes)
        return Exchange(ways, functools.partial(arrangement_design, sources, arrangements))
    if strata is not None:
        strata = without_gaps(np.concatenate(per_group("strata", strata, samples)))
    if clusters is None:
        arrangements = Arrangements(sizes, np.arange(sum(sizes)), strata=strata)
        design = functools.partial(arrangement_design, sources, arrangements)
        return Exchange(arrangements.ways(), design, strata)
    own = cluster_codes("clusters", clusters, samples)
    counts = tuple(int(codes.max()) + 1 for codes in own)
    codes = np.concatenate([codes + sum(counts[:i]) for i, codes in enumerate(own)])
    units = Units(codes)
    unit_strata = None if strata is None else _cluster_strata(strata, units, codes)
    arrangements = Arrangements(counts, np.arange(sum(counts)), strata=unit_strata)
    picking = functools.partial(
        arrangement_design, (_row_numbers(sum(counts)),) * len(sizes), arrangements
    )
    return Exchange(
        arrangements.ways(), functools.partial(_by_clusters, picking, sources, units), strata
    )


def row_labels(name: str, codes: Array, samples: Samples) -> Array:
    """Return a label for each row of paired samples, given once or repeated for each sample."""
    n = samples.given_sizes[0]
    if len(codes) == n * len(samples.arrays) and (codes.reshape(-1, n) == codes[:n]).all():
        codes = codes[:n]
    return without_gaps(per_group(name, codes, samples)[0])


def pairings(samples: Samples, strata: Array | None, first_fixed: bool) -> Exchange:
    """Reorder each sample on its own. With ``first_fixed``, the first one keeps its order."""
    k, (n,) = len(samples.arrays), samples.sizes
    own = None if strata is None else row_labels("strata", strata, samples)
    cells = np.concatenate(
        [(np.zeros(n, np.int64) if own is None else own) + i * n for i in range(k)]
    )
    if first_fixed:
        cells[:n] = np.arange(n)
    arrangements = Arrangements((n,) * k, np.tile(np.arange(n), k), np.arange(k * n), cells)
    design = functools.partial(arrangement_design, samples.arrays, arrangements)
    return Exchange(arrangements.ways(), design, own)


def within_rows(samples: Samples, clusters: Array | None) -> Exchange:
    """Move each row's values among the samples, or flip the signs of one sample."""
    arrays, (n,) = samples.arrays, samples.sizes
    k = len(arrays)
    if k == 1:
        samples.require_numbers("Flipping signs")
    copies = arrays if k > 1 else (arrays[0], -arrays[0])
    pooled = np.concatenate(copies, axis=1)
    codes = None if clusters is None else row_labels("clusters", clusters, samples)
    movable = n if codes is None else int(codes.max()) + 1
    # The second of two samples gets whichever value the first did not.
    sources = (pooled, np.concatenate(arrays[::-1], axis=1)) if k == 2 else (pooled,) * k
    picked = sources if codes is None else (_row_numbers(len(copies) * movable),) * k
    design: Callable[[int | None], Design]
    if k <= 2:
        count = 2**movable if movable <= _MOST_COUNTABLE_SIGNS else math.inf
        design = functools.partial(swap_design, picked)
    else:
        slots = np.arange(k * movable)
        arrangements = Arrangements((movable,) * k, slots, slots, slots % movable)
        count, design = (
            arrangements.ways(),
            functools.partial(arrangement_design, picked, arrangements),
        )
    if codes is not None:
        units = Units(np.concatenate([codes + i * movable for i in range(len(copies))]))
        design = functools.partial(_by_clusters, design, sources, units)
    return Exchange(count, design)
