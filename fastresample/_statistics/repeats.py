"""The ordinary bootstrap of data with few kinds of row, at a cost that is free of n."""

from collections.abc import Sequence

import numpy as np

from .._draws.design import Design
from .._draws.units import Units
from .._draws.weighting import multinomial_weighting
from .._support.lazy import lazy
from .._support.typing import Array

# A binomial draw costs about as much as counting this many rows.
_ROWS_PER_KIND = 64
FEWEST_REPEATED_ROWS, _MOST_SLICES, _PROBE = 512, 16, 4096


def _codes(x: Array, most: int) -> tuple[Array, int] | None:
    """Return a code for each distinct value and a bound on those, if there are at most so many."""
    with np.errstate(invalid="ignore"):
        whole = x.astype(np.int64)
    if (bound := int(whole.view(np.uint64).max()) + 1) <= most and (whole == x).all():
        return whole, bound
    # Most data give themselves away before all of them are sorted.
    if len(np.unique(x[: max(_PROBE, most + 1)])) > most or len(values := np.unique(x)) > most:
        return None
    return np.searchsorted(values, x), len(values)


def _kinds_of_row(columns: Sequence[Array], n: int) -> Array | None:
    """Return a code without gaps that rows share where all columns do, if there are few."""
    if n < FEWEST_REPEATED_ROWS or any(len(column) > _MOST_SLICES for column in columns):
        return None
    kinds, count, most = np.zeros(n, np.int64), 1, n // _ROWS_PER_KIND
    for x in (x for column in {id(c): c for c in columns}.values() for x in column):
        if (found := _codes(x, most)) is None:
            return None
        joint = kinds * found[1] + found[0]
        if count * found[1] > n:
            joint = np.unique(joint, return_inverse=True)[1]
        present = np.bincount(joint) > 0
        kinds = joint if present.all() else (np.cumsum(present) - 1)[joint]
        if (count := int(np.count_nonzero(present))) > most:
            return None
    return kinds


def _examples_of(kinds: Array) -> Array:
    """Return a row of each kind."""
    rows = np.empty(kinds.max() + 1, np.int64)
    rows[kinds] = np.arange(len(kinds))
    return rows


class Repeats:
    """One row of each kind, and the weighting that counts how often a resample takes that kind."""

    def __init__(
        self, design: Design, columns: list[Array], groups: Sequence[int], kinds: list[Array]
    ) -> None:
        self._design, self.kinds, examples = design, kinds, list(map(_examples_of, kinds))
        self.columns = [x[:, examples[g]] for x, g in zip(columns, groups, strict=True)]
        pairs = zip(design.sources, design.groups, strict=True)
        sources = tuple([x[:, examples[group]] for x, group in pairs])
        repeats = list(map(np.bincount, kinds))
        self.resampler = multinomial_weighting(sources, design.groups, repeats, design.draw.key)

    @lazy
    def _units(self) -> list[Units]:
        return list(map(Units, self.kinds))

    def resample(self, b: int) -> list[Array]:
        """Return a batch of one resample: rows drawn at random, given replicate b's counts."""
        rng, rows = np.random.default_rng([self.resampler.key % 2**64, b]), []
        for units, counts in zip(self._units, self.resampler.weights(b, b + 1), strict=True):
            kinds = rng.permutation(np.repeat(np.arange(counts.size), counts[0].astype(np.int64)))
            rows.append(units.members[units.starts[kinds] + rng.integers(units.sizes[kinds])])
        pairs = zip(self._design.sources, self._design.groups, strict=True)
        return [x.take(rows[group], axis=1)[None] for x, group in pairs]


def find_repeats(
    design: Design, columns: list[Array], groups: Sequence[int], used: set[int]
) -> Repeats | None:
    """Return the repeats in the used columns of a design, if its rows have few kinds."""
    kinds = []
    for group in range(design.draw.groups):
        n = design.sources[design.groups.index(group)].shape[1]
        own = _kinds_of_row([columns[c] for c in sorted(used) if groups[c] == group], n)
        if own is None:
            return None
        kinds.append(own)
    return Repeats(design, columns, groups, kinds)
