"""Which rows each group has."""

from collections.abc import Sequence

import numpy as np

from ..._input.observations import per_group
from ..._input.samples import Samples
from ..._support.typing import Array

FEWEST_ROWS = 2


class Partition:
    """The rows of samples, listed by their group of ``by``."""

    def __init__(self, samples: Samples, codes: Array, count: int) -> None:
        self.samples = samples
        own = per_group("by", codes, samples)
        # NumPy sorts short integers by counting.
        short = np.uint16 if count <= 1 << 16 else np.int64
        self._orders = [np.argsort(x.astype(short), kind="stable") for x in own]
        # (groups of `by`, samples that are not paired)
        self.sizes = np.transpose([np.bincount(x, minlength=count) for x in own])
        self._starts = np.cumsum(self.sizes, axis=0) - self.sizes
        self.usable: Array = self.sizes.min(axis=1) >= FEWEST_ROWS

    def rows(self, group: int) -> list[Array]:
        """Return a group's rows in each sample that is resampled apart."""
        spans = zip(self._orders, self._starts[group], self.sizes[group], strict=True)
        return [order[start : start + size] for order, start, size in spans]

    def positions(self, group: int) -> Array:
        """Return a group's rows, numbered on from sample to sample."""
        offsets = np.cumsum([0, *self.samples.sizes])
        return np.concatenate(list(map(np.add, self.rows(group), offsets)))

    def of(self, group: int) -> Samples:
        """Return one group's samples."""
        return taken(self.samples, self.rows(group))

    def side_by_side(self, groups: Array) -> Samples:
        """Return groups of equal sizes as the slices of wide data."""
        rows = [
            order[starts[:, None] + np.arange(size)]
            for order, starts, size in zip(
                self._orders, self._starts[groups].T, self.sizes[groups[0]], strict=True
            )
        ]
        pairs = zip(self.samples.arrays, self.samples.groups, strict=True)
        arrays = tuple([x[0].take(rows[own]) for x, own in pairs])
        return self.samples._replace(arrays=arrays, shape=(len(groups),), kept=None)

    def alike(self, groups: Array) -> list[Array]:
        """Split groups into those of equal sizes."""
        ordered = groups[np.lexsort(self.sizes[groups].T)]
        changes = np.diff(self.sizes[ordered], axis=0).any(axis=1)
        return np.split(ordered, np.flatnonzero(changes) + 1) if len(groups) else []

    def finite(self) -> Array:
        """Mark the groups whose values are all finite."""
        marks = np.ones(len(self.sizes), bool)
        for x, own in zip(self.samples.arrays, self.samples.groups, strict=True):
            if not np.isfinite(x).all():
                places = np.flatnonzero(~np.asarray(np.isfinite(x).all(axis=0))[self._orders[own]])
                marks[np.searchsorted(np.cumsum(self.sizes[:, own]), places, "right")] = False
        return marks

    def largest(self) -> int:
        """Return the group that a statistic is likeliest to work on."""
        if not self.usable.any():
            raise ValueError(
                f"No group of `by` has {FEWEST_ROWS} observations in each sample. Give rows that "
                "belong together the same label."
            )
        return int(np.lexsort((self.sizes.min(axis=1), self.finite(), self.usable))[-1])


def taken(samples: Samples, rows: Sequence[Array]) -> Samples:
    """Return the samples of these rows. Tables stay whole, since arrays number their rows."""
    pairs = zip(samples.arrays, samples.groups, strict=True)
    return samples._replace(arrays=tuple([x.take(rows[own], 1) for x, own in pairs]), kept=None)
