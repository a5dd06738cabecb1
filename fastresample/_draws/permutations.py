"""Designs that rearrange rows, at random or one arrangement after another."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels.draws.permutations import draw_arrangement, draw_shuffled, draw_swapped
from .._kernels.draws.shortcuts.masks import MASK_SCRATCH, draw_masked
from .._kernels.random.indices import SLACK
from .._support.typing import Array
from .design import Design, Draw, OtherSums, join_ints
from .shortcuts.masks import mask_density, masked_sums

# With fewer rows, random masks repeat the observed split often enough for its rounding to matter.
_FEWEST_FOR_MASKS = 48
# Counts above this are only ever compared or printed.
_LOG_COUNTABLE = 690


class Arrangements(NamedTuple):
    """The ways to move items among slots, within strata.

    Slots are the places of a replicate, group after group, and ``items`` the rows that the data
    have there. Slots with the same label are interchangeable. Labels ascend within a stratum.
    """

    sizes: tuple[int, ...]
    items: Array
    # None: the slots of each group share a label.
    labels: Array | None = None
    # None: one stratum.
    strata: Array | None = None

    def _label_counts(self) -> list[Sequence[int]]:
        if self.labels is None and self.strata is None:
            return [self.sizes]
        labels = self.labels
        if labels is None:
            labels = np.repeat(np.arange(len(self.sizes)), self.sizes)
        strata = np.zeros_like(labels) if self.strata is None else self.strata
        span = int(labels.max()) + 1
        cells, counts = np.unique(strata * span + labels, return_counts=True)
        edges, listed = (
            np.flatnonzero(np.diff(cells // span, prepend=-1, append=-1)),
            counts.tolist(),
        )
        return [listed[low:high] for low, high in itertools.pairwise(edges.tolist())]

    def ways(self) -> float:
        """Return the number of arrangements: an exact integer, or infinity beyond 1e299."""
        total = 1
        for counts in self._label_counts():
            log_ways = math.lgamma(sum(counts) + 1) - sum([math.lgamma(k + 1) for k in counts])
            if math.log(total) + log_ways > _LOG_COUNTABLE:
                return math.inf
            total *= _multinomial(counts)
        return total

    def shuffled(self, key: int) -> Draw:
        """Return the draw of a random arrangement."""
        total, ends = len(self.items), list(itertools.accumulate(self.sizes))
        if self.strata is None:
            ints = np.concatenate([ends, self.items, np.arange(1, total + 1)])
        else:
            slots = np.argsort(self.strata, kind="stable")
            ordered = self.strata[slots]
            spans = np.arange(1, total + 1) - np.searchsorted(ordered, ordered)
            in_order = (slots[1:] > slots[:-1]).all()
            ints = join_ints(ends, self.items[slots], spans, [] if in_order else slots)
        return Draw(draw_shuffled, key, ints, len(ends), total, 3 * total + SLACK, 80 + 1.5 * total)

    def enumerated(self) -> Draw:
        """Return the draw whose replicate b is arrangement b. The first is the data's own."""
        total = len(self.items)
        slots = np.arange(total) if self.strata is None else np.argsort(self.strata, kind="stable")
        strata = [[_multinomial(own), sum(own), len(own), *own] for own in self._label_counts()]
        ints = join_ints(np.cumsum(self.sizes), self.items[slots], slots, *strata)
        return Draw(draw_arrangement, 0, ints, len(self.sizes), total, 3 * total, 20 + 8 * total)


def _multinomial(counts: Sequence[int]) -> int:
    return math.prod(map(math.comb, itertools.accumulate(counts), counts))


def shuffling_key(key: int) -> int:
    """Return the key that puts a shortcut's rows in random order, apart from their own."""
    return key ^ 0x5851F42D4C957F2D


def _split_rows(key: int, sizes: tuple[int, ...]) -> Draw:
    """Return the draw of the rows that `_split_sums` sums."""
    n, wanted = sum(sizes), min(sizes)
    places = Arrangements(sizes, np.arange(n), strata=np.repeat([0, 1], sizes))
    shuffle = places.shuffled(shuffling_key(key))
    ints = join_ints(shuffle.key, mask_density(n, wanted), sizes[0] > sizes[1], shuffle.ints)
    capacity = shuffle.capacity + MASK_SCRATCH
    return shuffle._replace(kernel=draw_masked, key=key, ints=ints, capacity=capacity)


def _split_sums(key: int, sizes: tuple[int, ...], tables: list[Array]) -> OtherSums | None:
    # The mask marks the smaller group.
    sides: list[tuple[Array | None, Array | None]] = [(tables[0], None), (None, tables[1])]
    job = masked_sums(
        key, sum(sizes), min(sizes), sides if sizes[0] <= sizes[1] else [s[::-1] for s in sides]
    )
    return job and OtherSums(job, functools.partial(_split_rows, key, sizes))


def arrangement_design(
    sources: tuple[Array, ...], arrangements: Arrangements, key: int | None
) -> Design:
    """Return the design of random arrangements, or of all of them if there is no key."""
    sizes = arrangements.sizes
    draw = arrangements.enumerated() if key is None else arrangements.shuffled(key)
    design = Design(sources, tuple(range(len(sizes))), sizes, draw)
    plain_split = len(sizes) == 2 and arrangements.labels is None and arrangements.strata is None
    if key is None or not plain_split or sum(sizes) < _FEWEST_FOR_MASKS or min(sizes) < 8:
        return design
    return design._replace(other_sums=functools.partial(_split_sums, key, sizes))


def swap_design(sources: tuple[Array, ...], key: int | None) -> Design:
    """Return the design that takes either row i or row n + i, for each i, of 2n rows."""
    n = sources[0].shape[1] // 2
    ints = np.array([n, key is None])
    draw = Draw(draw_swapped, key or 0, ints, 1, n, n + n // 32 + SLACK, 50 + 0.3 * n)
    design = Design(sources, (0,) * len(sources), (n,), draw)
    if key is None:
        return design
    return design._replace(
        same_sums=lambda tables: masked_sums(key, n, -1, [(tables[0][:n], tables[0][n:])])
    )
