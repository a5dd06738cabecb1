"""A statistic under test, and its values at arrangements near the data."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._draws.design import Resampler, batch_design
from .._statistics.bound import Bound
from .._statistics.callables.quiet import silence
from .._statistics.plan import flat
from .._support.typing import Array
from .ties.precision import Precision

_NUMBERS_AT_ONCE = 1 << 18


class Tested(NamedTuple):
    """A statistic, and how its null comes about."""

    statistic: Bound
    resampler: Resampler
    precision: Precision
    # A permutation type, or "drawn" for samples that are drawn afresh.
    kind: str = "drawn"
    # The stratum of each pooled row, or of each row under "pairings".
    strata: Array | None = None
    # The most resamples that a Python statistic may get at once.
    batch: int | None = None

    def values_on(self, datasets: Iterable[Sequence[Array]]) -> Array:
        """Return a row of the statistic for each of some data sets, whose sizes agree."""
        bound, remaining, rows = self.statistic, iter(datasets), []
        step = 1 + _NUMBERS_AT_ONCE // sum(x.size for x in bound.samples.arrays)
        while some := list(itertools.islice(remaining, min(step, self.batch or step))):
            batch = [np.stack(sample) for sample in zip(*some, strict=True)]
            with silence():
                if bound.plan is not None:
                    rows.append(flat(bound.plan.direct(batch)))
                elif bound.evaluate is not None:
                    rows.append(bound.evaluate(batch))
                else:
                    rows.append(bound.job(batch_design(batch)).compute(0, len(some), 1))
        return np.concatenate(rows)

    def neighbours(self, arrays: Sequence[Array], swaps: Sequence[int]) -> Iterator[list[Array]]:
        """Yield arrangements that are so many swaps from these samples, the same in every run."""
        sizes, rng = [x.shape[1] for x in arrays], np.random.default_rng(0)
        pooled, owners = np.concatenate(arrays, axis=1), np.repeat(np.arange(len(sizes)), sizes)
        total = len(owners)
        # Values swap within a cell.
        cells = np.zeros(total, np.int64) if self.strata is None else np.resize(self.strata, total)
        if self.kind == "pairings":
            cells, owners = cells + total * owners, np.arange(total)
        elif self.kind == "samples" and len(sizes) > 1:
            cells = np.arange(total) % sizes[0]
        elif self.kind != "independent":
            spare = -pooled if self.kind == "samples" else pooled[:, rng.permutation(total)]
            pooled = np.concatenate([pooled, spare], axis=1)
            owners, cells = np.divmod(np.arange(2 * total), total)
        for count in swaps:
            order = np.argsort(cells + rng.random(len(cells)) / 2)
            a, b = order[:-1], order[1:]
            useful = (cells[a] == cells[b]) & (owners[a] != owners[b])
            if len(pooled) == 1:
                useful &= pooled[0, a] != pooled[0, b]
            moved = pooled.copy()
            for i in rng.permutation(np.flatnonzero(useful))[:count]:
                moved[:, [a[i], b[i]]] = moved[:, [b[i], a[i]]]
            yield np.split(moved, np.cumsum(sizes), axis=1)[:-1]
